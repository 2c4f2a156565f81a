"""Times build/covey and release 0.5.0, which it builds the same way. They run in turns on one core."""

import argparse
import json
import os
import resource
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "d1c3ab4"


@dataclass(frozen=True)
class Workload:
    title: str
    recording: str  # A folder that holds mav0, or such a folder for each robot.
    simulated: str  # The options of `covey sim` for a recording that takes its place.
    flags: tuple[str, ...] = ()
    enlargement: int = 1  # Of the first camera's images.
    is_whole_process: bool = False  # With reading, the checks and the report.


WORKLOADS = [
    Workload("Alone", "MH_01", "--robots 1 --images --rate 20 --duration 20"),
    Workload("Alone, with images 3 times as wide", "MH_01", "", enlargement=3),
    Workload("The whole process", "MH_01", "--robots 1 --images --rate 20 --duration 20", is_whole_process=True),
    Workload("A team of three", "v1_images", "--images --rate 20 --duration 20"),
    Workload("A team of three", "hall0", ""),
    Workload("With two cameras", "warehouse0", "--images --rate 20 --duration 20 --cameras 2", ("--cameras", "2")),
]


def build_release(folder: Path) -> Path:
    if not (folder / "build/covey").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run(["make", "-C", folder, "build"], check=True)
    return folder / "build/covey"


def enlarge(robot: Path, times: int, out: Path) -> None:
    """Copies a robot's first camera and its IMU, with the images interpolated."""
    source, camera = robot / "mav0/cam0", out / "mav0/cam0"
    (camera / "data").mkdir(parents=True)
    (out / "mav0/imu0").symlink_to((robot / "mav0/imu0").resolve())
    (camera / "data.csv").write_text((source / "data.csv").read_text())
    images = sorted(image.name for image in (source / "data").iterdir())
    suffix = Path(images[0]).suffix
    reading = ["-pattern_type", "glob", "-i", f"*{suffix}"]
    writing = ["-vf", f"scale={times}*iw:{times}*ih", "-q:v", "2", f"{camera}/data/%d{suffix}"]
    subprocess.run(["ffmpeg", "-nostdin", "-loglevel", "error", *reading, *writing], cwd=source / "data", check=True)
    for number, name in enumerate(images, 1):
        (camera / f"data/{number}{suffix}").rename(camera / "data" / name)
    sensor = yaml.safe_load((source / "sensor.yaml").read_text().removeprefix("%YAML:1.0"))
    fu, fv, cu, cv = (times * value for value in sensor["intrinsics"])
    sensor["intrinsics"] = [fu, fv, cu + (times - 1) / 2, cv + (times - 1) / 2]
    sensor["resolution"] = [times * side for side in sensor["resolution"]]
    (camera / "sensor.yaml").write_text(yaml.safe_dump(sensor))


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: Path, robots: list[Path], workload: Workload) -> tuple[float, float]:
    """The robots' mean time a frame in ms, and the most that one sent in kB/s."""
    with tempfile.TemporaryDirectory() as out:
        checks = [] if workload.is_whole_process else ["--skip-checks"]
        command = [program, "run", *robots, *workload.flags, "--out", out, "--threads", "1", *checks]
        before_s = children_cpu_s()
        subprocess.run([str(word) for word in command], check=True, capture_output=True)
        summaries = json.loads((Path(out) / "summary.json").read_text())["robots"].values()
    whole_ms = 1e3 * (children_cpu_s() - before_s) / sum(robot["frames"] for robot in summaries)
    return (
        whole_ms if workload.is_whole_process else statistics.mean(robot["ms_per_frame"] for robot in summaries),
        max(robot["bytes_sent"] / robot["duration_s"] / 1e3 for robot in summaries),
    )


def row(workload: Workload, folder: Path, programs: list[Path], rounds: int) -> str:
    robots = [folder] if (folder / "mav0").exists() else sorted(mav0.parent for mav0 in folder.glob("*/mav0"))
    with tempfile.TemporaryDirectory() as enlarged:
        if workload.enlargement > 1:
            enlarge(robots[0], workload.enlargement, Path(enlarged))
            robots = [Path(enlarged)]
        runs = [[run(program, robots, workload) for program in programs] for _ in range(rounds)]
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
