"""Tests `covey node` and `covey play` as an operator meets them.

    node_test.py COVEY [Operation | Exposure]

Operation needs only loopback. Exposure needs root, and exits with 77, which ctest reports as skipped, without it.
"""

import fcntl
import os
import re
import signal
import sys
import tempfile
import time
import unittest
from pathlib import Path

from hosts import INTERFACE, SKIPPED, Host, Radio, can_make_hosts
from programs import Covey, Node, Program, wait_for

FIRST_TEAM_PORT = 7400 + 250 * 87


class NodeTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.host = Host()
        if can_make_hosts():
            self.radio = Radio(2)
            self.addCleanup(self.radio.close)
            self.host = self.radio.hosts[0]
        self.covey = Covey(Path(sys.argv[1]), Path(scratch.name))
        self.addCleanup(self.covey.close)
        self.recording = self.covey.simulate("--robots", 1, "--duration", 30)[0]

    def wait_to_hear(self, node: Node, words: str) -> None:
        wait_for(lambda: words in node.said(), f"'{words}'")


class Operation(NodeTest):
    def node(self, *options: object, name: str = "", out: Path | None = None) -> Node:
        return self.covey.node(self.host, self.recording, "--team-domain", 72, *options, name=name, out=out)

    def test_says_what_it_does_not_hear_and_what_it_sees(self) -> None:
        self.covey.play(self.host, self.recording, "--topic", "imu=/imu/data")
        node = self.node()
        wait_for(lambda: "/imu/data [sensor_msgs/msg/Imu]" in str(node.diagnostics()), "the topic to be named")
        self.wait_to_hear(node, "nothing has come on /robot0/imu0")
        self.wait_to_hear(node, "no peer is heard in team domain 72 on loopback")
        node.interrupt(status=1)
        self.assertIn("never started", node.said())

    def test_reports_a_duplicate_name(self) -> None:
        for node in [self.node(name=name) for name in ("ada", "ada", "bob")]:
            self.wait_to_hear(node, "more than one robot is named ada")

    def test_skips_frames_but_no_imu_when_behind_and_finishes_on_ctrl_c(self) -> None:
        node = self.node()
        player = self.covey.play(self.host, self.recording, "--duration", 7)
        wait_for(node.stamps_s, "a pose")
        node.process.send_signal(signal.SIGSTOP)
        time.sleep(2)
        node.process.send_signal(signal.SIGCONT)
        player.wait()
        self.assertFalse((node.out / "summary.json").exists())
        node.interrupt()
        frames, samples = map(int, re.findall(r"played (\d+) frames and (\d+) IMU", player.said())[0])
        seen, summary = node.diagnostics(), node.summary()
        self.assertEqual(seen["imu_received"], samples)
        self.assertGreater(seen["frames_skipped"], 5)
        self.assertEqual(summary["frames"] + summary["frames_skipped"], frames)
        self.assertEqual(len(node.stamps_s()), summary["poses"])
        self.assertIn("skipped to keep up", node.said())
        report = (node.out / "report.html").read_text()
        self.assertIn("fallen behind by more than --max-lag", report)
        self.assertNotIn("before a start was possible", report)
        calibration = node.out / node.name / "calibration.yaml"
        self.assertIn('rostopic: "/robot0/imu0"', calibration.read_text())
        self.covey.run("check", self.recording, "--calib", calibration)

    def test_blames_a_long_pause_on_nothing_else(self) -> None:
        node = self.node("--max-lag", 10)
        player = self.covey.play(self.host, self.recording, "--rate", 2, "--duration", 20, "--best-effort")
        wait_for(node.stamps_s, "a pose")
        node.process.send_signal(signal.SIGSTOP)
        player.kill()  # So that the node misses samples, however large its socket's buffer is.
        time.sleep(2.5)
        player = self.covey.play(self.host, self.recording, "--start", 22, "--duration", 6)
        node.process.send_signal(signal.SIGCONT)
        player.wait()
        node.interrupt()
        self.assertEqual(node.summary()["resets"], 1)
        self.assertIn("start again, because its node was paused", node.said())
        self.assertNotRegex(node.said(), "calibration|driver")

    def test_blames_no_calibration_for_a_gap_in_either_sensor(self) -> None:
        # The IMU may bridge the first gap, but never the second. The last run ends while the robot starts again.
        longer = self.covey.folder / "longer"
        self.covey.run("sim", "--out", longer, "--seed", 1, "--imu-rate", 200, "--robots", 1, "--duration", 120)
        for recording, table, until_ns, duration_s, words in [
            (self.recording, "cam0/tracks.csv", 17e9, 30, "frames were missing"),
            (longer / "robot0", "cam0/tracks.csv", 107e9, 120, "no frame reached it"),
            (self.recording, "imu0/data.csv", 17e9, 17.5, "It is lost, because the IMU's samples stopped"),
        ]:
            file, out = recording / "mav0" / table, self.covey.folder / f"run{int(duration_s)}"
            head, *rows = file.read_text().splitlines(keepends=True)
            first_ns = int(rows[0].partition(",")[0])
            kept = [row for row in rows if not 4e9 < int(row.partition(",")[0]) - first_ns < until_ns]
            file.write_text(head + "".join(kept))
            command = [self.covey.program, "run", recording, "--duration", duration_s, "--out", out]
            run = Program(self.host, command, out.with_suffix(".log"))
            run.process.wait()
            self.assertIn(words, run.said())
            self.assertNotIn("calibration", run.said())
            file.write_text(head + "".join(rows))

    def test_joins_a_map_and_extends_it_at_the_end(self) -> None:
        site, mapped = self.covey.folder / "site.map", self.covey.folder / "mapped"
        self.covey.run("run", self.recording, "--duration", 6, "--out", mapped, "--save-map", site)
        size = site.stat().st_size
        node = self.node("--map", site, "--save-map", site)
        wait_for(lambda: "awaits_map" in node.diagnostics().get("problems", {}), "the node to say that it is lost")
        self.wait_to_hear(node, "not localized in its map")
        self.covey.play(self.host, self.recording, "--start", 2, "--duration", 12, "--rate", 2).wait()
        node.interrupt()
        self.assertIn("is localized in its map", node.said())
        self.assertNotIn("awaits_map", node.diagnostics()["problems"])
        self.assertEqual(node.diagnostics()["localized"], 1)
        self.assertIn(node.summary()["world"], (mapped / "summary.json").read_text())
        self.assertIn("with 1 world", self.covey.run("map", "info", site))
        self.assertGreater(site.stat().st_size, size)

    def test_says_that_tracks_without_landmark_ids_make_no_map_and_find_none(self) -> None:
        site, new, out = (self.covey.folder / name for name in ("site.map", "new.map", "mapped"))
        run = ["run", self.recording, "--duration", 6, "--out", out, "--overwrite"]
        self.covey.run(*run, "--save-map", site)
        tracks = self.recording / "mav0/cam0/tracks.csv"
        tracks.write_text("".join(row.rpartition(",")[0] + "\n" for row in tracks.read_text().splitlines()))
        for command in ([*run, "--log"], ["refine", out, "--out", self.covey.folder / "refined"]):
            with self.assertRaisesRegex(AssertionError, "nothing has been mapped. Tracks without a landmark_id"):
                self.covey.run(*command, "--save-map", new)
        alone = self.covey.node(self.host, self.recording, "--map", site, "--team-domain", 71)
        nodes = [self.node("--save-map", new), alone]
        for node in nodes:
            node.wait_until_up()
        self.covey.play(self.host, self.recording, "--duration", 6, "--rate", 2).wait()
        for node, status, words in zip(nodes, (1, 0), ("been mapped", "joined a map's frame"), strict=True):
            node.interrupt(status)
            self.assertIn(f"{words}. Tracks without a landmark_id", node.said())

    def test_removes_an_earlier_calibration_unless_it_starts_from_that(self) -> None:
        out = self.covey.folder / "again"
        self.covey.run("run", self.recording, "--duration", 1, "--init", "groundtruth", "--out", out)
        calibration = out / "robot0/calibration.yaml"
        for options, is_kept in [(["--calib", calibration], True), ([], False)]:
            node = self.node("--overwrite", *options, out=out)
            self.wait_to_hear(node, "listens to")
            node.kill()
            self.assertEqual(calibration.exists(), is_kept)

    def test_a_kill_loses_at_most_a_second(self) -> None:
        node = self.node("--log")
        self.covey.play(self.host, self.recording, "--duration", 4, "--best-effort").wait()
        rows = (self.recording / "mav0/cam0/tracks.csv").read_text().splitlines()
        first_s = int(rows[1].split(",")[0]) / 1e9
        time.sleep(1)
        node.kill()
        self.assertGreater(node.stamps_s()[-1] - first_s, 3.75)
        self.assertFalse((node.out / "summary.json").exists())
        self.covey.run("eval", node.out / node.name, self.recording)
        self.covey.run("refine", node.out, "--out", self.covey.folder / "refined")
        refined = (self.covey.folder / "refined" / node.name / "refined.txt").read_text().splitlines()
        self.assertGreater(float(refined[-1].split()[0]) - first_s, 3.5)

    def test_flies_on_with_a_full_disk(self) -> None:
        out = self.covey.folder / "full"
        (out / "robot0").mkdir(parents=True)
        (out / "robot0/odometry.txt").symlink_to("/dev/full")
        node = self.node("--overwrite", out=out)
        self.covey.play(self.host, self.recording, "--duration", 5).wait()
        self.wait_to_hear(node, "No space left")
        node.interrupt(status=1)
        self.assertFalse((out / "summary.json").exists())

    def test_flies_on_while_its_disk_is_stuck(self) -> None:
        out = self.covey.folder / "stuck"
        (out / "robot0").mkdir(parents=True)
        (out / "robot0/peers.csv").write_text("of an earlier run\n")
        os.mkfifo(pipe := out / "robot0/.diagnostics.json.new")
        node = self.node("--overwrite", "--max-lag", 10, out=out)
        self.wait_to_hear(node, "no peer is heard")  # So its first diagnostics have gone to the pipe.
        player = self.covey.play(self.host, self.recording, "--duration", 5, "--rate", 2)
        self.wait_to_hear(node, "in the world")
        player.wait()
        self.assertEqual(node.stamps_s(), [])
        self.assertIn("uptime_s", pipe.read_text())
        node.interrupt()
        self.assertGreater(len(node.stamps_s()), 20)
        self.assertEqual(len(node.stamps_s()), node.summary()["poses"])
        self.assertRegex((out / "robot0/peers.csv").read_text(), r"\A#timestamp.*\n\Z")

    def test_flies_on_while_nobody_reads_its_log(self) -> None:
        unread, log = os.pipe()
        for end in (unread, log):
            self.addCleanup(os.close, end)
        os.write(log, bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
        out = self.covey.folder / "unread"
        command = [self.covey.program, "node", "--name", "ada", "--team-domain", 72, "--out", out]
        process = self.host.start(command, stderr=log)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        wait_for((out / "ada/diagnostics.json").exists, "diagnostics")
        self.assertIsNone(process.poll())

    def test_takes_the_further_sensors_that_play_publishes(self) -> None:
        sensors = ["--with", "wheel,gnss,anchors,position", "--overwrite"]
        self.recording = self.covey.simulate("--robots", 1, "--scenario", "carts", "--duration", 36, *sensors)[0]
        radio = self.recording / "mav0/range0/sensor.yaml"
        node = self.node("--topic", "wheel=wheel0", "--radio", radio, "--antenna", "0.3,0.1,-0.2", "--max-lag", 10)
        player = self.covey.play(self.host, self.recording, "--rate", 4)
        player.wait()
        node.interrupt()
        self.assertNotIn("--topic", player.said())
        summary = node.summary()
        self.assertEqual(summary["world"], "site")
        self.assertGreater(min(summary[key]["used"] for key in ("gnss", "ranges")), 100)
        self.assertGreater(summary["positions"]["used"], 0)
        self.assertIn("wheel0:", (node.out / node.name / "calibration.yaml").read_text())
        player = self.covey.play(self.host, self.recording, "--duration", 1, "--wait", 0, "--name", "unheard")
        player.wait()
        self.assertIn("--topic wheel=wheel0", player.said())

    def test_takes_two_cameras(self) -> None:
        self.recording = self.covey.simulate("--robots", 1, "--duration", 4, "--cameras", 2, "--overwrite")[0]
        node = self.node("--cameras", 2, "--max-lag", 5)
        self.covey.play(self.host, self.recording, "--cameras", 2, "--rate", 2).wait()
        node.interrupt()
        self.assertGreater(node.summary()["poses"], 20)
        self.assertEqual(node.summary()["frames_skipped"], 0)

    def test_refuses_what_cannot_work_and_leaves_no_results(self) -> None:
        mistakes: list[tuple[list[object], str]] = [
            (["--interface", "no-such-radio"], "lo (127.0.0.1)"),
            (["--key", self.recording / "mav0/imu0/sensor.yaml"], "is no team key"),
            (["--key", self.covey.key(), "--insecure"], "excludes"),
            (["--cameras", 2], "cam1 is not calibrated"),
            (["--domain", 233], "from 0 to 232"),
            (["--topic", "imu=/a b"], "no ROS 2 topic"),
            (["--imu-pose", "1,2,3"], "ROLL,PITCH,YAW"),
            (["--imu-pose", "1,2,3,0,0,0,2"], "unit quaternion"),
            (["--mavlink", "/dev/ttyUSB0"], "udp:HOST:PORT"),
            (["--mode", "ce-cmsckf"], "centralized"),
        ]
        for options, words in mistakes:
            node = self.node(*options)
            node.wait(status=2, most_s=60)
            self.assertIn(words, node.said())
            self.assertFalse(node.out.exists())


class Exposure(NodeTest):
    def ports_deaf_to(self, sender: Host, address: str) -> set[int]:
        """Those of the node's ports at which the kernel drops what `sender` sends to `address`."""
        before = self.host.udp_drops()
        with sender.udp_socket() as probe, self.host.udp_socket() as witness:
            witness.bind((address, 0))
            witness.settimeout(60)
            for port in [*before, witness.getsockname()[1]]:
                probe.sendto(b"not RTPS", (address, port))
            witness.recv(100)  # So all before it have arrived too.
        return {port for port, drops in self.host.udp_drops().items() if drops > before[port]}

    def fly_briefly(self, node: Node) -> set[int]:
        self.covey.play(self.host, self.recording, "--duration", 4, "--rate", 2)
        wait_for(lambda: node.diagnostics().get("bytes_sent"), "a team message")
        wait_for(lambda: "played" in (self.covey.folder / f"play{self.covey.started}.log").read_text(), "the end")
        time.sleep(0.5)
        return set(self.host.udp_drops())

    def test_by_default_nothing_leaves_and_nothing_comes_in(self) -> None:
        # Cyclone's own way to open the network must not count.
        os.environ["CYCLONEDDS_URI"] = f'<Gen><Interfaces><NetworkInterface name="{INTERFACE}"/></Interfaces></Gen>'
        self.addCleanup(os.environ.pop, "CYCLONEDDS_URI")
        ports = self.fly_briefly(self.covey.node(self.host, self.recording))
        self.assertEqual(self.host.bytes_sent, 0)
        self.assertGreaterEqual(len(ports), 4)
        self.assertEqual(self.ports_deaf_to(self.radio.hosts[1], self.host.address), ports)
        self.assertEqual(self.ports_deaf_to(self.host, "127.0.0.1"), set())

    def test_the_radio_carries_sealed_team_messages_and_no_topic(self) -> None:
        self.radio.overheard = []
        options = ["--interface", INTERFACE, "--key", self.covey.key()]
        peer = self.covey.node(self.radio.hosts[1], self.recording, *options, name="Theodolinda")
        self.wait_to_hear(node := self.covey.node(self.host, self.recording, *options), "hears Theodolinda")
        ports = self.fly_briefly(node)
        wait_for(lambda: peer.diagnostics().get("messages_received"), "a message to arrive")
        air = b"".join(self.radio.overheard)
        self.assertIn(b"covey/team", air)
        for secret in (b"Theodolinda", b"robot0", b"sensor_msgs", b"nav_msgs"):
            self.assertNotIn(secret, air)
        ros_ports = {port for port in ports if port < FIRST_TEAM_PORT}
        self.assertEqual(self.ports_deaf_to(self.radio.hosts[1], self.host.address), ros_ports)

    def test_the_radio_needs_a_key_or_consent(self) -> None:
        node = self.covey.node(self.host, self.recording, "--interface", INTERFACE)
        node.wait(status=2, most_s=60)
        self.assertIn("covey keygen", node.said())
        node = self.covey.node(self.host, self.recording, "--peer", self.radio.hosts[1].address)
        node.wait(status=2, most_s=60)
        self.assertIn("Name an interface", node.said())
        self.assertEqual(self.host.bytes_sent, 0)
        options = ["--interface", INTERFACE, "--insecure"]
        self.covey.node(self.radio.hosts[1], self.recording, *options, name="bob")
        self.wait_to_hear(self.covey.node(self.host, self.recording, *options), "hears bob")

    def test_topics_cross_the_network_when_asked_to(self) -> None:
        node = self.covey.node(self.host, self.recording, "--ros-interface", INTERFACE)
        options = ["--ros-interface", INTERFACE, "--ros-peer", self.host.address]
        self.covey.play(self.radio.hosts[1], self.recording, *options)
        wait_for(node.stamps_s, "a pose")


if __name__ == "__main__":
    if "Exposure" in sys.argv[2:] and not can_make_hosts():
        print("skipped: needs root, iproute2 and /dev/net/tun, to make network namespaces")
        sys.exit(SKIPPED)
    os.environ["ROS_DOMAIN_ID"] = "73"  # Apart from any real robot on this machine.
    unittest.main(argv=sys.argv[:1] + sys.argv[2:])
