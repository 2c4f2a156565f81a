"""Scores a run that has started by itself, with its truth in a folder and in bags.

    scores_test.py COVEY

Exits with 77, which ctest reports as skipped, where the writers of bags are not installed.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

try:
    import write_bags as bags
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(77)

TRUTH = "mav0/state_groundtruth_estimate0/data.csv"


def covey(*arguments: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([sys.argv[1], *map(str, arguments)], check=True, capture_output=True, text=True)


def write_truth(bag: Path, recording: Path) -> None:
    is_ros1 = bag.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    types, kind = store.types, "geometry_msgs/msg/PoseStamped"
    with rosbag1.Writer(bag) if is_ros1 else rosbag2.Writer(bag, version=8) as writer:
        connection = writer.add_connection("/mocap", kind, typestore=store)
        for row in bags.rows(recording / TRUTH):
            x, y, z, w, *axis = map(float, row[1:8])
            stamp = types["builtin_interfaces/msg/Time"](*divmod(int(row[0]), 10**9))
            pose = types["geometry_msgs/msg/Pose"](
                types["geometry_msgs/msg/Point"](x, y, z), types["geometry_msgs/msg/Quaternion"](*axis, w)
            )
            message = types[kind](types["std_msgs/msg/Header"](*[0] * is_ros1, stamp, "world"), pose)
            writer.write(
                connection, int(row[0]), (store.serialize_ros1 if is_ros1 else store.serialize_cdr)(message, kind)
            )


class SelfStart(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        covey("sim", "--out", self.folder / "sim", "--robots", 2, "--duration", 10)
        self.recordings = sorted((self.folder / "sim").iterdir())
        self.out = self.folder / "run"
        covey("run", *self.recordings, "--out", self.out)

    def test_nees_means_something_and_is_the_same_from_bags_and_in_the_report(self) -> None:
        scores = json.loads(covey("eval", self.out, *self.recordings, "--json").stdout)
        report = (self.out / "report.html").read_text()
        for robot in scores["robots"].values():
            self.assertTrue(robot["nees_tied"])
            for nees in (robot["nees_position"], robot["nees_orientation"]):
                self.assertTrue(0.1 < nees < 11, nees)  # The 1% and 99% points of one draw.
                self.assertIn(f'"{nees:.2f}"', report)
        unaligned = json.loads(covey("eval", self.out, *self.recordings, "--json", "--unaligned").stdout)
        self.assertGreater(unaligned["nees_position"], 1000)

        in_bags = [self.folder / "robot0.bag", self.folder / "robot1"]
        for bag, recording in zip(in_bags, self.recordings, strict=True):
            write_truth(bag, recording)
        from_bags = json.loads(covey("eval", self.out, *in_bags, "--json").stdout)
        for key in ("ate_m", "ate_deg", "nees_position", "nees_orientation", "team_ate_m"):
            self.assertAlmostEqual(from_bags[key], scores[key], places=6)

    def test_truth_changes_no_estimate_and_a_broken_table_stops_no_run(self) -> None:
        (self.recordings[0] / TRUTH).write_text("1,2,three\n")
        shutil.rmtree((self.recordings[1] / TRUTH).parent)
        warnings = covey("run", *self.recordings, "--out", self.folder / "blind").stderr
        self.assertEqual(warnings.count("not compared with ground truth"), 1, warnings)
        for file in ("robot0/trajectory.txt", "robot1/trajectory.txt"):
            self.assertEqual((self.out / file).read_text(), (self.folder / "blind" / file).read_text())


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[2:])
