"""time-python.py RECORDING [ROUNDS]: the time that Python takes for one recording, over that of the program."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import covey


def program(path: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([covey._run.PROGRAM, "run", path, "--out", out], check=True, capture_output=True)


def robot_loop(path: str) -> None:
    recording = covey.Recording(path)
    robot = covey.Robot(recording.name, recording.calibration)
    for frame in recording:
        robot.add_imu(frame.imu_t_ns, frame.gyro, frame.accel)
        robot.add_frame(frame.t_ns, *frame.views)
        robot.take_estimates()
        robot.take_messages()


def cpu_s() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def timed(action: Callable[[str], object], path: str) -> tuple[float, float]:
    """Seconds on the clock, and of the CPU."""
    begin = time.monotonic(), cpu_s()
    action(path)
    return time.monotonic() - begin[0], cpu_s() - begin[1]


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    ways: dict[str, Callable[[str], object]] = {"program": program, "covey.run": covey.run, "Robot loop": robot_loop}
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 5
    rounds = [{name: timed(way, sys.argv[1]) for name, way in ways.items()} for _ in range(count)]
    for name in list(ways)[1:]:
        clock, cpu = (statistics.median(times[name][i] / times["program"][i] for times in rounds) for i in (0, 1))
        print(f"{name}: {clock:.2f} of the program's time on the clock, and {cpu:.2f} of its CPU time")


if __name__ == "__main__":
    main()
