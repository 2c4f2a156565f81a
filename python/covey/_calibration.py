"""A robot's sensors, from calibration files."""

import warnings
from dataclasses import dataclass

import numpy as np

from . import _core
from ._arguments import Floats, Paths, camera_count, strings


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

    def to_yaml(self) -> str:
        """All of it but the masks, as a file in Kalibr's form that `read_calibration` and `--calib` read."""
        return self._sensors.yaml()


def read_calibration(*files: Paths, cameras: int = 1, mask: Paths = ()) -> Calibration:
    """Reads the files that `covey run --calib` reads. `mask` has an image for each camera, black where it hides."""
    paths = [path for given in files for path in strings(given)]
    sensors, remarks = _core.read_calibration(paths, camera_count(cameras), strings(mask))
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return Calibration(sensors)
