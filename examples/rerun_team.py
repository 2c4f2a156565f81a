"""Feeds a robot from each recording, passes their messages on, and shows the team live in Rerun.

pip install '.[rerun]'
covey sim --images --robots 2 --duration 30 --out team
python examples/rerun_team.py team/robot0 team/robot1
"""

import argparse
import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import rerun as rr

import covey

COLOURS = [(230, 80, 60), (60, 130, 230), (70, 180, 90), (230, 170, 40)]


@dataclass
class Member:
    recording: covey.Recording
    robot: covey.Robot
    colour: tuple[int, int, int]
    #: The stamp, the world and the position of each estimate so far.
    trail: list[tuple[int, str, np.ndarray]] = field(default_factory=list)

    def frames(self) -> Iterator[tuple[float, "Member", covey.Frame]]:
        """Robots need no common clock, so each frame comes with the seconds since its recording began."""
        first_ns = None
        for frame in self.recording:
            first_ns = frame.t_ns if first_ns is None else first_ns
            yield (frame.t_ns - first_ns) * 1e-9, self, frame

    def show(self, estimate: covey.Estimate) -> None:
        # When two robots find that they have seen the same place, one carries its past over into the other's world.
        for change in estimate.world_changes:
            for i, (t_ns, world, position) in enumerate(self.trail):
                if world == change.from_world and change.first_ns <= t_ns <= change.last_ns:
                    self.trail[i] = (t_ns, change.to_world, change.T_to_from[:3] @ [*position, 1])
        self.trail.append((estimate.t_ns, estimate.world, estimate.T_world_imu[:3, 3]))
        positions = np.array([position for _, world, position in self.trail if world == estimate.world])
        name = self.recording.name
        rr.log(["world", name, "trail"], rr.LineStrips3D([positions], colors=self.colour))
        rr.log(
            ["world", name, "now"],
            rr.Points3D(positions[-1:], colors=self.colour, labels=f"{name} in {estimate.world}"),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Shows a team live in Rerun.")
    parser.add_argument("recordings", nargs="+", help="a folder or a bag for each robot")
    parser.add_argument("--calib", action="append", default=[], help="for recordings that carry no calibration")
    rr.script_add_args(parser)
    arguments = parser.parse_args()

    team = []
    for i, path in enumerate(arguments.recordings):
        recording = covey.Recording(path, calib=arguments.calib)
        team.append(Member(recording, covey.Robot(recording.name, recording.calibration), COLOURS[i % len(COLOURS)]))

    rr.script_setup(arguments, "covey")
    rr.log("world", rr.ViewCoordinates.RIGHT_HAND_Z_UP, static=True)
    for elapsed_s, member, frame in heapq.merge(*(member.frames() for member in team), key=lambda item: item[0]):
        rr.set_time("elapsed", duration=elapsed_s)
        member.robot.add_imu(frame.imu_t_ns, frame.gyro, frame.accel)
        member.robot.add_frame(frame.t_ns, *frame.views)
        for message in member.robot.take_messages():
            for other in team:
                if other is not member:
                    other.robot.receive(message)
        if not isinstance(frame.views[0], covey.Tracks):
            rr.log(["cameras", member.recording.name], rr.Image(frame.views[0]))
        for estimate in member.robot.take_estimates():
            member.show(estimate)

    for member in team:
        summary = member.robot.summary()
        print(f"{member.recording.name}: {summary['poses']} poses, and it ended in {summary['world']}")
    rr.script_teardown(arguments)


if __name__ == "__main__":
    main()
