"""Tests `covey watch` as an operator meets it: with live nodes, in a browser.

    watch_test.py COVEY

Needs root, for hosts of its own, and Chromium. Without them it exits with 77, which ctest reports as skipped.
"""

import http.client
import json
import math
import re
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from browser import Browser
from hosts import INTERFACE, SKIPPED, Host, Radio, can_make_hosts
from programs import Covey, Node, Program, wait_for

NAMES = ["ada", "<img src=x>&amp;", "<!-- %DATA% \"é'"]
CELLS = "[...document.querySelectorAll('tr')].slice(1).map((row) => [...row.cells].map((cell) => cell.textContent))"
FLUSH_S = 0.25  # How far a node's files may lag behind its poses.


def lag_s(node: Node, shown: list[float]) -> float:
    """How much older a position is than the newest that the node has written; infinite if it is not on its path."""
    lines = (node.out / node.name / "trajectory.txt").read_text().split("\n")[:-1]
    poses = [[float(word) for word in line.split()[:4]] for line in lines]
    nearest = min(poses, key=lambda pose: math.dist(pose[1:], shown), default=None)
    return poses[-1][0] - nearest[0] if nearest and math.dist(nearest[1:], shown) < 0.1 else math.inf


class Watch(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addCleanup(scratch.cleanup)
        radio = Radio(2)
        self.addCleanup(radio.close)
        self.field, self.desk = radio.hosts
        self.covey = Covey(Path(sys.argv[1]), Path(scratch.name))
        self.addCleanup(self.covey.close)

    def start(self, *options: object) -> Program:
        self.covey.started += 1
        log = self.covey.folder / f"watch{self.covey.started}.log"
        watch = Program(self.desk, [self.covey.program, "watch", *options], log)
        self.covey.callback(watch.kill)
        return watch

    def watch(self, *options: object) -> tuple[Program, str, int]:
        """With the address and the port that it prints."""
        watch = self.start(*options)
        wait_for(lambda: "http://" in watch.said() or watch.process.poll() is not None, "the page's address")
        found = re.search(r"http://([\d.]+):(\d+)/", watch.said())
        assert found, watch.said()
        return watch, found[1], int(found[2])

    @staticmethod
    def get(
        host: Host, address: str, port: int, path: str = "/", method: str = "GET", **headers: str
    ) -> tuple[int, str]:
        connection = http.client.HTTPConnection(address, port, timeout=60)
        try:
            with host.entered():
                connection.connect()
            connection.request(method, path, headers=headers)
            answer = connection.getresponse()
            return answer.status, answer.read().decode()
        finally:
            connection.close()

    def test_a_browser_follows_three_robots_and_sees_one_stop(self) -> None:
        team = ["--interface", INTERFACE, "--key", self.covey.key()]
        recordings = self.covey.simulate("--robots", 3, "--duration", 100)
        nodes = [self.covey.node(self.field, each, *team, name=n) for each, n in zip(recordings, NAMES, strict=True)]
        watch, address, port = self.watch(*team)
        browser = Browser(self.desk, self.covey.folder)
        self.covey.callback(browser.close)
        browser.call("Page.navigate", url=f"http://{address}:{port}/")

        def rows() -> dict[str, list[str]]:
            return {name: cells for name, *cells in browser.ask(CELLS)}

        def states() -> list[str]:
            shown = rows()
            return [shown[name][0] if name in shown else "" for name in NAMES]

        def lags_s() -> list[float]:
            shown = rows()
            return [lag_s(node, json.loads(f"[{shown[node.name][2]}]")) + FLUSH_S for node in nodes]

        wait_for(lambda: states() == ["starting"] * 3, "three robots without a pose")
        wait_for(lambda: "nothing has come on /ada/imu0" in browser.ask("document.body.innerText"), "ada's trouble")
        for recording, name in zip(recordings, NAMES, strict=True):
            self.covey.play(self.field, recording, "--name", name)
        wait_for(lambda: browser.ask("document.querySelector('h1').textContent") == "3 robots in 1 world", "one world")
        wait_for(lambda: browser.ask("paths.length === 3 && paths.every((p) => p.landmarks.length > 20)"), "landmarks")
        # A busy machine may hold up any one look, but a page that lags does so at each.
        wait_for(lambda: max(lags_s()) < 1, "all three within a second of their poses")
        picture = browser.ask("document.querySelector('canvas').toDataURL()")
        wait_for(lambda: browser.ask("document.querySelector('canvas').toDataURL()") != picture, "the robots to move")
        self.assertEqual(sorted(nodes[0].diagnostics()["peers"]), sorted(NAMES[1:]), "a listener is no peer")

        nodes[1].kill()
        wait_for(lambda: states() == ["tracking", "lost", "tracking"], "the robot that has stopped to be lost")
        self.assertIn(f"{NAMES[1]}: nothing has been heard of it", browser.ask("document.body.innerText"))
        browser.call("Page.reload")
        wait_for(lambda: states() == ["tracking", "lost", "tracking"], "a page that comes late to show the same")
        self.assertEqual(browser.ask("document.querySelectorAll('img').length"), 0)
        fetched = browser.ask("performance.getEntriesByType('resource').map((entry) => entry.name)")
        self.assertEqual([url for url in fetched if not url.startswith(f"http://{address}:{port}/")], [])
        watch.interrupt()
        wait_for(lambda: "No answer" in browser.ask("document.body.innerText"), "the page to say that it is stale")
        self.assertEqual(browser.errors, [])

    def test_another_key_shows_no_robot_and_says_why(self) -> None:
        recording = self.covey.simulate("--robots", 1, "--duration", 2)[0]
        self.covey.node(self.field, recording, "--interface", INTERFACE, "--key", self.covey.key())
        _, address, port = self.watch("--interface", INTERFACE, "--key", self.covey.key("other.key"))
        wait_for(lambda: "another key" in self.get(self.desk, address, port, "/state.json")[1], "the cause")
        self.assertEqual(json.loads(self.get(self.desk, address, port, "/state.json")[1])["robots"], [])
        self.start("--interface", INTERFACE).wait(2, 60)

    def test_the_page_is_on_loopback_unless_told_otherwise(self) -> None:
        _, address, port = self.watch("--interface", INTERFACE, "--insecure")
        self.assertEqual((address, port), ("127.0.0.1", 8787))
        self.assertEqual(self.get(self.desk, address, port, Host="localhost:9000")[0], 200)
        self.assertEqual(self.get(self.desk, address, port, Host="localhost.example:8787")[0], 403)
        self.assertEqual(self.get(self.desk, address, port, method="POST")[0], 405)
        self.assertEqual(self.get(self.desk, address, port, str(Path(__file__).resolve()))[0], 404)
        with self.assertRaises(ConnectionRefusedError):
            self.get(self.field, self.desk.address, port)

        self.assertNotEqual(self.watch()[2], port)
        taken = self.start("--port", port)
        taken.wait(2, 60)
        self.assertIn("another --port", taken.said())
        opened, address, port = self.watch("--bind", INTERFACE, "--port", 0)
        self.assertIn("anyone on that network", opened.said())
        self.assertEqual(self.get(self.field, address, port)[0], 200)


if __name__ == "__main__":
    if not can_make_hosts() or not shutil.which("chromium"):
        print("skipped: needs root, network namespaces and chromium")
        sys.exit(SKIPPED)
    unittest.main(argv=sys.argv[:1] + sys.argv[2:])
