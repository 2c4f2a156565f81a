"""Writes an EuRoC folder as each kind of bag, with other people's writers: rosbags, mcap and Debian's rosbag."""

import csv
import io
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mcap.writer
import numpy as np
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

# Debian's rosbag belongs to the system's Python. It decodes each message and encodes it again.
ROSBAG_PYTHON = "/usr/bin/python3"
REWRITE_WITH_ROSBAG = """
import os, sys, rosbag
source, target, compression, killed = sys.argv[1:]
out = rosbag.Bag(target, "w", compression)
messages = rosbag.Bag(source)
for i, message in enumerate(messages.read_messages()):
    out.write(*message)
    if killed == "True" and i > 0.8 * messages.get_message_count():
        os._exit(0)
out.close()
"""


@dataclass(frozen=True)
class Content:
    """Which of a recording's messages a bag holds, and in what form."""

    recording: Path
    pixels: str = "mono8"  # An encoding of sensor_msgs/Image, or "file" for a CompressedImage of the file as it is.
    padding: int = 0
    cameras: int = 1
    part: tuple[int, int] = (0, 1)  # This one of so many.
    laps: int = 1  # Plays the recording so many times over, with stamps that run on.


def rows(table: Path) -> list[list[str]]:
    with table.open() as lines:
        return [row for row in csv.reader(lines) if not row[0].startswith("#")]


def image_message(types: dict[str, Any], header: object, file: Path, content: Content) -> object:
    if content.pixels == "file":
        return types["sensor_msgs/msg/CompressedImage"](header, file.suffix[1:], np.fromfile(file, np.uint8))
    grey = np.asarray(Image.open(io.BytesIO(file.read_bytes())))
    channels = {"mono8": [grey], "mono16": [255 - grey, grey], "bgr8": [grey] * 3, "rgba8": [grey] * 3 + [255 - grey]}
    packed = np.dstack(channels[content.pixels]).reshape(len(grey), -1)
    padded = np.pad(packed, ((0, 0), (0, content.padding)), constant_values=255)
    return types["sensor_msgs/msg/Image"](header, *grey.shape, content.pixels, 0, padded.shape[1], padded.ravel())


def messages(content: Content, store: Any) -> Iterator[tuple[str, int, Any]]:  # noqa: ANN401
    """Topic, time of recording and message. As on a robot, images are recorded well after their stamp."""
    types, mav0 = store.types, content.recording / "mav0"
    events = [(int(row[0]) + 1_000_000, "imu0", row) for row in rows(mav0 / "imu0/data.csv")]
    lap_ns = events[-1][0] - events[0][0] + events[1][0] - events[0][0]
    for camera in (f"cam{i}" for i in range(content.cameras)):
        table = enumerate(rows(mav0 / camera / "data.csv"))
        events += [(int(row[0]) + 30_000_000 + i % 3 * 7_000_000, camera, row) for i, row in table]
    events.sort()
    part, parts = content.part
    for lap in range(content.laps):
        for recorded_ns, sensor, row in events[len(events) * part // parts : len(events) * (part + 1) // parts]:
            stamp = types["builtin_interfaces/msg/Time"](*divmod(int(row[0]) + lap * lap_ns, 10**9))
            sequence = [0] if "seq" in types["std_msgs/msg/Header"].__dataclass_fields__ else []
            header = types["std_msgs/msg/Header"](*sequence, stamp, sensor)
            if sensor == "imu0":
                gyro, accel = (types["geometry_msgs/msg/Vector3"](*map(float, row[i : i + 3])) for i in (1, 4))
                turn, unknown = types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1), np.full(9, -1.0)
                message = types["sensor_msgs/msg/Imu"](header, turn, unknown, gyro, unknown, accel, unknown)
            else:
                message = image_message(types, header, mav0 / sensor / "data" / row[1], content)
            yield f"/{sensor}", recorded_ns + lap * lap_ns, message


def fill(writer: Any, content: Content, store: Any, serialize: Callable[[Any, str], bytes]) -> None:  # noqa: ANN401
    with writer:
        connections: dict[str, object] = {}
        for topic, t_ns, message in messages(content, store):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], t_ns, serialize(message, message.__msgtype__))


def write_ros1(bag: Path, content: Content, compression: str = "") -> None:
    store, writer = get_typestore(Stores.ROS1_NOETIC), rosbag1.Writer(bag)
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression.upper()])
    fill(writer, content, store, store.serialize_ros1)


def has_rosbag() -> bool:
    return subprocess.run([ROSBAG_PYTHON, "-c", "import rosbag, roslz4"], capture_output=True).returncode == 0


def write_with_rosbag(bag: Path, content: Content, compression: str, killed: bool = False) -> None:
    source = bag.with_suffix(".source")
    write_ros1(source, content)
    subprocess.run([ROSBAG_PYTHON, "-c", REWRITE_WITH_ROSBAG, source, bag, compression, str(killed)], check=True)
    source.unlink()


def write_ros2(folder: Path, content: Content, storage: str, compression: str = "none") -> None:
    """`compression` is rosbag2's mode: of each "file", of each "message", or by the "storage"."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    writer = rosbag2.Writer(folder, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
    writer.set_compression(rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD)
    fill(writer, content, store, store.serialize_cdr)


def write_mcap(file: Path, content: Content, compression: str, chunks: bool = True, big_endian: bool = False) -> None:
    store = get_typestore(Stores.ROS2_HUMBLE)
    with file.open("wb") as stream:
        packing = mcap.writer.CompressionType[compression.upper()]
        writer = mcap.writer.Writer(stream, compression=packing, use_chunking=chunks)
        writer.start("ros2")
        channels: dict[str, int] = {}
        for topic, t_ns, message in messages(content, store):
            name = message.__msgtype__
            if topic not in channels:
                schema = writer.register_schema(name, "ros2msg", store.generate_msgdef(name, ros_version=2)[0].encode())
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            data = bytes(store.serialize_cdr(message, name, little_endian=not big_endian))
            writer.add_message(channels[topic], t_ns, data, t_ns)
        writer.finish()
