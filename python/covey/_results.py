"""A folder of results, as arrays."""

import csv
import json
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._arguments import Floats, Integers, PathLike
from ._core import InputError

SUMMARY_FORMAT = 1
PEER_VALUES = 7 + 36


@dataclass(frozen=True, eq=False)
class Trajectory:
    t_ns: Integers  #: (N,), on the IMU's clock.
    T_world_imu: Floats  #: (N, 4, 4)


@dataclass(frozen=True, eq=False)
class PeerPoses:
    """Where a robot put one of its peers during a run."""

    t_ns: Integers  #: (N,), on the robot's own clock.
    peer_t_ns: Integers  #: (N,), when the peer had each pose, on the peer's clock.
    T_imu_peer: Floats  #: (N, 4, 4), the peer's IMU in the frame of the robot's at `t_ns`.
    covariance: Floats  #: (N, 6, 6), of position and then orientation, along the axes of the robot's IMU.


@dataclass(frozen=True, eq=False)
class GeodeticPath:
    """Where a robot put itself on the earth during a run."""

    t_ns: Integers  #: (N,)
    position: Floats  #: (N, 3), the latitude and the longitude in degrees, and the height above the ellipsoid.
    covariance: Floats  #: (N, 3, 3), in east, north and up.


@dataclass(frozen=True, eq=False)
class Result(Trajectory):
    """What one robot did in a run."""

    covariance: Floats  #: (N, 6, 6), of position and then orientation, both in the world.
    summary: dict[str, Any]  #: The robot's entry in `summary.json`.
    peers: dict[str, PeerPoses] = field(default_factory=dict)  #: By the peers' names.
    refined: Trajectory | None = None  #: The smoothed path, after `refine=True`.
    geodetic: GeodeticPath | None = None  #: If the robot was ever placed on the earth.


def read_results(folder: PathLike) -> dict[str, Result]:
    """Reads the `--out` of `covey run` or `covey node`, by the robots' names."""
    return {name: _read_robot(Path(folder, name), entry) for name, entry in _read_summary(folder).items()}


def read_refined(folder: PathLike) -> dict[str, Trajectory]:
    """Reads the smoothed paths in the `--out` of `covey refine` or `covey run --refine`, by the robots' names."""
    paths = {name: _read_refined(Path(folder, name), entry) for name, entry in _read_summary(folder).items()}
    return {name: path for name, path in paths.items() if path is not None}


def _read_refined(folder: Path, summary: dict[str, Any]) -> Trajectory | None:
    return Trajectory(*_core.read_trajectory(str(folder / "refined.txt"))) if summary.get("refined_poses") else None


def _read_summary(folder: PathLike) -> dict[str, dict[str, Any]]:
    file = Path(folder, "summary.json")
    try:
        summary = json.loads(file.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: cannot be read ({error}). Give the --out of a run.") from None
    robots = summary.get("robots") if isinstance(summary, dict) and summary.get("format") == SUMMARY_FORMAT else None
    if not isinstance(robots, dict) or not all(isinstance(entry, dict) for entry in robots.values()):
        raise InputError(f"{file}: is not a summary of format {SUMMARY_FORMAT}. Use the Covey that wrote it.")
    return robots


def _read_robot(folder: Path, summary: dict[str, Any]) -> Result:
    refined = _read_refined(folder, summary)
    if summary.get("poses") == 0:
        return Result(np.empty(0, np.int64), np.empty((0, 4, 4)), np.empty((0, 6, 6)), summary, refined=refined)
    t_ns, T_world_imu = _core.read_trajectory(str(folder / "trajectory.txt"))
    covariance = _core.read_covariances(str(folder / "covariance.csv"))
    if len(covariance) != len(t_ns):
        raise InputError(
            f"{folder}: has {len(t_ns)} poses but {len(covariance)} covariances. Read it once the run has ended, or "
            "run again."
        )
    peers = _read_peers(folder / "peers.csv")
    return Result(t_ns, T_world_imu, covariance, summary, peers, refined, _read_geodetic(folder / "geodetic.csv"))


def _read_geodetic(file: Path) -> GeodeticPath | None:
    if not file.exists():
        return None
    try:
        rows = np.loadtxt(file, [("t", np.int64), ("p", float, 3), ("c", float, (3, 3))], delimiter=",", ndmin=1)
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: cannot be read ({error}). Read it once the run has ended, or run again.") from None
    return GeodeticPath(rows["t"], rows["p"], rows["c"])


def _read_peers(file: Path) -> dict[str, PeerPoses]:
    if not file.exists():  # Earlier releases wrote none.
        return {}
    tables: dict[str, tuple[array[int], array[float]]] = {}
    try:
        with file.open(encoding="utf-8", errors="replace", newline="") as lines:
            for t_ns, name, peer_t_ns, *cells in csv.reader(line for line in lines if not line.startswith("#")):
                if len(cells) != PEER_VALUES:
                    raise ValueError(f"the row at {t_ns} ns has {len(cells)} values, not {PEER_VALUES}")
                stamps, values = tables.setdefault(name, (array("q"), array("d")))
                stamps.extend([int(t_ns), int(peer_t_ns)])
                values.extend(map(float, cells))
    except (OSError, ValueError, OverflowError, csv.Error) as error:
        raise InputError(f"{file}: cannot be read ({error}). Read it once the run has ended, or run again.") from None
    return {name: _peer_poses(np.array(stamps), np.array(values)) for name, (stamps, values) in sorted(tables.items())}


def _peer_poses(stamps: Integers, values: Floats) -> PeerPoses:
    rows = values.reshape(-1, PEER_VALUES)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, 3] = rows[:, :3]
    # A unit quaternion (v, w) turns by I + 2 w [v]x + 2 [v]x^2.
    cross = np.cross(np.eye(3), rows[:, None, 3:6])
    poses[:, :3, :3] += 2 * (rows[:, 6, None, None] * cross + cross @ cross)
    return PeerPoses(stamps[0::2], stamps[1::2], poses, rows[:, 7:].reshape(-1, 6, 6))
