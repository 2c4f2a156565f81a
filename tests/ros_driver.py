"""A robot's drivers and a subscriber of its node, in rclpy. It runs in ROS 2's environment, on a host of a test.

It publishes a recording in real time, with the faults that it is asked for. When that has ended, it writes
what it has heard and what ROS knows of the node as JSON.
"""

import argparse
import array
import contextlib
import io
import itertools
import json
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, Image, Imu, NavSatFix, PointCloud2, PointField, Range

Message = Any
Event = tuple[int, str, Callable[[], Message]]  # When it is sent, its topic, and what makes it.
BURST = 10


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--name", required=True, help="of the robot")
    parser.add_argument("--imu", help="its topic")
    parser.add_argument("--accel", help="a topic for the accelerometer alone, at half the rate")
    parser.add_argument("--camera", help="its topic")
    parser.add_argument("--info", help="a topic for the CameraInfo, which is sent once and latched")
    parser.add_argument("--duration", type=float, default=1e6)
    parser.add_argument("--rate", type=float, default=1)
    parser.add_argument("--loops", type=int, default=1)
    parser.add_argument("--best-effort", action="store_true")
    parser.add_argument("--lazy", action="store_true", help="make a publisher only for a subscriber, as a bridge does")
    parser.add_argument("--crowd", type=int, default=0, help="participants to make before its own")
    parser.add_argument("--accel-scale", type=float, default=1)
    parser.add_argument("--gyro-scale", type=float, default=1)
    parser.add_argument("--camera-shift", type=float, default=0, help="seconds added to its stamps")
    parser.add_argument("--bursts", action="store_true", help="stamp the IMU's samples on arrival, ten at a time")
    parser.add_argument("--thermal-pair", action="store_true", help="both cameras in one frame, in few of 16 bits")
    parser.add_argument("--aided", action="store_true", help="also the wheels, the fixes and the ranges")
    parser.add_argument("--initial-pose", type=float, help="an x to send on /initialpose, halfway through")
    return parser.parse_args()


def rows_of(file: Path) -> list[list[str]]:
    return [line.split(",") for line in file.read_text().splitlines() if not line.startswith("#")]


def stamped(message: Message, t_ns: int, frame: str) -> Message:
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(t_ns, 10**9)
    message.header.frame_id = frame
    return message


def imu_events(options: argparse.Namespace) -> Iterator[Event]:
    def maker(t_ns: int, gyro: Message, accel: Message) -> Callable[[], Message]:
        def make() -> Message:
            imu = stamped(Imu(), t_ns, "imu_link")
            for vector, values in [(imu.angular_velocity, gyro), (imu.linear_acceleration, accel)]:
                vector.x, vector.y, vector.z = values.tolist()
            return imu

        return make

    rows = rows_of(options.recording / "mav0/imu0/data.csv")
    for i, row in enumerate(rows):
        last_of_burst = rows[min(i // BURST * BURST + BURST, len(rows)) - 1]
        t_ns = int(last_of_burst[0]) + i % BURST * 10_000 if options.bursts else int(row[0])
        gyro, accel = options.gyro_scale * np.array(row[1:4], float), options.accel_scale * np.array(row[4:7], float)
        yield t_ns, options.imu, maker(t_ns, gyro, np.zeros(3) if options.accel else accel)
        if options.accel and i % 2 == 0:
            yield t_ns, options.accel, maker(t_ns, np.zeros(3), accel)


def image_of(files: list[bytes], is_thermal: bool) -> Message:
    pixels = np.hstack([np.asarray(PIL.Image.open(io.BytesIO(file)).convert("L")) for file in files])
    if is_thermal:
        pixels = (pixels.astype("<u2") // 2) + 7000
    image = Image(height=pixels.shape[0], width=pixels.shape[1], encoding="mono16" if is_thermal else "mono8")
    image.step, image.data = pixels[0].nbytes, array.array("B", pixels.tobytes())
    return image


def cloud_of(tracks: list[list[str]]) -> Message:
    names = ["track_id", "u", "v"]
    fields = [PointField(name=name, offset=8 * i, datatype=PointField.FLOAT64, count=1) for i, name in enumerate(names)]
    cloud = PointCloud2(height=1, width=len(tracks), fields=fields, point_step=24, row_step=24 * len(tracks))
    cloud.data = array.array("B", np.array([track[1:4] for track in tracks], "<f8").tobytes())
    return cloud


def camera_events(options: argparse.Namespace) -> Iterator[Event]:
    def event(stamp: str, make: Callable[..., Message], *content: object) -> Event:
        t_ns = int(stamp) + round(options.camera_shift * 1e9)
        return int(stamp), options.camera, lambda: stamped(make(*content), t_ns, "camera_optical")

    folders = [options.recording / f"mav0/cam{i}" for i in range(2 if options.thermal_pair else 1)]
    if (folders[0] / "tracks.csv").exists():
        for stamp, tracks in itertools.groupby(rows_of(folders[0] / "tracks.csv"), lambda row: row[0]):
            yield event(stamp, cloud_of, list(tracks))
        return
    for stamp, name in rows_of(folders[0] / "data.csv"):
        files = [(folder / "data" / name.strip()).read_bytes() for folder in folders]
        yield event(stamp, image_of, files, options.thermal_pair)


def camera_info(recording: Path) -> Message:
    lens = yaml.safe_load((recording / "mav0/cam0/sensor.yaml").read_text())
    fu, fv, cu, cv = map(float, lens["intrinsics"])
    info = CameraInfo(distortion_model="plumb_bob", d=[*map(float, lens["distortion_coefficients"]), 0.0])
    info.width, info.height = lens["resolution"]
    info.k = [fu, 0.0, cu, 0.0, fv, cv, 0.0, 0.0, 1.0]
    return stamped(info, 0, "camera_optical")


def odometry_row(odometry: Message) -> list[float]:
    """The stamp in ns, the position, the quaternion and the velocity."""
    p, q, v = odometry.pose.pose.position, odometry.pose.pose.orientation, odometry.twist.twist.linear
    t_ns = odometry.header.stamp.sec * 10**9 + odometry.header.stamp.nanosec
    return [t_ns, p.x, p.y, p.z, q.x, q.y, q.z, q.w, v.x, v.y, v.z]


def describe_graph(node: Node, space: str) -> dict[str, Any]:
    """What `ros2 node list`, `ros2 node info` and `ros2 topic info --verbose` ask of rclpy."""
    graph: dict[str, Any] = {"nodes": node.get_node_names_and_namespaces(), "publishes": {}, "subscribes": {}}
    if ("covey", space) not in graph["nodes"]:
        return graph
    for key, topics_of, endpoints_of in [
        ("publishes", node.get_publisher_names_and_types_by_node, node.get_publishers_info_by_topic),
        ("subscribes", node.get_subscriber_names_and_types_by_node, node.get_subscriptions_info_by_topic),
    ]:
        for topic, _ in topics_of("covey", space):
            # Kilted's Fast DDS names no node here for the endpoints of Cyclone DDS 0.10.
            own = [endpoint for endpoint in endpoints_of(topic) if endpoint.node_name != node.get_name()]
            graph[key][topic] = [[endpoint.topic_type, str(endpoint.topic_type_hash)] for endpoint in own]
    return graph


def aiding_events(options: argparse.Namespace) -> Iterator[Event]:
    def event(t_ns: str, topic: str, message: Message, frame: str) -> Event:
        return int(t_ns), f"/{options.name}/{topic}", lambda: stamped(message, int(t_ns), frame)

    mav = options.recording / "mav0"
    for t_ns, speed, yaw_rate in rows_of(mav / "wheel0/data.csv"):
        odometry = Odometry(child_frame_id="base_link")
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = float(speed), float(yaw_rate)
        yield event(t_ns, "wheel_odom", odometry, "odom")
    for t_ns, *cells in rows_of(mav / "gnss0/data.csv"):
        latitude, longitude, height, horizontal, vertical = map(float, cells)
        fix = NavSatFix(latitude=latitude, longitude=longitude, altitude=height, position_covariance_type=2)
        fix.status.status = 0
        fix.position_covariance = np.diag([horizontal, horizontal, vertical]).ravel() ** 2
        yield event(t_ns, "gnss0", fix, "antenna")
    for t_ns, peer, range_m in rows_of(mav / "range0/data.csv"):
        yield event(t_ns, "range0", Range(max_range=100.0, range=float(range_m)), peer)


def initial_pose(x: float) -> Message:
    message = stamped(PoseWithCovarianceStamped(), 0, "map")
    message.pose.pose.position.x = x
    message.pose.covariance = np.diag([0.25, 0.25, 0, 0, 0, 0.0685]).ravel()  # As RViz states it.
    return message


class Driver:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.stop = threading.Event()
        self.node = Node("driver")
        self.odometry: list[bytes] = []
        self.diagnostics: list[Message] = []
        space = "/" + options.name
        self.node.create_subscription(Odometry, space + "/odom", self.odometry.append, 2000, raw=True)
        self.fixes: list[Message] = []
        self.node.create_subscription(NavSatFix, space + "/geodetic", self.fixes.append, 100)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self.hear_diagnostics, 10)

    def hear_diagnostics(self, message: Message) -> None:
        self.diagnostics.append({pair.key: pair.value for pair in message.status[0].values})
        print("heard diagnostics", flush=True)

    def wait_until(self, condition: Callable[[], object]) -> None:
        while not condition():
            time.sleep(0.05)

    def play(self) -> float:
        """Returns the most seconds by which it was late."""
        options = self.options
        events = [*imu_events(options), *camera_events(options), *(aiding_events(options) if options.aided else [])]
        if options.initial_pose is not None:
            halfway_ns = events[0][0] + round(options.duration * 5e8)
            events.append((halfway_ns, "/initialpose", lambda: initial_pose(options.initial_pose)))
        events.sort(key=lambda event: event[0])
        events = [event for event in events if event[0] - events[0][0] <= options.duration * 1e9]
        reliability = ReliabilityPolicy.BEST_EFFORT if options.best_effort else ReliabilityPolicy.RELIABLE
        if options.lazy:
            self.wait_until(lambda: all(map(self.node.count_subscribers, [options.imu, options.camera])))
        publishers = {
            topic: self.node.create_publisher(type(make()), topic, QoSProfile(depth=500, reliability=reliability))
            for topic, make in {topic: make for _, topic, make in events}.items()
        }
        if options.info:
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self.node.create_publisher(CameraInfo, options.info, latched).publish(camera_info(options.recording))
        print("advertised", flush=True)
        self.wait_until(lambda: self.diagnostics and publishers[options.camera].get_subscription_count())

        most_late_s = 0.0
        for _ in range(options.loops):
            begun = time.monotonic()
            for t_ns, topic, make in events:
                early_s = begun + (t_ns - events[0][0]) / 1e9 / options.rate - time.monotonic()
                time.sleep(max(early_s, 0))
                most_late_s = max(most_late_s, -early_s)
                publishers[topic].publish(make())
        heard = len(self.diagnostics)
        self.wait_until(lambda: len(self.diagnostics) > heard + 1)
        return most_late_s

    def run(self) -> dict[str, Any]:
        executor = SingleThreadedExecutor()
        executor.add_node(self.node)

        def listen() -> None:
            while not self.stop.is_set():
                executor.spin_once(0.1)

        listener = threading.Thread(target=listen)
        listener.start()
        try:
            most_late_s = self.play()
        finally:
            self.stop.set()
            listener.join()
        odometry = [deserialize_message(raw, Odometry) for raw in self.odometry]
        return {
            "most_late_s": most_late_s,
            "odometry": list(map(odometry_row, odometry)),
            "frames": sorted({(message.header.frame_id, message.child_frame_id) for message in odometry}),
            "fixes": [[fix.latitude, fix.longitude, fix.altitude, fix.position_covariance[0]] for fix in self.fixes],
            "diagnostics": self.diagnostics,
            "graph": describe_graph(self.node, "/" + self.options.name),
        }


def main() -> None:
    options = parse_arguments()
    options.imu = options.imu or f"/{options.name}/imu0"
    options.camera = options.camera or f"/{options.name}/cam0/image_raw"
    with contextlib.ExitStack() as stack:
        for i in range(options.crowd):
            context = rclpy.Context()
            context.init()
            stack.callback(Node(f"bystander{i}", context=context, enable_rosout=False).destroy_node)
        rclpy.init()
        driver = Driver(options)
        stack.callback(driver.node.destroy_node)
        options.out.write_text(json.dumps(driver.run()))


if __name__ == "__main__":
    main()
