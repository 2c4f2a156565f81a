"""What a robot measured, as it keeps it for a smoother."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Floats, Integers, PathLike
from ._calibration import Calibration


@dataclass(frozen=True, eq=False)
class KeyframeGuess:
    """What the robot believed at a keyframe."""

    home: str  #: The name of the frame that the robot last started in.
    T_home_imu: Floats
    velocity: Floats  #: In the home, m/s.
    gyro_bias: Floats
    accel_bias: Floats
    rests: bool
    world: str
    T_world_home: Floats


@dataclass(frozen=True, eq=False)
class Keyframe:
    """One frame of a few each second, with all that was measured since the one before."""

    id: int  #: A robot's keyframes count from 0.
    frame_stamps_ns: Integers  #: Of each frame since the last keyframe, on the camera's clock. The last is this one's.
    imu: tuple[Integers, Floats, Floats]  #: The stamps, turn rates and forces since the last keyframe.
    turn_error_rad: float  #: With `speed_error_m_s`, what gaps and bad readings among them add.
    speed_error_m_s: float
    tracks: list[tuple[Integers, NDArray[np.float32], Integers]]  #: Each camera's ids, raw pixels and landmark ids.
    greys: NDArray[np.uint8]  #: One for each of the first camera's tracks, or none.
    descriptors: NDArray[np.uint64]  #: (N, 4) likewise.
    calibration: Calibration  #: As the robot knew it then.
    pixel_sigma_px: float
    changes: list[tuple[str, int]]  #: Each fault of a bias or the calibration that it has just found, and since when.
    guess: KeyframeGuess | None  #: None while the robot had no pose.


def keyframe_from(fields: dict[str, Any]) -> Keyframe:
    fields["calibration"] = Calibration(fields["calibration"])
    fields["guess"] = None if fields["guess"] is None else KeyframeGuess(**fields["guess"])
    return Keyframe(**fields)


def read_log(file: PathLike) -> list[Keyframe]:
    """Reads a `keyframes.log`. Of one that was cut short, it gives the keyframes that are whole."""
    return [keyframe_from(fields) for fields in _core.read_log(os.fspath(file))]
