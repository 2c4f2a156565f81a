"""Tests `covey node` against ROS 2 itself.

    ros_test.py COVEY ROS FASTDDS_PEER DATA [Flight | Discovery | Graph | Frames | Sensors]

ROS is a virtual environment that tools/install-ros has made, and DATA the folder that holds MH_01. ROS 2 talks on every
interface, so it runs only on hosts of the test's own, which takes root. A test that lacks something exits with 77,
which ctest reports as skipped.
"""

import json
import os
import socket
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

from hosts import INTERFACE, SKIPPED, Host, Radio, can_make_hosts
from programs import Covey, Node, Program, wait_for

try:
    import numpy as np
    import yaml
    from fast_dds import ROS, FastDds, Message
    from rosbags.typesys import Stores, get_typestore
    from scipy.spatial.transform import Rotation
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(SKIPPED)

PROGRAM, ROS_FOLDER, FASTDDS_PEER, DATA = map(Path, sys.argv[1:5])
NAME = "robot0"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
Heard = dict[str, Any]


class Driver(Program):
    """ros_driver.py"""

    def __init__(self, host: Host, recording: Path, out: Path, options: tuple[object, ...]) -> None:
        # Fast DDS would meet that of another test in shared memory, which a network namespace does not part.
        apart = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', "sh"]
        python = ["env", f"ROS_HOME={out.parent}", ROS_FOLDER / "bin/python", "-B"]
        script = [Path(__file__).with_name("ros_driver.py"), recording, "--out", out, "--name", NAME]
        super().__init__(host, [*apart, *python, *script, *options], out.with_suffix(".log"))
        self.out = out

    def wait_to_say(self, words: str) -> None:
        wait_for(lambda: words in self.said() or self.process.poll() is not None, f"the driver to say '{words}'")
        if words not in self.said():
            raise AssertionError(self.said())

    def heard(self) -> Heard:
        self.wait(most_s=120)
        return json.loads(self.out.read_text())


class RosTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.radio = Radio(2)
        self.addCleanup(self.radio.close)
        self.host = self.radio.hosts[0]
        self.covey = Covey(PROGRAM, Path(scratch.name))
        self.addCleanup(self.covey.close)
        self.simulate("--duration", 16)

    def simulate(self, *options: object) -> None:
        self.recording = self.covey.simulate("--robots", 1, "--overwrite", *options)[0]

    def node(self, *options: object) -> Node:
        """It skips no frames, so that a busy machine delays its results and does not change them."""
        node = self.covey.node(self.host, self.recording, "--max-lag", 10, *options, name=NAME)
        node.wait_until_up()
        return node

    def driver(self, *options: object, host: Host | None = None) -> Driver:
        self.covey.started += 1
        out = self.covey.folder / f"driver{self.covey.started}.json"
        driver = Driver(host or self.host, self.recording, out, options)
        self.covey.callback(driver.kill)
        return driver

    def fast_dds(self, pub: dict[str, str], sub: dict[str, str], kind: str = "latched") -> FastDds:
        peer = FastDds(FASTDDS_PEER, self.host, "all", kind, pub, sub)
        self.addCleanup(peer.close)
        return peer

    def wait_for_problem(self, node: Node, key: str, words: str) -> None:
        wait_for(lambda: words in node.diagnostics().get("problems", {}).get(key, ""), f"'{words}'")

    def error_m(self, rows: list[list[Any]]) -> float:
        """The ATE of stamps in ns with positions and quaternions."""
        file = self.covey.folder / "heard.txt"
        lines = [f"{row[0] // 10**9}.{row[0] % 10**9:09} " + " ".join(map(repr, row[1:8])) for row in rows]
        file.write_text("\n".join(lines) + "\n")
        return json.loads(self.covey.run("eval", file, self.recording, "--json"))["ate_m"]

    def assert_flies(self, node: Node, heard: Heard, most_error_m: float = 0.15) -> None:
        node.interrupt()
        self.assertGreater(len(heard["odometry"]), 400, node.said())
        self.assertEqual(node.summary()["resets"], 0)
        self.assertNotIn("fault", node.diagnostics()["problems"])
        # Unlike the odometry, the poses of the frames do not depend on how far a busy machine falls behind.
        scores = json.loads(self.covey.run("eval", node.out / NAME / "trajectory.txt", self.recording, "--json"))
        self.assertLess(scores["ate_m"], most_error_m)


class Flight(RosTest):
    def test_odometry_of_mh_01_is_within_2_cm(self) -> None:
        self.recording = DATA / "MH_01"
        os.nice(-10)  # Other tests must not keep this one from real time.
        node = self.covey.node(self.host, self.recording, name=NAME)
        heard = self.driver().heard()
        self.assert_flies(node, heard, 0.02)
        error_m, seen = self.error_m(heard["odometry"]), node.diagnostics()
        print(
            f"ATE of {len(heard['odometry'])} odometry messages: {error_m:.4f} m. {seen['frames_skipped']} frames "
            f"skipped, longest pause {seen['longest_pause_s']:.2f} s, driver at most {heard['most_late_s']:.2f} s late."
        )
        self.assertLess(error_m, 0.02)
        self.assertGreater(heard["odometry"][-1][0] - heard["odometry"][0][0], 19e9)
        self.assertGreater(len(heard["odometry"]), 0.95 * seen["odometry_sent"])
        self.assertEqual(heard["frames"], [["robot0/odom", "robot0/base_link"]])
        self.assertGreater(seen["checks_made"], 0)


class Discovery(RosTest):
    def assert_meet(self, node: Node, *options: object, host: Host | None = None) -> None:
        driver = self.driver("--best-effort", *options, host=host)
        driver.wait_to_say("heard diagnostics")
        wait_for(lambda: node.diagnostics().get("frames_received") and node.diagnostics()["imu_received"], "samples")

    def test_with_no_address(self) -> None:
        self.host.configure(f"address flush dev {INTERFACE}")
        self.assert_meet(self.node())

    def test_with_an_address_that_comes_late(self) -> None:
        self.host.configure(f"address flush dev {INTERFACE}")
        node = self.node()
        self.host.configure(f"address add {self.host.address}/24 dev {INTERFACE}")
        self.assert_meet(node)

    def test_with_only_a_link_local_address(self) -> None:
        self.host.configure(f"address flush dev {INTERFACE}", f"address add 169.254.7.7/16 dev {INTERFACE}")
        self.assert_meet(self.node())

    def test_with_idle_bridges_before_its_address(self) -> None:
        # Like a bridge of Docker's without a container, half of a veth pair is up but has no carrier.
        self.host.configure(f"address flush dev {INTERFACE}")
        for i, name in enumerate(["docker0", "br-1", "br-2", "br-3", "wlan0"]):
            self.host.configure(
                f"link add {name} type veth peer name other{i}",
                f"address add 172.{17 + i}.0.1/16 dev {name}",
                f"link set {name} up",
            )
        self.host.configure("link set other4 up")
        self.assert_meet(self.node())

    def test_with_loopback_named(self) -> None:
        self.assert_meet(self.node("--ros-interface", "lo"))

    def test_with_a_listed_peer_among_many_processes(self) -> None:
        self.driver("--crowd", 5, "--name", "another").wait_to_say("advertised")
        other = self.radio.hosts[1]
        node = self.node("--ros-interface", INTERFACE, "--ros-peer", other.address)
        self.assert_meet(node, "--crowd", 5, host=other)

    def test_while_other_processes_exchange_their_types(self) -> None:
        node = self.node()
        self.assert_meet(node)
        for name in ("second", "third"):
            self.driver("--name", name, "--crowd", 2).wait_to_say("advertised")
        uptime_s = node.diagnostics()["uptime_s"]
        wait_for(lambda: node.diagnostics()["uptime_s"] > uptime_s + 3 or node.process.poll(), "the node to go on")
        self.assertIsNone(node.process.poll())

    def test_sends_nothing_to_an_address_that_the_computer_has_lost(self) -> None:
        lost = "10.87.0.9"
        self.host.configure(f"address add {lost}/24 dev {INTERFACE}")
        driver = self.driver("--best-effort")
        driver.wait_to_say("advertised")
        self.host.configure(f"address delete {lost}/24 dev {INTERFACE}")
        self.radio.overheard = []
        self.node()
        driver.wait_to_say("heard diagnostics")
        arp = [frame for frame in self.radio.overheard if frame[12:14] == b"\x08\x06"]
        self.assertNotIn(socket.inet_aton(lost), b"".join(arp))


class Graph(RosTest):
    @staticmethod
    def installed_hash(kind: str) -> str:
        description = ROS_FOLDER / "share" / f"{kind}.json"
        if not description.exists():
            return ROS.hash_rihs01(kind)
        hashes = json.loads(description.read_text())["type_hashes"]
        return next(entry["hash_string"] for entry in hashes if entry["type_name"] == kind)

    def test_shows_the_node_its_topics_and_their_hashes(self) -> None:
        cameras = ["--cameras", 2, "--topic", "cam1=right/image/compressed"]
        self.covey.bare_node(self.host, NAME, *cameras)
        graph = self.driver("--duration", 0.5).heard()["graph"]
        self.assertIn(["covey", "/robot0"], graph["nodes"])
        published = {
            "/robot0/odom": "nav_msgs/msg/Odometry",
            "/robot0/pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
            "/robot0/peers": "nav_msgs/msg/Odometry",
            "/robot0/path": "nav_msgs/msg/Path",
            "/robot0/landmarks": "sensor_msgs/msg/PointCloud2",
            "/tf": TRANSFORMS,
            "/tf_static": TRANSFORMS,
            "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
        }
        subscribed = {
            "/robot0/imu0": "sensor_msgs/msg/Imu",
            "/robot0/cam0/image_raw": "sensor_msgs/msg/PointCloud2",
            "/robot0/cam0/camera_info": "sensor_msgs/msg/CameraInfo",
            "/robot0/right/image/compressed": "sensor_msgs/msg/CompressedImage",
            "/robot0/right/camera_info": "sensor_msgs/msg/CameraInfo",
            "/tf_static": TRANSFORMS,
        }
        for key, topics in [("publishes", published), ("subscribes", subscribed)]:
            self.assertEqual(graph[key], {topic: [[kind, self.installed_hash(kind)]] for topic, kind in topics.items()})

    def test_subscribes_to_the_calibrations_topics_before_a_bridge_publishes_them(self) -> None:
        self.simulate("--duration", 1, "--images", "--rate", 5)
        for sensor, topic in [("imu0", "/imu/data"), ("cam0", "camera/image_raw")]:
            with (self.recording / "mav0" / sensor / "sensor.yaml").open("a") as file:
                file.write(f"rostopic: {topic}\n")
        node = self.node()
        graph = self.driver("--lazy", "--imu", "/imu/data", "--camera", "/camera/image_raw").heard()["graph"]
        self.assertGreater(min(node.diagnostics()[key] for key in ("imu_received", "frames_received")), 0)
        image = "sensor_msgs/msg/Image"
        self.assertEqual(graph["subscribes"]["/camera/image_raw"], [[image, self.installed_hash(image)]])

        # The robot's own topics, on which `covey play` publishes, are still read.
        self.covey.play(self.host, self.recording)
        wait_for(lambda: "listens to /robot0/imu0 and /robot0/cam0/image_raw" in node.said(), "the node to follow")


class Frames(RosTest):
    """These need the messages of tf2 or of Humble, which PyPI lacks, and so a peer on Fast DDS besides."""

    IMU_ON_VEHICLE = ([-0.4, 0.3, 1.2], [0.5, -1.0, 2.0])  # xyz and rpy

    def publish_static(self, *links: tuple[str, str, Message, Message]) -> None:
        def make(kind: str, *fields: object) -> Message:
            return ROS.types[kind.replace("/", "/msg/")](*fields)

        transforms = [
            make(
                "geometry_msgs/TransformStamped",
                make("std_msgs/Header", make("builtin_interfaces/Time", 0, 0), parent),
                child,
                make(
                    "geometry_msgs/Transform",
                    make("geometry_msgs/Vector3", *position),
                    make("geometry_msgs/Quaternion", *rotation.as_quat()),
                ),
            )
            for parent, child, position, rotation in links
        ]
        self.fast_dds({"/tf_static": TRANSFORMS}, {}).publish("/tf_static", ROS.types[TRANSFORMS](transforms))

    def assert_is_of_the_vehicle(self, node: Node, heard: Heard) -> None:
        """Holds the odometry, put back on the IMU, against the node's own file of the IMU's poses."""
        self.assert_flies(node, heard)
        rows = np.array(heard["odometry"], float)
        position, angles = self.IMU_ON_VEHICLE
        vehicle = Rotation.from_quat(rows[:, 4:8])
        imu_positions = rows[:, 1:4] + vehicle.apply(position)
        frames = np.loadtxt(node.out / NAME / "odometry.txt")[5:-5]
        nearest = np.searchsorted(rows[:, 0] / 1e9, frames[:, 0])
        self.assertLess(np.median(np.linalg.norm(imu_positions[nearest] - frames[:, 1:4], axis=1)), 0.1)
        turns = (vehicle[nearest] * Rotation.from_euler("xyz", angles)).inv() * Rotation.from_quat(frames[:, 4:8])
        self.assertLess(np.median(turns.magnitude()), 0.03)
        steps = np.diff(rows[:, 1:4], axis=0) / np.diff(rows[:, :1] / 1e9, axis=0)
        self.assertLess(np.median(np.linalg.norm(vehicle[1:].apply(rows[1:, 8:11]) - steps, axis=1)), 0.05)

    def test_takes_the_vehicle_from_a_flag(self) -> None:
        node = self.node("--imu-pose", ",".join(str(value) for part in self.IMU_ON_VEHICLE for value in part))
        self.assert_is_of_the_vehicle(node, self.driver("--duration", 8, "--rate", 2).heard())

    def test_takes_the_vehicle_and_the_calibration_from_the_topics(self) -> None:
        sensor = yaml.safe_load((self.recording / "mav0/cam0/sensor.yaml").read_text())
        camera = np.reshape(sensor["T_BS"]["data"], (4, 4))
        position, angles = self.IMU_ON_VEHICLE
        node = self.covey.bare_node(self.host, NAME, "--frame", "base=base_link", "--max-lag", 10)
        self.wait_for_problem(node, "no_calibration", "has no calibrated CameraInfo")
        self.publish_static(
            ("base_link", "mast", position, Rotation.identity()),
            ("mast", "imu_link", [0, 0, 0], Rotation.from_euler("xyz", angles)),
        )
        self.publish_static(("imu_link", "camera_optical", camera[:3, 3], Rotation.from_matrix(camera[:3, :3])))
        heard = self.driver("--info", "/robot0/cam0/camera_info", "--duration", 10, "--rate", 2).heard()
        self.assert_is_of_the_vehicle(node, heard)
        self.assertEqual(heard["frames"], [["robot0/odom", "base_link"]])
        learned = yaml.safe_load((node.out / NAME / "calibration.yaml").read_text())["cam0"]
        np.testing.assert_allclose(learned["intrinsics"], sensor["intrinsics"], rtol=0.01)

    def test_says_what_tf_static_lacks_or_forbids(self) -> None:
        self.publish_static(("base_footprint", "base_link", [0, 0, 0.1], Rotation.identity()))
        node = self.covey.bare_node(self.host, NAME, "--frame", "base=base_link")
        self.driver("--info", "/robot0/cam0/camera_info")
        lack = "from the IMU's frame 'imu_link' to the camera's 'camera_optical'"
        self.wait_for_problem(node, "no_calibration", lack)
        self.wait_for_problem(node, "base_frame", "--frame base=base_footprint")
        node.interrupt(status=1)
        self.assertIn(lack, node.said().splitlines()[-1])

    def test_publishes_its_landmarks_as_a_point_cloud(self) -> None:
        peer = self.fast_dds({}, {"/robot0/landmarks": "sensor_msgs/msg/PointCloud2"}, "reliable")
        self.node()
        self.covey.play(self.host, self.recording, "--rate", 2)
        wait_for(lambda: any(cloud.width > 20 for cloud in peer.messages("/robot0/landmarks")), "landmarks")
        cloud = peer.messages("/robot0/landmarks")[-1]
        self.assertEqual(([field.name for field in cloud.fields], cloud.header.frame_id), (["x", "y", "z"], "map"))
        ranges_m = np.linalg.norm(np.frombuffer(cloud.data.tobytes(), "<f4").reshape(cloud.width, 3), axis=1)
        self.assertTrue(1 < np.median(ranges_m) < 15, ranges_m)

    def test_announces_itself_to_humble_in_humbles_layout(self) -> None:
        topic = {"ros_discovery_info": "rmw_dds_common/msg/ParticipantEntitiesInfo"}
        self.fast_dds(topic, {})
        samples = self.fast_dds({}, topic).samples["ros_discovery_info"]
        self.node()
        wait_for(lambda: samples, "an announcement")
        graph = get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr(samples[-1], topic["ros_discovery_info"])
        (entry,) = graph.node_entities_info_seq
        self.assertEqual((entry.node_namespace, entry.node_name), ("/robot0", "covey"))
        self.assertEqual((len(entry.reader_gid_seq), len(entry.writer_gid_seq)), (3, 9))


class Sensors(RosTest):
    CART_IMU = ("--imu-pose", "0,0,0,0.70710678,0,0.70710678,0")

    def test_takes_wheels_fixes_and_ranges(self) -> None:
        self.simulate("--scenario", "carts", "--duration", 36, "--with", "wheel,gnss,anchors")
        sensors = ["--topic", "wheel=wheel_odom", "--antenna", "0.3,0.1,-0.2"]
        node = self.node(*sensors, *self.CART_IMU, "--radio", self.recording / "mav0/range0/sensor.yaml")
        heard = self.driver("--aided", "--rate", 3).heard()
        self.assert_flies(node, heard)
        summary = node.summary()
        self.assertEqual(summary["world"], "site")
        self.assertGreater(min(summary[key]["used"] for key in ("gnss", "ranges")), 100)
        self.assertNotEqual(summary["learned"]["wheels"]["speed_scale"], 1)
        fixes = np.loadtxt(self.recording / "mav0/gnss0/data.csv", delimiter=",")
        np.testing.assert_allclose(heard["fixes"][-1][:2], fixes[-1, 1:3], rtol=0, atol=3e-5)
        self.assertTrue(0.01 < heard["fixes"][-1][3] < 1)
        kind = "sensor_msgs/msg/Range"
        self.assertEqual(heard["graph"]["subscribes"]["/robot0/range0"], [[kind, Graph.installed_hash(kind)]])

    def test_takes_rvizs_initial_pose(self) -> None:
        self.simulate("--scenario", "carts", "--duration", 8, "--rest", 1.5)
        node = self.node(*self.CART_IMU)
        self.assert_flies(node, self.driver("--initial-pose", 50, "--duration", 8, "--rate", 2).heard())
        self.assertEqual(node.summary()["world"], "site")
        x_m = np.loadtxt(node.out / NAME / "trajectory.txt")[:, 1]
        self.assertTrue(47 < x_m[0] < 49.7 and 51 < x_m[-1] < 57, x_m)

    def test_joins_a_gyro_and_an_accelerometer(self) -> None:
        topics = ["--imu", "/camera/gyro/sample", "--accel", "/camera/accel/sample"]
        for names in (["imu=/camera/accel/sample"], ["imu=/camera/gyro/sample", "accel=/camera/accel/sample"]):
            with self.subTest(names):
                node = self.node(*[word for name in names for word in ("--topic", name)])
                self.assert_flies(node, self.driver(*topics, "--duration", 8, "--rate", 2).heard())
                self.assertIn("the gyro at 200 Hz and the accelerometer at 100 Hz are joined", node.said())

    def test_names_wrong_units_and_clocks(self) -> None:
        faults = {
            ("--accel-scale", 1 / 9.80665): "the acceleration is in g",
            ("--gyro-scale", 57.29578): "the gyro is in deg/s",
            ("--camera-shift", 0.4): "Set timeshift_cam_imu to -0.",
        }
        for fault, words in faults.items():
            with self.subTest(words):
                node = self.node()
                driver = self.driver(*fault, "--rate", 3, "--loops", 10)
                self.wait_for_problem(node, "fault", words)
                driver.kill()
                node.kill()

    def test_spreads_stamps_that_were_taken_in_bursts(self) -> None:
        node = self.node()
        heard = self.driver("--bursts", "--duration", 10, "--rate", 2).heard()
        self.assert_flies(node, heard)
        self.assertIn("in bursts of about 10", node.said())
        self.assertAlmostEqual(np.median(np.diff([row[0] for row in heard["odometry"]])), 5e6, delta=1e4)

    def test_splits_and_stretches_the_frames_of_a_thermal_pair(self) -> None:
        self.simulate("--duration", 6, "--images", "--cameras", 2, "--rate", 10)
        node = self.node("--cameras", 2)
        self.assert_flies(node, self.driver("--thermal-pair").heard(), 0.05)
        self.assertIn("each frame holds two pictures", node.said())
        self.assertIn("stretched over the 256 greys", node.said())

    def test_restarts_when_a_bag_loops(self) -> None:
        node = self.node()
        heard = self.driver("--loops", 4, "--duration", 6, "--rate", 3).heard()
        node.interrupt()
        stamps = [row[0] for row in heard["odometry"]]
        ends = [i for i in range(1, len(stamps)) if stamps[i] <= stamps[i - 1]]
        self.assertEqual(len(ends), 3)
        for first, end in zip([0, *ends], [*ends, len(stamps)], strict=True):
            self.assertEqual(stamps[end - 1], stamps[-1])
            self.assertGreater(end - first, 400)
            self.assertLess(self.error_m(heard["odometry"][first:end]), 0.3)
        self.assertEqual((node.summary()["resets"], node.diagnostics()["clock_jumps"]), (3, 3))
        self.assertEqual(node.stamps_s(), sorted(set(node.stamps_s())))
        self.assertIn("restarted the robot", node.said())
        self.assertNotIn("samples stopped", node.said())


def what_is_missing(groups: set[str]) -> str:
    if not can_make_hosts():
        return "root, iproute2 and /dev/net/tun, to make network namespaces"
    if not (ROS_FOLDER / "installed").exists():
        return f"ROS 2; run tools/install-ros {ROS_FOLDER.parent}"
    if "Flight" in groups and not (DATA / "MH_01").exists():
        return str(DATA / "MH_01")
    return "Fast DDS 2 (libfastrtps-dev)" if "Frames" in groups and not FASTDDS_PEER.is_file() else ""


if __name__ == "__main__":
    if missing := what_is_missing({test.split(".")[0] for test in sys.argv[5:]} or {"Flight", "Frames"}):
        print(f"skipped: needs {missing}")
        sys.exit(SKIPPED)
    for variable in [name for name in os.environ if name.startswith(("ROS_", "RMW_", "FASTRTPS_", "FASTDDS_"))]:
        del os.environ[variable]
    unittest.main(argv=sys.argv[:1] + sys.argv[5:])
