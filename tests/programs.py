"""Runs covey's commands for tests, as a user would."""

import contextlib
import json
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hosts import Host


def wait_for(condition: Callable[[], object], what: str, most_s: float = 60) -> None:
    until = time.monotonic() + most_s
    while not condition():
        if time.monotonic() > until:
            raise AssertionError(f"waited {most_s} s in vain for {what}")
        time.sleep(0.05)


class Program:
    """A command that runs in the background, with its output in a file."""

    def __init__(self, host: Host, command: list[object], log: Path) -> None:
        self.log = log
        with log.open("w") as stream:
            self.process = host.start(command, stdout=stream, stderr=subprocess.STDOUT)

    def said(self) -> str:
        return self.log.read_text()

    def wait(self, status: int = 0, most_s: float = 3600) -> None:
        if self.process.wait(most_s) != status:
            raise AssertionError(f"exit status {self.process.returncode}, not {status}:\n{self.said()}")

    def interrupt(self, status: int = 0) -> None:
        self.process.send_signal(signal.SIGINT)
        self.wait(status, 60)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Node(Program):
    def __init__(self, host: Host, command: list[object], out: Path, name: str) -> None:
        super().__init__(host, [*command, "--name", name, "--out", out], out.with_name(out.name + ".log"))
        self.out = out
        self.name = name

    def diagnostics(self) -> dict[str, Any]:
        """Empty until the node has written them."""
        file = self.out / self.name / "diagnostics.json"
        return json.loads(file.read_text()) if file.exists() else {}

    def summary(self) -> dict[str, Any]:
        return json.loads((self.out / "summary.json").read_text())["robots"][self.name]

    def stamps_s(self) -> list[float]:
        """Of the whole lines of its trajectory."""
        file = self.out / self.name / "trajectory.txt"
        return [float(line.split()[0]) for line in file.read_text().split("\n")[:-1]] if file.exists() else []

    def wait_until_up(self) -> None:
        wait_for(lambda: "listens to" in self.said() or self.process.poll() is not None, f"{self.name} to listen")


class Covey(contextlib.ExitStack):
    """Starts commands with their results in `folder`, and kills those that are left when it is closed."""

    def __init__(self, program: Path, folder: Path) -> None:
        super().__init__()
        self.program = program
        self.folder = folder
        self.started = 0
        folder.mkdir(parents=True, exist_ok=True)

    def run(self, *arguments: object) -> str:
        done = subprocess.run([self.program, *map(str, arguments)], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise AssertionError(f"covey {arguments}: exit status {done.returncode}:\n{done.stderr}")
        return done.stdout

    def simulate(self, *options: object) -> list[Path]:
        self.run("sim", "--out", self.folder / "team", "--seed", 1, "--imu-rate", 200, *options)
        return sorted((self.folder / "team").iterdir())

    def key(self, name: str = "team.key") -> Path:
        if not (self.folder / name).exists():
            self.run("keygen", self.folder / name)
        return self.folder / name

    def node(self, host: Host, recording: Path, *options: object, name: str = "", out: Path | None = None) -> Node:
        """With the calibration of `recording` and, unless given another, its name."""
        sensors = [*sorted((recording / "mav0").glob("cam?")), recording / "mav0/imu0"]
        files = [word for sensor in sensors for word in ("--calib", sensor / "sensor.yaml")]
        return self.bare_node(host, name or recording.name, *options, *files, out=out)

    def bare_node(self, host: Host, name: str, *options: object, out: Path | None = None) -> Node:
        self.started += 1
        node = Node(host, [self.program, "node", *options], out or self.folder / f"node{self.started}", name)
        self.callback(node.kill)
        return node

    def play(self, host: Host, recording: Path, *options: object) -> Program:
        self.started += 1
        command = [self.program, "play", recording, *([] if "--wait" in options else ["--wait", 60]), *options]
        player = Program(host, command, self.folder / f"play{self.started}.log")
        self.callback(player.kill)
        return player
