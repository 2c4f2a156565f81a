"""A folder of results, as arrays."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._arguments import Floats, Integers, PathLike
from ._core import InputError

SUMMARY_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Trajectory:
    t_ns: Integers  #: (N,), on the IMU's clock.
    T_world_imu: Floats  #: (N, 4, 4)


@dataclass(frozen=True, eq=False)
class Result(Trajectory):
    """What one robot did in a run."""

    covariance: Floats  #: (N, 6, 6), of position and then orientation, both in the world.
    summary: dict[str, Any]  #: The robot's entry in `summary.json`.


def read_results(folder: PathLike) -> dict[str, Result]:
    """Reads the `--out` of `covey run` or `covey node`, by the robots' names."""
    file = Path(folder, "summary.json")
    try:
        summary = json.loads(file.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: cannot be read ({error}). Give the --out of a run.") from None
    robots = summary.get("robots") if isinstance(summary, dict) and summary.get("format") == SUMMARY_FORMAT else None
    if not isinstance(robots, dict) or not all(isinstance(entry, dict) for entry in robots.values()):
        raise InputError(f"{file}: is not a summary of format {SUMMARY_FORMAT}. Use the Covey that wrote it.")
    return {name: _read_robot(Path(folder, name), entry) for name, entry in robots.items()}


def _read_robot(folder: Path, summary: dict[str, Any]) -> Result:
    if summary.get("poses") == 0:
        return Result(np.empty(0, np.int64), np.empty((0, 4, 4)), np.empty((0, 6, 6)), summary)
    t_ns, T_world_imu = _core.read_trajectory(str(folder / "trajectory.txt"))
    covariance = _core.read_covariances(str(folder / "covariance.csv"))
    if len(covariance) != len(t_ns):
        raise InputError(
            f"{folder}: has {len(t_ns)} poses but {len(covariance)} covariances. Read it once the run has ended, or "
            "run again."
        )
    return Result(t_ns, T_world_imu, covariance, summary)
