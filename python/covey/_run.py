"""The commands `run`, `refine` and `export` as functions. They start the program, so the two cannot differ."""

import os
import re
import subprocess
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from ._arguments import PathLike, Paths, Settings, assignments, strings
from ._core import InputError
from ._results import Result, Trajectory, read_refined, read_results

PROGRAM = Path(__file__).with_name("covey")
EXIT_BAD_INPUT = 2


def run(
    *recordings: Paths,
    out: PathLike | None = None,
    overwrite: bool = False,
    mode: str | None = None,
    config: PathLike | None = None,
    settings: Settings | None = None,
    init: Literal["auto", "groundtruth"] = "auto",
    maps: Paths = (),
    save_map: PathLike | None = None,
    calib: Paths = (),
    cameras: int = 1,
    mask: Paths = (),
    imu_topic: str = "",
    image_topic: str | Iterable[str] = (),
    truth_topic: str = "",
    skip_checks: bool = False,
    start_s: float = 0,
    duration_s: float | None = None,
    threads: int | None = None,
    log: bool = False,
    refine: bool = False,
    without: str | Iterable[str] = (),
    radio: Paths = (),
    start_pose: Iterable[float] = (),
) -> dict[str, Result]:
    """Localizes a team, with one robot for each recording, or those of a team file. Returns results by robots' names.

    The options are those of `covey run`. Without `out`, no file is kept. Raises InputError for bad input, and
    RuntimeError for any other failure, such as a robot that never started.
    """
    once: dict[str, object] = {"mode": mode, "config": config, "init": init, "cameras": cameras}
    once |= {"imu-topic": imu_topic, "truth-topic": truth_topic, "save-map": save_map}
    once |= {"start": start_s, "duration": duration_s, "threads": threads}
    once |= {"start-pose": ",".join(str(float(value)) for value in start_pose)}
    repeated = {
        "without": strings(without),
        "radio": strings(radio),
        "calib": strings(calib),
        "mask": strings(mask),
        "image-topic": strings(image_topic),
        "map": strings(maps),
    }
    repeated["set"] = [f"{key}={value}" for key, value in assignments(settings)]
    arguments = [f"--{name}={value}" for name, values in repeated.items() for value in values]
    flags = {"overwrite": overwrite, "skip-checks": skip_checks, "log": log, "refine": refine}
    arguments = _options(once, flags) + arguments + _paths(recordings)
    with tempfile.TemporaryDirectory(prefix="covey-") as scratch:
        folder = scratch if out is None else os.fspath(out)
        _call(["run", "--out", folder, *arguments])
        return read_results(folder)


def refine(
    *results: Paths,
    out: PathLike | None = None,
    overwrite: bool = False,
    save_map: PathLike | None = None,
    threads: int | None = None,
) -> dict[str, Trajectory]:
    """Smooths the logs that runs or nodes have left, all together. Returns the paths by the robots' names."""
    options = _options({"save-map": save_map, "threads": threads}, {"overwrite": overwrite})
    with tempfile.TemporaryDirectory(prefix="covey-") as scratch:
        folder = scratch if out is None else os.fspath(out)
        _call(["refine", f"--out={folder}", *options, *_paths(results)])
        return read_refined(folder)


def export_colmap(*results: Paths, out: PathLike, overwrite: bool = False, undistort: bool = False) -> None:
    """Refines logs, and writes their cameras, points and images as a COLMAP text model."""
    _call(["export", *_options({"colmap": out}, {"overwrite": overwrite, "undistort": undistort}), *_paths(results)])


def _options(values: dict[str, object], flags: dict[str, bool]) -> list[str]:
    options = [f"--{name}={value}" for name, value in values.items() if value not in (None, "")]
    return options + [f"--{name}" for name, given in flags.items() if given]


def _paths(arguments: Iterable[Paths]) -> list[str]:
    return [f"./{path}" if path.startswith("-") else path for given in arguments for path in strings(given)]


def _call(arguments: list[str]) -> None:
    """Runs the program, and turns what it says on standard error into warnings and an exception."""
    ended = subprocess.run([PROGRAM, *arguments], capture_output=True, encoding="utf-8", errors="replace", check=False)
    said = [part.strip() for part in re.split(r"^covey: (?:warning: )?", ended.stderr, flags=re.MULTILINE)]
    said = [part for part in said if part]
    cause = said.pop() if ended.returncode > 0 and said else f"covey ended with status {ended.returncode}."
    for warning in said:
        warnings.warn(warning, stacklevel=3)
    if ended.returncode != 0:
        raise (InputError if ended.returncode == EXIT_BAD_INPUT else RuntimeError)(cause)
