"""Cooperative visual-inertial localization.

`run` localizes a team from its recordings. `Robot` is one robot's estimator, which you feed yourself, for instance from
a `Recording`. Stamps are integer nanoseconds, and a pose is a 4 x 4 matrix named for its direction:
`p_world = T_world_imu @ p_imu`.
"""

from . import _core
from ._calibration import Calibration, Camera, read_calibration
from ._core import InputError
from ._keyframe import Keyframe, KeyframeGuess, read_log
from ._map import Map, MapWorld, merge_maps, read_map
from ._recording import Frame, Recording
from ._results import GeodeticPath, PeerPoses, Result, Trajectory, read_refined, read_results
from ._robot import EarthPose, Estimate, InitialState, InstantPose, Placement, Robot, TrackedView, Tracks, WorldChange
from ._run import export_colmap, refine, run
from ._team import Anchor, Peer

__version__ = _core.VERSION
__all__ = [
    "Anchor",
    "Calibration",
    "Camera",
    "EarthPose",
    "Estimate",
    "Frame",
    "GeodeticPath",
    "InitialState",
    "InputError",
    "InstantPose",
    "Keyframe",
    "KeyframeGuess",
    "Map",
    "MapWorld",
    "Peer",
    "PeerPoses",
    "Placement",
    "Recording",
    "Result",
    "Robot",
    "TrackedView",
    "Tracks",
    "Trajectory",
    "WorldChange",
    "export_colmap",
    "merge_maps",
    "read_calibration",
    "read_log",
    "read_map",
    "read_refined",
    "read_results",
    "refine",
    "run",
]
