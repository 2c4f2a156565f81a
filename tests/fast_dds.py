"""A peer for tests that shares no code with Covey: Fast DDS carries its samples, and the `rosbags` package encodes and
decodes them. It stands in where ROS 2 from PyPI lacks a message type, such as that of /tf."""

import struct
import subprocess
import threading
from pathlib import Path
from typing import Any

from hosts import Host
from rosbags.typesys import Stores, get_typestore

ROS = get_typestore(Stores.ROS2_JAZZY)
Message = Any


class FastDds:
    def __init__(
        self, program: Path, host: Host, reach: str, reliability: str, pub: dict[str, str], sub: dict[str, str]
    ) -> None:
        """`pub` and `sub` give each topic's type. A topic without a leading slash is one of DDS, and not of ROS."""
        self.types = pub | sub
        self.topics = list(self.types)
        self.matched: set[str] = set()
        self.samples: dict[str, list[bytes]] = {topic: [] for topic in sub}
        command: list[object] = [program, reach]
        for topic, kind in self.types.items():
            dds_type = kind.replace("/msg/", "::msg::dds_::") + "_"
            dds_topic = "rt" + topic if topic.startswith("/") else topic
            command += ["pub" if topic in pub else "sub", dds_topic, dds_type, reliability]
        self.process = host.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.reader = threading.Thread(target=self.read)
        self.reader.start()

    def read(self) -> None:
        assert self.process.stdout
        while head := self.process.stdout.read(8):
            number, size = struct.unpack("<II", head)
            self.matched.add(self.topics[number])
            if size > 0:
                self.samples[self.topics[number]].append(self.process.stdout.read(size))

    def publish(self, topic: str, message: Message) -> None:
        assert self.process.stdin
        sample = bytes(ROS.serialize_cdr(message, self.types[topic]))
        self.process.stdin.write(struct.pack("<II", self.topics.index(topic), len(sample)) + sample)
        self.process.stdin.flush()

    def messages(self, topic: str) -> list[Message]:
        return [ROS.deserialize_cdr(sample, self.types[topic]) for sample in list(self.samples[topic])]

    def close(self) -> None:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.close()
        self.reader.join()
        self.process.stdout.close()
        self.process.wait()
