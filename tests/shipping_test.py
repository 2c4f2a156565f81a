"""Tests what an installation holds for ROS 2 and systemd.

    shipping_test.py BUILD ROS

ROS is the environment of tools/install-ros that holds colcon. Neither `ros2 launch` nor RViz is on PyPI, so this script
itself runs the commands of the launch file and of the unit, on loopback. It exits with 77, which ctest reports as
skipped, without colcon or PyYAML.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from hosts import SKIPPED, Host
from programs import Program, wait_for

try:
    import yaml
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(SKIPPED)

ROOT = Path(__file__).resolve().parent.parent
BUILD, ROS_FOLDER = (Path(word).resolve() for word in sys.argv[1:3])
APART = "--domain 75 --team-domain 76"  # From any real robot on this machine.


def run(*command: object, cwd: Path | None = None) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, cwd=cwd)
    if done.returncode != 0:
        raise AssertionError(f"{command}: exit status {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


class Shipping(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.prefix = self.folder / "install/covey"
        run("cmake", "--install", BUILD, "--prefix", self.prefix)
        self.share = self.prefix / "share/covey"

    def first_words_of(self, command: list[str]) -> str:
        """Starts a node, and stops it once it has written its diagnostics."""
        node = Program(Host(), [self.prefix / "bin" / command[0], *command[1:]], self.folder / "node.log")
        self.addCleanup(node.kill)
        out = Path(command[command.index("--out") + 1])
        wait_for(lambda: list(out.glob("*/diagnostics.json")) or node.process.poll(), "the node to run")
        self.assertIsNone(node.process.poll(), node.said())
        node.kill()
        return node.said()

    def test_the_launch_file_starts_a_node_and_points_rviz_at_its_topics(self) -> None:
        with mock.patch.dict(sys.modules, {"launch": mock.Mock(), "launch.actions": mock.Mock()}):
            launch = runpy.run_path(str(self.share / "launch/covey.launch.py"))
        for name in ("ada", "2nd drone", "_a--b"):
            values = {"name": name, "results": str(self.folder / "results"), "options": APART}
            space = re.findall("listens to (/[^/]+)/imu0", self.first_words_of(launch["node_command"](values)))[0]
            rviz = launch["rviz_command"](values)
            displays = yaml.safe_load(Path(rviz[2]).read_text())["Visualization Manager"]["Displays"]
            renamed = dict(word.split(":=") for word in rviz if ":=" in word)
            shown = {renamed[display["Topic"]["Value"]] for display in displays if "Topic" in display}
            self.assertEqual(shown, {f"{space}/{topic}" for topic in ("odom", "pose", "peers", "path", "landmarks")})

    def test_the_unit_is_valid_and_starts_a_node(self) -> None:
        unit = (self.share / "systemd/covey@.service").read_text()
        line = re.findall("^ExecStart=(.*)", unit, re.MULTILINE)[0]
        for key, value in {"%i": "ada", "%S": self.folder, "${INVOCATION_ID}": "0f", "$COVEY_OPTIONS": APART}.items():
            line = line.replace(key, str(value))
        self.assertIn("listens to /ada/imu0", self.first_words_of(shlex.split(line)))
        if not shutil.which("systemd-analyze"):
            self.skipTest("needs systemd-analyze")
        file = self.folder / "covey@ada.service"
        file.write_text(unit.replace("ExecStart=", f"ExecStart={self.prefix}/bin/"))
        self.assertNotIn("covey@", run("systemd-analyze", "verify", file))

    def test_colcon_configures_it_and_sets_up_the_paths(self) -> None:
        """The files are those of this build, as compiling everything again would take minutes."""
        version = ElementTree.parse(ROOT / "package.xml").findtext("version", "none")
        self.assertIn(version, run(self.prefix / "bin/covey", "--version"))
        colcon = [ROS_FOLDER / "bin/colcon", "build", "--paths", ROOT, "--cmake-target", "help"]
        self.assertIn("Finished <<< covey", run(*colcon, cwd=self.folder))
        show = 'command -v covey && ls "$AMENT_PREFIX_PATH/share/ament_index/resource_index/packages"'
        found = run("env", "-i", f"PATH={os.defpath}", "sh", "-c", f". install/setup.sh && {show}", cwd=self.folder)
        self.assertEqual(found.split(), [str(self.prefix / "bin/covey"), "covey"])


if __name__ == "__main__":
    if not (ROS_FOLDER / "bin/colcon").exists():
        print(f"skipped: needs colcon; run tools/install-ros {ROS_FOLDER.parent}")
        sys.exit(SKIPPED)
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
