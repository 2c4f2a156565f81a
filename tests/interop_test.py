"""Holds `covey play` and `covey node` against software that shares no code with them: Fast DDS carries the samples, and
the `rosbags` package encodes and decodes them from ROS 2's own message definitions.

    interop_test.py COVEY FASTDDS_PEER [Interop | Team]

Fast DDS talks on every interface, so this runs on a host of its own. It exits with 77, which ctest reports as skipped,
without root or rosbags.
"""

import sys
import tempfile
import time
import unittest
from pathlib import Path

from hosts import SKIPPED, Radio, can_make_hosts
from programs import Covey, wait_for

try:
    import numpy as np
    from fast_dds import ROS, FastDds, Message
    from scipy.spatial.transform import Rotation
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(SKIPPED)

IMU, IMAGE, COMPRESSED = (f"sensor_msgs/msg/{name}" for name in ("Imu", "Image", "CompressedImage"))
OUTPUTS = {
    "/robot0/odom": "nav_msgs/msg/Odometry",
    "/team/ada": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "/robot0/path": "nav_msgs/msg/Path",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}


def stamp_ns(message: Message) -> int:
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def xyz(vector: Message) -> list[float]:
    return [vector.x, vector.y, vector.z]


def matrix(position: Message, quaternion: Message) -> Message:
    transform = np.eye(4)
    transform[:3, :3] = Rotation.from_quat([*xyz(quaternion), quaternion.w]).as_matrix()
    transform[:3, 3] = xyz(position)
    return transform


def table(file: Path) -> list[list[str]]:
    return [line.split(",") for line in file.read_text().splitlines() if not line.startswith("#")]


class Interop(unittest.TestCase):
    def test_with_fast_dds(self) -> None:
        with tempfile.TemporaryDirectory() as scratch, Radio(1) as radio, Covey(Path(sys.argv[1]), Path(scratch)) as c:
            self.covey, self.host = c, radio.hosts[0]
            self.recording = c.simulate("--robots", 1, "--duration", 6, "--images", "--rate", 10)[0]
            imu, images = self.hear_the_player()
            with self.subTest("padded colour images, best effort, from a peer on every interface"):
                self.feed_a_node("all", "best_effort", imu, "/camera/image", IMAGE, list(map(self.coloured, images)))
            with self.subTest("compressed images, reliably, from a peer on loopback"):
                compressed = self.compressed(images)
                self.feed_a_node("localhost", "reliable", imu, "/camera/image/compressed", COMPRESSED, compressed)

    def hear_the_player(self) -> tuple[list[Message], list[Message]]:
        topics = {"/robot0/imu0": IMU, "/robot0/cam0/image_raw": IMAGE}
        peer = FastDds(Path(sys.argv[2]), self.host, "all", "reliable", {}, topics)
        try:
            self.covey.play(self.host, self.recording, "--rate", 2).wait()
        finally:
            peer.close()
        imu, images = map(peer.messages, topics)
        rows = {int(row[0]): list(map(float, row[1:])) for row in table(self.recording / "mav0/imu0/data.csv")}
        self.assertGreater(len(imu), 0.9 * len(rows))
        for sample in imu:
            self.assertEqual(xyz(sample.angular_velocity) + xyz(sample.linear_acceleration), rows[stamp_ns(sample)])
        frames = [int(row[0]) for row in table(self.recording / "mav0/cam0/data.csv")]
        self.assertGreater(len(images), 0.9 * len(frames))
        for image in images:
            self.assertIn(stamp_ns(image), frames)
            self.assertEqual((image.encoding, len(image.data)), ("mono8", image.step * image.height))
        return imu, images

    @staticmethod
    def coloured(image: Message) -> Message:
        rows = np.pad(image.data.reshape(image.height, -1).repeat(3, axis=1), ((0, 0), (0, 8)))
        return ROS.types[IMAGE](image.header, image.height, image.width, "bgr8", 0, rows.shape[1], rows.ravel())

    def compressed(self, images: list[Message]) -> list[Message]:
        folder = self.recording / "mav0/cam0"
        files = {int(stamp): folder / "data" / name.strip() for stamp, name in table(folder / "data.csv")}
        make = ROS.types[COMPRESSED]
        return [
            make(image.header, f"mono8; {file.suffix[1:]} compressed ", np.fromfile(file, np.uint8))
            for image in images
            for file in [files[stamp_ns(image)]]
        ]

    def feed_a_node(
        self, reach: str, reliability: str, imu: list[Message], topic: str, kind: str, images: list[Message]
    ) -> None:
        names = ["--topic", "imu=/imu/data", "--topic", "cam0=/camera/image", "--topic", "pose=/team/ada"]
        node = self.covey.node(self.host, self.recording, *names, "--frame", "base=imu_link", "--max-lag", 3)
        peer = FastDds(Path(sys.argv[2]), self.host, reach, reliability, {"/imu/data": IMU, topic: kind}, OUTPUTS)
        try:
            wait_for(lambda: peer.matched == set(peer.topics), "every topic to match")
            # Two faults of a driver, which the node is to count and survive.
            broken_imu = ROS.deserialize_cdr(ROS.serialize_cdr(imu[300], IMU), IMU)
            broken_imu.angular_velocity.x = float("nan")
            broken_image = ROS.deserialize_cdr(ROS.serialize_cdr(images[40], kind), kind)
            broken_image.data = broken_image.data[:100]
            events = [("/imu/data", broken_imu if sample is imu[300] else sample) for sample in imu]
            events += [(topic, broken_image if image is images[40] else image) for image in images]
            begun = time.monotonic()
            for to, message in sorted(events, key=lambda event: stamp_ns(event[1])):
                time.sleep(max(0, begun + (stamp_ns(message) - stamp_ns(imu[0])) / 1e9 - time.monotonic()))
                peer.publish(to, message)
            wait_for(lambda: node.diagnostics().get("samples_refused") == 2, "both faults to be counted")
            wait_for(lambda: peer.samples["/robot0/path"], "a path")
            node.interrupt()
        finally:
            peer.close()
        self.check_outputs(peer, imu)

    def check_outputs(self, peer: FastDds, imu: list[Message]) -> None:
        odometry, poses, paths, transforms, diagnostics = map(peer.messages, OUTPUTS)
        stamps = [stamp_ns(message) for message in odometry]
        self.assertGreater(len(stamps), 200)
        self.assertLessEqual(set(stamps), set(map(stamp_ns, imu)))
        self.assertEqual(np.median(np.diff(stamps)), 5_000_000)

        truth = np.array(table(self.recording / "mav0/state_groundtruth_estimate0/data.csv"), float)
        last = odometry[-1]
        true_state = truth[np.argmin(np.abs(truth[:, 0] - stamp_ns(last)))]
        velocity = Rotation.from_quat(true_state[[5, 6, 7, 4]]).inv().apply(true_state[8:11])
        np.testing.assert_allclose(xyz(last.twist.twist.linear), velocity, atol=0.1)
        gyro = next(sample.angular_velocity for sample in imu if stamp_ns(sample) == stamp_ns(last))
        np.testing.assert_allclose(xyz(last.twist.twist.angular), xyz(gyro) - true_state[11:14], atol=0.03)
        self.assertEqual((last.header.frame_id, last.child_frame_id), ("robot0/odom", "imu_link"))
        for covariance in (last.pose.covariance, last.twist.covariance, poses[-1].pose.covariance):
            self.assertGreater(np.linalg.eigvalsh(covariance.reshape(6, 6)).min(), 0)

        chains = {stamp_ns(message.transforms[0]): message.transforms for message in transforms}
        pose = next(pose for pose in reversed(poses) if stamp_ns(pose) in chains)
        chain = chains[stamp_ns(pose)]
        frames = [(link.header.frame_id, link.child_frame_id) for link in chain]
        self.assertEqual(frames, [("map", "robot0/odom"), ("robot0/odom", "imu_link")])
        first, second = (matrix(link.transform.translation, link.transform.rotation) for link in chain)
        in_map = matrix(pose.pose.pose.position, pose.pose.pose.orientation)
        np.testing.assert_allclose(first @ second, in_map, atol=1e-9)

        self.assertEqual({paths[-1].header.frame_id, paths[-1].poses[0].header.frame_id, pose.header.frame_id}, {"map"})
        status = diagnostics[-1].status[0]
        self.assertEqual(status.name, "covey: robot0")
        self.assertGreater(int({pair.key: pair.value for pair in status.values}["poses"]), 0)


class Team(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        radio = Radio(1)
        self.addCleanup(radio.close)
        self.host = radio.hosts[0]
        self.covey = Covey(Path(sys.argv[1]), Path(scratch.name))
        self.addCleanup(self.covey.close)
        self.recordings = self.covey.simulate("--robots", 2, "--duration", 30)

    def listen(self, topics: dict[str, str]) -> FastDds:
        listener = FastDds(Path(sys.argv[2]), self.host, "all", "reliable", {}, topics)
        self.addCleanup(listener.close)
        wait_for(lambda: listener.matched == set(topics), "every topic to match")
        return listener

    def true_pose(self, robot: int, t_ns: int) -> Message:
        truth = np.array(table(self.recordings[robot] / "mav0/state_groundtruth_estimate0/data.csv"), float)
        row = truth[np.argmin(np.abs(truth[:, 0] - t_ns))]
        transform = np.eye(4)
        transform[:3, :3], transform[:3, 3] = Rotation.from_quat(row[[5, 6, 7, 4]]).as_matrix(), row[1:4]
        return transform

    def test_a_peer_is_on_its_topic_in_tf_and_in_the_results(self) -> None:
        nodes = [self.covey.node(self.host, recording, "--max-lag", 10) for recording in self.recordings]
        topics = {"/robot0/peers": OUTPUTS["/robot0/odom"], "/robot0/odom": OUTPUTS["/robot0/odom"]}
        listener = self.listen(topics | {"/tf": OUTPUTS["/tf"]})
        for recording in self.recordings:
            self.covey.play(self.host, recording)
        wait_for(lambda: len(listener.samples["/robot0/peers"]) > 20, "the peer's poses")
        for node in nodes:
            node.interrupt()

        peers, odometry = map(listener.messages, topics)
        frames = {(peer.header.frame_id, peer.child_frame_id) for peer in peers}
        self.assertEqual(frames, {("robot0/odom", "robot0/peers/robot1")})
        self.assertGreater(np.diff([stamp_ns(peer) for peer in peers]).min(), 0)
        links = [link for message in listener.messages("/tf") for link in message.transforms]
        in_tf = {stamp_ns(link): link for link in links if link.child_frame_id == "robot0/peers/robot1"}
        peer = next(peer for peer in reversed(peers[:-3]) if stamp_ns(peer) in in_tf)
        self.assertEqual(xyz(in_tf[stamp_ns(peer)].transform.translation), xyz(peer.pose.pose.position))
        self.assertGreater(np.linalg.eigvalsh(peer.pose.covariance.reshape(6, 6)).min(), 0)

        # The players begin at different moments, so only the results tell which of the peer's poses this was.
        own = min(odometry, key=lambda message: abs(stamp_ns(message) - stamp_ns(peer)))
        T_odom_imu, T_odom_peer = (matrix(m.pose.pose.position, m.pose.pose.orientation) for m in (own, peer))
        T_imu_true = np.linalg.inv(self.true_pose(0, stamp_ns(own)))
        rows = [row for row in table(nodes[0].out / "robot0/peers.csv") if abs(int(row[0]) - stamp_ns(peer)) < 5e8]
        self.assertEqual({row[1] for row in rows}, {"robot1"})
        seen = np.linalg.inv(T_odom_imu) @ T_odom_peer
        self.assertLess(min(np.abs(T_imu_true @ self.true_pose(1, int(row[2])) - seen).max() for row in rows), 0.3)

    def test_nothing_is_in_the_maps_frame_unless_the_robot_has_found_itself_there(self) -> None:
        folder = self.covey.folder
        self.covey.run("sim", "--out", folder / "other", "--robots", 1, "--duration", 10, "--seed", 5)
        topics = {"/robot0/odom": OUTPUTS["/robot0/odom"], "/tf": OUTPUTS["/tf"]}
        in_map = {"/robot0/pose": OUTPUTS["/team/ada"], "/robot0/path": OUTPUTS["/robot0/path"]}
        for mapped, is_here in [(folder / "other/robot0", False), (self.recordings[1], True)]:
            site = folder / f"{is_here}.map"
            self.covey.run("run", mapped, "--out", site.with_suffix(""), "--save-map", site)
            node = self.covey.node(self.host, self.recordings[0], "--map", site, "--max-lag", 10)
            listener = self.listen(topics | in_map)
            self.covey.play(self.host, self.recordings[0], "--duration", 10, "--rate", 2).wait()
            node.interrupt()

            self.assertGreater(len(listener.samples["/robot0/odom"]), 200)
            self.assertEqual([bool(listener.samples[topic]) for topic in in_map], [is_here, is_here])
            parents = {link.header.frame_id for message in listener.messages("/tf") for link in message.transforms}
            self.assertEqual(parents, {"map", "robot0/odom"} if is_here else {"robot0/odom"})
            self.assertEqual("awaits_map" in node.diagnostics()["problems"], not is_here)


if __name__ == "__main__":
    if not can_make_hosts():
        print("skipped: needs root, iproute2 and /dev/net/tun, to make a network namespace")
        sys.exit(SKIPPED)
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
