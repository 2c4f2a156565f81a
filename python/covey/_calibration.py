"""A robot's sensors, from calibration files."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Floats, Paths, array, camera_count, strings


@dataclass(frozen=True, eq=False)
class Camera:
    width: int
    height: int
    intrinsics: Floats  #: fu, fv, cu, cv in pixels.
    T_imu_cam: Floats


class Calibration:
    """One robot's sensors. It comes from `read_calibration`, a `Recording` or a `Robot`."""

    def __init__(self, sensors: _core.Calibration) -> None:
        self._sensors = sensors

    @property
    def cameras(self) -> list[Camera]:
        return [Camera(width, height, np.array(lens), T) for width, height, lens, T in self._sensors.cameras()]

    def with_sensors(
        self,
        *,
        wheels: bool = False,
        T_imu_axle: ArrayLike | None = None,
        antenna: ArrayLike | None = None,
        radios: Mapping[str, ArrayLike] | None = None,
        anchors: Mapping[str, ArrayLike] | None = None,
    ) -> "Calibration":
        """A copy that also has wheels, a GNSS antenna, or UWB radios by name, all in the IMU's frame.

        `anchors` are surveyed radios in the frame `site`. A radio named "" goes by the robot's name.
        """

        def points(named: Mapping[str, ArrayLike] | None) -> list[tuple[str, Floats]]:
            return [(name, array(name, point, (3,))) for name, point in (named or {}).items()]

        axle = None if T_imu_axle is None else array("T_imu_axle", T_imu_axle, (4, 4))
        lever = None if antenna is None else array("antenna", antenna, (3,))
        has_wheels = bool(wheels) or axle is not None
        return Calibration(_core.with_sensors(self._sensors, has_wheels, axle, lever, points(radios), points(anchors)))

    def to_yaml(self) -> str:
        """The cameras and the IMU, without masks, in Kalibr's form, which `read_calibration` and `--calib` read."""
        return self._sensors.yaml()


def read_calibration(*files: Paths, cameras: int = 1, mask: Paths = ()) -> Calibration:
    """Reads the files that `covey run --calib` reads. `mask` has an image for each camera, black where it hides."""
    paths = [path for given in files for path in strings(given)]
    sensors, remarks = _core.read_calibration(paths, camera_count(cameras), strings(mask))
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return Calibration(sensors)
