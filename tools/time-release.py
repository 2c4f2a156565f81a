"""Times a frame of build/covey and of release 0.3.0, which it builds the same way. They run in turns on one core."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "98d8575"
ALONE = ("--mode", "indp-slam", "--init", "groundtruth")


@dataclass(frozen=True)
class Workload:
    title: str
    recording: str  # A folder that holds mav0, or such a folder for each robot.
    simulated: str  # The options of `covey sim` for a recording that takes its place.
    flags: tuple[str, ...] = ()


WORKLOADS = [
    Workload("Images to pose", "MH_01", "--robots 1 --images --duration 20", ALONE),
    Workload("Tracks to pose", "v1_dense/V1_02", "--robots 1 --features 200 --rate 20", ALONE),
    Workload("A team of three", "v1_images", "--images --duration 20"),
    Workload("A team of three", "hall0", ""),
    Workload("With two cameras", "warehouse0", "--images --duration 20 --cameras 2", ("--cameras", "2")),
]


def build_release(folder: Path) -> Path:
    if not (folder / "build/covey").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run(["make", "-C", folder, "build"], check=True)
    return folder / "build/covey"


def run(program: Path, robots: list[Path], flags: tuple[str, ...]) -> tuple[float, float]:
    """The robots' mean time a frame in ms, and the most that one sent in kB/s."""
    with tempfile.TemporaryDirectory() as out:
        command = [program, "run", *robots, *flags, "--out", out, "--threads", "1", "--skip-checks"]
        subprocess.run([str(word) for word in command], check=True, capture_output=True)
        summaries = json.loads((Path(out) / "summary.json").read_text())["robots"].values()
    return (
        statistics.mean(robot["ms_per_frame"] for robot in summaries),
        max(robot["bytes_sent"] / robot["duration_s"] / 1e3 for robot in summaries),
    )


def row(workload: Workload, folder: Path, programs: list[Path], rounds: int) -> str:
    robots = [folder] if (folder / "mav0").exists() else sorted(mav0.parent for mav0 in folder.glob("*/mav0"))
    runs = [[run(program, robots, workload.flags) for program in programs] for _ in range(rounds)]
    now_ms, then_ms = (statistics.median(pair[i][0] for pair in runs) for i in (0, 1))
    ratio = statistics.median(now[0] / then[0] for now, then in runs)
    return f"{now_ms:.2f} | {then_ms:.2f} | {ratio:.2f} | {runs[0][0][1]:.1f} | {runs[0][1][1]:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--root", type=Path, action="append", default=[], help="holds recordings; repeatable")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--covey", type=Path, default=ROOT / "build/covey")
    parser.add_argument("--against", type=Path, help="another program in place of the release")
    arguments = parser.parse_args()
    programs = [arguments.covey, arguments.against or build_release(ROOT / "build" / RELEASE)]
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| A frame | Recording | Now, ms | Release, ms | Ratio | Now, kB/s | Release, kB/s |\n" + "|---" * 7 + "|")
    for workload in WORKLOADS:
        found = [root / workload.recording for root in arguments.root if (root / workload.recording).exists()]
        if found:
            cells = row(workload, found[0], programs, arguments.rounds)
            print(f"| {workload.title} | `{workload.recording}` | {cells} |", flush=True)
        elif workload.simulated:
            with tempfile.TemporaryDirectory() as folder:
                simulate = [arguments.covey, "sim", *workload.simulated.split(), "--out", folder]
                subprocess.run(simulate, check=True, capture_output=True)
                cells = row(workload, Path(folder), programs, arguments.rounds)
            print(f"| {workload.title} | simulated | {cells} |", flush=True)


if __name__ == "__main__":
    main()
