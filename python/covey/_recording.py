"""Reads a folder or a bag, frame by frame."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

from . import _core
from ._arguments import Floats, Integers, PathLike, Paths, camera_count, strings
from ._calibration import Calibration
from ._results import Trajectory
from ._robot import Tracks, View


@dataclass(frozen=True, eq=False)
class Frame:
    """What the cameras give at one instant, with the IMU samples that a robot needs to process it."""

    t_ns: int  #: On the camera's clock.
    views: list[View]  #: One for each camera. A damaged image comes as empty tracks.
    imu_t_ns: Integers  #: (N,), from the end of the last frame's samples until just after this frame.
    gyro: Floats  #: (N, 3), rad/s.
    accel: Floats  #: (N, 3), m/s^2.
    aiding: _core.Aiding = field(default_factory=_core.Aiding)  #: The further sensors', for `Robot.add_aiding`.


class Recording:
    """Any one robot's recording that `covey run` reads, with the same options. Each loop over it starts anew.

    What is wrong with the recording and can be worked around is reported through the `warnings` module.
    """

    name: str
    calibration: Calibration

    def __init__(
        self,
        path: PathLike,
        *,
        calib: Paths = (),
        cameras: int = 1,
        mask: Paths = (),
        imu_topic: str = "",
        image_topic: str | Iterable[str] = (),
        truth_topic: str = "",
        skip_checks: bool = False,
        without: str | Iterable[str] = (),
        radio: Paths = (),
    ) -> None:
        sensors = (strings(calib), camera_count(cameras), strings(mask), imu_topic, strings(image_topic), truth_topic)
        self._open = partial(_core.Reader, os.fspath(path), *sensors, strings(without), strings(radio))
        self._reader = self._open(False, bool(skip_checks))
        self.name, calibration, _ = self._reader.info()
        self.calibration = Calibration(calibration)
        self._loops = 0
        self._warned: set[str] = set()
        self._warn(self._reader)

    @cached_property
    def truth(self) -> Trajectory | None:
        """The true poses of the IMU, if the recording has them. They are read only when asked for."""
        reader = self._open(True, True)
        self._warn(reader)
        t_ns, T_world_imu = reader.info()[2]
        return Trajectory(t_ns, T_world_imu) if len(t_ns) else None

    def __iter__(self) -> Iterator[Frame]:
        self._loops += 1
        loop = self._loops
        self._reader.rewind()
        while step := self._reader.next():
            t_ns, views, imu, aiding = step
            yield Frame(t_ns, [Tracks(*view) if isinstance(view, tuple) else view for view in views], *imu, aiding)
            if loop != self._loops:
                raise RuntimeError("another loop has started this recording anew. Open a Recording for each loop.")
        self._warn(self._reader)

    def _warn(self, reader: _core.Reader) -> None:
        for warning in reader.warnings():
            if warning not in self._warned:
                self._warned.add(warning)
                warnings.warn(warning, stacklevel=3)
