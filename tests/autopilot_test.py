"""Holds `covey node --mavlink` against pymavlink's decoder, and feeds it a drone's drivers through Fast DDS.

    autopilot_test.py COVEY FASTDDS_PEER DATA [Mavlink | Px4 | RealFlight]

DATA is the folder that holds MH_01. Mavlink needs only loopback, and the others need root, for a host of their own. A
test that lacks something exits with 77, which ctest reports as skipped.
"""

import itertools
import json
import os
import re
import socket
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path

from hosts import SKIPPED, Host, Radio, can_make_hosts
from programs import Covey, Node, wait_for

try:
    import numpy as np
    from fast_dds import ROS, FastDds, Message
    from pymavlink.dialects.v20 import common as mavlink
    from rosbags.typesys import get_types_from_msg
    from scipy.spatial.transform import Rotation
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(SKIPPED)

PROGRAM, FASTDDS_PEER, DATA = map(Path, sys.argv[1:4])
FLIP = Rotation.from_euler("x", np.pi)  # Between forward, left and up, and forward, right and down.
DIAGONAL = [0, 6, 11, 15, 18, 20]
SENSOR_COMBINED = """uint64 timestamp
float32[3] gyro_rad
uint32 gyro_integral_dt
int32 accelerometer_timestamp_relative
float32[3] accelerometer_m_s2
uint32 accelerometer_integral_dt
uint8 accelerometer_clipping
uint8 gyro_clipping
uint8 accel_calibration_count
uint8 gyro_calibration_count"""
SENSOR_GPS = """uint64 timestamp
uint64 timestamp_sample
uint32 device_id
float64 latitude_deg
float64 longitude_deg
float64 altitude_msl_m
float64 altitude_ellipsoid_m
float32 s_variance_m_s
float32 c_variance_rad
uint8 fix_type
float32 eph
float32 epv
uint8[96] unread"""
LINKTRACK_NODE = "uint8 role\nuint8 id\nfloat32 dis\nfloat32 fp_rssi\nfloat32 rx_rssi"
LINKTRACK_FRAME = "uint8 role\nuint8 id\nuint32 local_time\nuint32 system_time\nfloat32 voltage\nLinktrackNode2[] nodes"


class Autopilot:
    """Listens on a host's loopback."""

    def __init__(self, host: Host, port: int = 0) -> None:
        self.socket = host.udp_socket() if host.namespace else socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", port))
        self.socket.settimeout(0.1)
        self.port = self.socket.getsockname()[1]
        self.address = f"udp:localhost:{self.port}"
        self.datagrams: list[bytes] = []
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self.listen)
        self.thread.start()

    def listen(self) -> None:
        while not self.stop.is_set():
            try:
                self.datagrams.append(self.socket.recv(1000))
            except TimeoutError:
                continue

    def heard(self, kind: str = "") -> list[Message]:
        """The decoder raises an exception for a wrong length or checksum."""
        messages = [mavlink.MAVLink(None).decode(bytearray(datagram)) for datagram in list(self.datagrams)]
        return [message for message in messages if kind in ("", message.get_type())]

    def close(self) -> None:
        self.stop.set()
        self.thread.join()
        self.socket.close()


def stamps_s(messages: list[Message]) -> Message:
    return np.array([message.time_usec for message in messages]) / 1e6


def positions(messages: list[Message]) -> Message:
    return np.array([[message.x, message.y, message.z] for message in messages])


def attitudes(messages: list[Message]) -> Message:
    return Rotation.from_quat([[*message.q[1:], message.q[0]] for message in messages])


class AutopilotTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.host = Host()
        if can_make_hosts():
            radio = Radio(1)
            self.addCleanup(radio.close)
            self.host = radio.hosts[0]
        self.covey = Covey(PROGRAM, Path(scratch.name))
        self.addCleanup(self.covey.close)
        self.recording = self.covey.simulate("--robots", 1, "--duration", 14)[0]
        self.autopilot = Autopilot(self.host)
        self.addCleanup(lambda: self.autopilot.close())

    def node(self, *options: object) -> Node:
        link = ["--team-domain", 74, "--mavlink", self.autopilot.address]
        return self.covey.node(self.host, self.recording, *link, *options)

    def assert_is_of_the_vehicle(self, node: Node, position: list[float], turn: Message) -> None:
        """Holds the messages, put back on the IMU, against the node's own file of the IMU's poses."""
        messages = self.autopilot.heard("ODOMETRY")
        self.assertGreater(len(messages), 50, node.said())
        vehicle = FLIP * attitudes(messages) * FLIP
        imu_positions = FLIP.apply(positions(messages)) + vehicle.apply(position)
        frames = np.loadtxt(node.out / node.name / "odometry.txt")
        nearest = np.abs(stamps_s(messages)[:, None] - frames[:, 0]).argmin(axis=0)
        self.assertLess(np.median(np.linalg.norm(imu_positions[nearest] - frames[:, 1:4], axis=1)), 0.1)
        turns = (vehicle[nearest] * turn).inv() * Rotation.from_quat(frames[:, 4:8])
        self.assertLess(np.median(turns.magnitude()), 0.03)


class Mavlink(AutopilotTest):
    def test_sends_what_both_autopilots_take(self) -> None:
        position, angles = [-0.4, 0.3, 1.2], [0.5, -1.0, 2.0]
        node = self.node("--mavlink-system", 7, "--imu-pose", ",".join(map(str, position + angles)), "--max-lag", 10)
        self.covey.play(self.host, self.recording, "--duration", 8).wait()
        node.interrupt()
        everything, messages = self.autopilot.heard(), self.autopilot.heard("ODOMETRY")
        self.assertEqual({(m.get_srcSystem(), m.get_srcComponent()) for m in everything}, {(7, 197)})
        self.assertEqual([m.get_seq() for m in everything], [i % 256 for i in range(len(everything))])
        hearts = self.autopilot.heard("HEARTBEAT")
        self.assertEqual(hearts[0].system_status, mavlink.MAV_STATE_BOOT)
        self.assertIn(mavlink.MAV_STATE_ACTIVE, [heart.system_status for heart in hearts])
        self.assertEqual({heart.autopilot for heart in hearts}, {mavlink.MAV_AUTOPILOT_INVALID})
        self.assertEqual(len(messages), node.diagnostics()["mavlink_sent"])
        self.assertEqual(
            {(m.frame_id, m.child_frame_id, m.estimator_type, m.reset_counter) for m in messages},
            {(mavlink.MAV_FRAME_LOCAL_FRD, mavlink.MAV_FRAME_BODY_FRD, mavlink.MAV_ESTIMATOR_TYPE_VIO, 0)},
        )
        self.assertEqual(np.median([m.quality for m in messages]), 100)
        self.assert_is_of_the_vehicle(node, position, Rotation.from_euler("xyz", angles))

        steps_s, body = np.diff(stamps_s(messages))[:, None], attitudes(messages)
        self.assertAlmostEqual(np.median(steps_s), 0.025, places=3)
        velocities = body.apply([[m.vx, m.vy, m.vz] for m in messages])[1:]
        self.assertLess(np.median(np.abs(np.diff(positions(messages), axis=0) / steps_s - velocities), 0).max(), 0.06)
        rates = np.array([[m.rollspeed, m.pitchspeed, m.yawspeed] for m in messages])[1:]
        self.assertLess(np.median(np.abs((body[:-1].inv() * body[1:]).as_rotvec() / steps_s - rates), 0).max(), 0.02)
        for triangle in (messages[-1].pose_covariance, messages[-1].velocity_covariance):
            matrix = np.zeros((6, 6))
            matrix[np.triu_indices(6)] = triangle
            values = np.linalg.eigvalsh(matrix, "U")
            self.assertTrue(values[0] > 0 and values[-1] < 0.1, values)

    def test_counts_each_restart_and_tells_of_the_failure_before_it(self) -> None:
        table = self.recording / "mav0/imu0/data.csv"
        rows = table.read_text().splitlines(keepends=True)
        table.write_text("".join(rows[:1200] + rows[1400:]))
        node = self.node("--max-lag", 10)
        # The first restart follows that gap, and the second a jump back of the clock.
        for duration_s in (12, 5):
            self.covey.play(self.host, self.recording, "--duration", duration_s, "--rate", 2).wait()
        node.interrupt()
        messages = self.autopilot.heard("ODOMETRY")
        stretches = [key for key, _ in itertools.groupby(messages, lambda m: (m.reset_counter, m.quality > 0))]
        self.assertEqual(stretches, [(0, True), (0, False), (1, True), (1, False), (2, True)], node.said())
        for failure in (m for m in messages if m.quality <= 0):
            self.assertEqual(failure.quality, -1)
            self.assertGreater(np.take(failure.pose_covariance, DIAGONAL).min(), 100)

    def test_says_that_nothing_listens_until_something_does(self) -> None:
        self.autopilot.close()
        node = self.node()
        wait_for(lambda: f"MAVLink does not reach {self.autopilot.address}" in node.said(), "a complaint")
        self.autopilot = Autopilot(self.host, self.autopilot.port)
        wait_for(lambda: self.autopilot.heard("HEARTBEAT"), "a heartbeat")


Event = tuple[int, str, Message]


class Px4(AutopilotTest):
    IMU, IMU_KIND = "/fmu/out/sensor_combined", "px4_msgs/msg/SensorCombined"
    CAMERA, CLOUD_KIND = "/robot0/cam0/image_raw", "sensor_msgs/msg/PointCloud2"

    @classmethod
    def setUpClass(cls) -> None:
        ROS.register(get_types_from_msg(SENSOR_COMBINED, cls.IMU_KIND))

    def drivers(self, more: dict[str, str]) -> FastDds:
        topics = {self.IMU: self.IMU_KIND, self.CAMERA: self.CLOUD_KIND} | more
        peer = FastDds(FASTDDS_PEER, self.host, "all", "best_effort", topics, {})
        self.addCleanup(peer.close)
        wait_for(lambda: peer.matched == set(peer.topics), "all topics to match")
        return peer

    def table(self, name: str) -> list[list[str]]:
        return [row.split(",") for row in (self.recording / "mav0" / name).read_text().splitlines()[1:]]

    def sensors(self, samples: int) -> list[Event]:
        """The IMU's first samples, and the frames among them."""
        events = []
        for i, (stamp, *cells) in enumerate(self.table("imu0/data.csv")[:samples]):
            gyro, accel = np.array(cells, np.float32).reshape(2, 3)
            # A sample that is marked as lacking its accelerometer would ruin the estimate.
            relative, accel = (2**31 - 1, 1000 * accel) if i // 3 == 400 else (0, accel)
            sample = ROS.types[self.IMU_KIND](int(stamp) // 1000, gyro, 5000, relative, accel, 5000, 0, 0, 1, 1)
            events.append((int(stamp), self.IMU, sample))
        field = ROS.types["sensor_msgs/msg/PointField"]
        fields = [field(name, 8 * i, field.FLOAT64, 1) for i, name in enumerate(["track_id", "u", "v"])]
        end_ns = events[-1][0]
        for t_ns, rows in itertools.groupby(self.table("cam0/tracks.csv"), lambda row: int(row[0])):
            data = np.array([row[1:4] for row in rows], "<f8")
            sent = ROS.types["builtin_interfaces/msg/Time"](*divmod(t_ns, 10**9))
            header = ROS.types["std_msgs/msg/Header"](sent, "")
            size = [False, 24, data.nbytes, data.view(np.uint8).ravel(), True]
            events.append((t_ns, self.CAMERA, ROS.types[self.CLOUD_KIND](header, 1, len(data), fields, *size)))
        return [event for event in events if event[0] <= end_ns]

    def fly(self, peer: FastDds, events: list[Event], pause_s: float) -> None:
        for _, topic, message in sorted(events, key=lambda event: event[0]):
            peer.publish(topic, message)
            time.sleep(pause_s)

    def test_reads_its_receiver_and_nooploops_radio_by_their_own_types(self) -> None:
        aided = ["--scenario", "carts", "--duration", 36, "--with", "gnss,anchors", "--overwrite"]
        self.recording = self.covey.simulate("--robots", 1, *aided)[0]
        gnss, gnss_kind = "/fmu/out/vehicle_gps_position", "px4_msgs/msg/SensorGps"
        uwb, node_kind, uwb_kind = "/robot0/range0", "nlink/msg/LinktrackNode2", "nlink/msg/LinktrackNodeframe3"
        for text, kind in [(SENSOR_GPS, gnss_kind), (LINKTRACK_NODE, node_kind), (LINKTRACK_FRAME, uwb_kind)]:
            ROS.register(get_types_from_msg(text, kind))
        events = self.sensors(10**6)
        for stamp, *cells in self.table("gnss0/data.csv"):
            latitude, longitude, height, *sigmas = map(float, cells)
            fix = [int(stamp) // 1000, 0, 0, latitude, longitude, height - 50, height, 0.1, 0.1, 3, *sigmas]
            events.append((int(stamp), gnss, ROS.types[gnss_kind](*fix, np.zeros(96, np.uint8))))
        ranges = self.table("range0/data.csv")
        anchors = sorted({row[1] for row in ranges})
        for stamp, anchor, range_m in ranges:
            nodes = [ROS.types[node_kind](1, anchors.index(anchor), float(range_m), -80, -79)]
            events.append((int(stamp), uwb, ROS.types[uwb_kind](2, 0, 70_000, 70_000, 5, nodes)))
        radio = self.recording / "mav0/range0/sensor.yaml"
        for number, anchor in enumerate(anchors):
            radio.write_text(re.sub(rf'(?<=\s)"?{anchor}"?:', f"A{number}:", radio.read_text()))

        topics = ["--topic", f"imu={self.IMU}", "--topic", f"gnss={gnss}"]
        node = self.node(*topics, "--radio", radio, "--antenna", "0.3,0.1,-0.2", "--max-lag", 10)
        self.fly(self.drivers({gnss: gnss_kind, uwb: uwb_kind}), events, 0.001)
        node.interrupt()
        summary = node.summary()
        self.assertEqual(summary["world"], "site", node.said())
        self.assertGreater(min(summary[key]["used"] for key in ("gnss", "ranges")), 100)
        placed = np.loadtxt(node.out / "robot0/geodetic.csv", delimiter=",", usecols=(1, 2, 3))[-1]
        self.assertTrue(all(abs(placed - [latitude, longitude, height]) < [5e-5, 5e-5, 10]), placed)

    def test_reads_its_imu_and_gives_mavros_its_frames(self) -> None:
        node = self.node("--topic", f"imu={self.IMU}", "--max-lag", 10)
        peer = self.drivers({})
        tf = FastDds(FASTDDS_PEER, self.host, "all", "latched", {}, {"/tf_static": "tf2_msgs/msg/TFMessage"})
        self.addCleanup(tf.close)
        self.fly(peer, self.sensors(1600), 0.003)
        node.interrupt()
        self.assertEqual(node.summary()["verdict"], "sound", node.said())
        self.assert_is_of_the_vehicle(node, [0, 0, 0], FLIP)
        scores = json.loads(self.covey.run("eval", node.out / "robot0/trajectory.txt", self.recording, "--json"))
        self.assertLess(scores["ate_m"], 0.15)

        wait_for(lambda: tf.samples["/tf_static"], "the static transforms")
        links = {(t.header.frame_id, t.child_frame_id): t.transform for t in tf.messages("/tf_static")[0].transforms}
        for frame, suffix, yaw in [("robot0/odom", "_ned", np.pi / 2), ("robot0/base_link", "_frd", 0)]:
            q = links[frame, frame + suffix].rotation
            turn = Rotation.from_quat([q.x, q.y, q.z, q.w]).inv() * Rotation.from_euler("xyz", [np.pi, 0, yaw])
            self.assertLess(turn.magnitude(), 1e-9)


class RealFlight(AutopilotTest):
    def test_mh_01_is_within_2_cm_at_30_hz(self) -> None:
        self.recording = DATA / "MH_01"
        os.nice(-10)  # Other tests must not keep this one from real time.
        node = self.node()
        self.covey.play(self.host, self.recording).wait()
        node.interrupt()
        messages = self.autopilot.heard("ODOMETRY")
        times_s, file = stamps_s(messages), self.covey.folder / "heard.txt"
        poses = [FLIP.apply(positions(messages)), (FLIP * attitudes(messages) * FLIP).as_quat()]
        np.savetxt(file, np.column_stack([times_s, *poses]), fmt="%.6f")
        error_m = json.loads(self.covey.run("eval", file, self.recording, "--json"))["ate_m"]
        rate_hz = (len(messages) - 1) / (times_s[-1] - times_s[0])
        sigmas_m = np.sqrt([message.pose_covariance[0] for message in messages])
        print(f"{rate_hz:.1f} Hz, ATE {error_m:.4f} m, sigma at most {sigmas_m.max():.3f} m, last {sigmas_m[-1]:.3f} m")
        self.assertLess(error_m, 0.02)
        self.assertGreaterEqual(rate_hz, 30)
        self.assertGreater(times_s[-1] - times_s[0], 19)
        self.assertEqual({message.reset_counter for message in messages}, {0})
        self.assertIn("--imu-pose", node.diagnostics()["problems"]["tilted"])  # EuRoC's IMU has its x axis up.


if __name__ == "__main__":
    needs = {"Px4": FASTDDS_PEER, "RealFlight": DATA / "MH_01"}
    for needed in (needs[name] for name in sys.argv[4:] if name in needs):
        if not (needed.exists() and can_make_hosts()):
            print(f"skipped: needs {needed}, and root, iproute2 and /dev/net/tun to make a network namespace")
            sys.exit(SKIPPED)
    os.environ["ROS_DOMAIN_ID"] = "0" if can_make_hosts() else "75"  # Apart from any real robot on this machine.
    unittest.main(argv=sys.argv[:1] + sys.argv[4:])
