"""Hosts for tests: network namespaces that are joined by an emulated radio, and by nothing else."""

import contextlib
import ctypes
import fcntl
import heapq
import itertools
import os
import random
import select
import shutil
import socket
import struct
import subprocess
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

INTERFACE = "radio0"
SKIPPED = 77  # What ctest reports as skipped.
TUNSETIFF, IFF_TAP, IFF_NO_PI, CLONE_NEWNET = 0x400454CA, 0x0002, 0x1000, 0x40000000
NAMESPACE_NUMBERS = itertools.count()


def can_make_hosts() -> bool:
    if os.geteuid() != 0 or not shutil.which("ip") or not os.access("/dev/net/tun", os.W_OK):
        return False
    return subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True, check=False).returncode == 0


@dataclass
class Host:
    """With no namespace, this machine, of which only loopback is used."""

    namespace: str = ""
    address: str = "127.0.0.1"
    mac: bytes = b""
    tap: int = -1
    bytes_sent: int = 0  # Of whole Ethernet frames.

    def start(self, command: list[object], **options: Any) -> "subprocess.Popen[Any]":  # noqa: ANN401
        enter = ["ip", "netns", "exec", self.namespace] if self.namespace else []
        return subprocess.Popen([*enter, "setpriv", "--pdeathsig", "KILL", *map(str, command)], **options)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """What this thread opens meanwhile belongs to the host."""

        def enter(descriptor: int) -> None:
            if ctypes.CDLL(None, use_errno=True).setns(descriptor, CLONE_NEWNET) != 0:
                raise OSError(ctypes.get_errno(), "setns")

        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.namespace}") as there:
            enter(there.fileno())
            try:
                yield
            finally:
                enter(home.fileno())

    def configure(self, *commands: str) -> None:
        """Each is one of `ip`."""
        batch = "\n".join(commands)
        subprocess.run(["ip", "-netns", self.namespace, "-batch", "-"], input=batch, text=True, check=True)

    def udp_socket(self) -> socket.socket:
        with self.entered():
            return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    def udp_drops(self) -> dict[int, int]:
        """For each port that listens on every address, the datagrams that the kernel has dropped."""
        with self.entered():
            rows = [line.split() for line in Path("/proc/thread-self/net/udp").read_text().splitlines()[1:]]
        return {int(row[1][9:], 16): int(row[-1]) for row in rows if row[1].startswith("00000000:")}


class Radio(contextlib.ExitStack):
    """Carries Ethernet frames between new hosts. Each receiver misses a frame with the chance `loss`, and hosts in
    `cut_off` neither send nor receive. It is a thread, so the kernel needs no netem."""

    def __init__(self, hosts: int, loss: float = 0, delay_s: float = 0) -> None:
        super().__init__()
        self.loss = loss
        self.delay_s = delay_s
        self.cut_off: list[Host] = []
        self.overheard: list[bytes] | None = None  # Every frame, once this is a list.
        with contextlib.ExitStack() as undo:
            self.hosts = [self._make_host(number + 1, undo) for number in range(hosts)]
            self.push(undo.pop_all())
        self._stop = threading.Event()
        thread = threading.Thread(target=self._carry)
        thread.start()
        self.callback(thread.join)
        self.callback(self._stop.set)

    @staticmethod
    def _make_host(number: int, undo: contextlib.ExitStack) -> Host:
        name = f"covey-{os.getpid()}-{next(NAMESPACE_NUMBERS)}"
        host = Host(name, f"10.87.0.{number}", bytes([2, 0, 0, 0, 0, number]))
        subprocess.run(["ip", "netns", "add", name], check=True)
        undo.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        with host.entered():
            with contextlib.suppress(FileNotFoundError):  # Or the kernel itself would talk.
                Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")
            host.tap = os.open("/dev/net/tun", os.O_RDWR)
        undo.callback(os.close, host.tap)
        fcntl.ioctl(host.tap, TUNSETIFF, struct.pack("16sH22x", INTERFACE.encode(), IFF_TAP | IFF_NO_PI))
        host.configure(
            "link set lo up",
            f"link set {INTERFACE} address {host.mac.hex(':')} up",
            f"address add {host.address}/24 dev {INTERFACE}",
        )
        return host

    def _carry(self) -> None:
        chance = random.Random(1)
        by_tap = {host.tap: host for host in self.hosts}
        order = itertools.count()
        in_flight: list[tuple[float, int, int, bytes]] = []
        while not self._stop.is_set():
            wait_s = min(max(in_flight[0][0] - time.monotonic(), 0), 0.1) if in_flight else 0.1
            for tap in select.select(list(by_tap), [], [], wait_s)[0]:
                sender, frame = by_tap[tap], os.read(tap, 2048)
                sender.bytes_sent += len(frame)
                if self.overheard is not None:
                    self.overheard.append(frame)
                for host in self.hosts:
                    addressed = host is not sender and (frame[0] & 1 or frame[:6] == host.mac)
                    connected = sender not in self.cut_off and host not in self.cut_off
                    if addressed and connected and chance.random() >= self.loss:
                        heapq.heappush(in_flight, (time.monotonic() + self.delay_s, next(order), host.tap, frame))
            while in_flight and in_flight[0][0] <= time.monotonic():
                os.write(*heapq.heappop(in_flight)[2:])
