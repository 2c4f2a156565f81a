"""Runs one node and one player for each recording, each pair on a host of its own, in real time over an emulated radio,
and holds the results against `covey run`. Needs root. Exits with 1 if a bound is missed.

  clean      no fault
  lossy      30% of packets lost, and 500 ms of delay
  partition  the last robot is cut off for a while, before it has met the others
  restart    the first robot's node is killed, and started again under its name
  cut        no packet arrives
  strangers  one robot has the key, one another key, and one none

Without recordings it runs a short form on simulated tracks. So short a run scatters more, and may share its cores
with other tests, so its bounds on errors and pauses are wider.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hosts import INTERFACE, SKIPPED, Radio, can_make_hosts
from programs import Covey, Node, wait_for

TRIALS = ["clean", "lossy", "partition", "restart", "cut", "strangers"]
MOST_KB_S = 60
MOST_ERROR_RATIO = {"clean": 1.2, "lossy": 1.5}
MOST_ALONE_RATIO = 1.05


@dataclass(frozen=True)
class Form:
    partition_s: float
    kill_at_s: float
    down_s: float
    error_slack_m: float
    most_pause_s: float
    node_options: tuple[object, ...]


FULL = Form(partition_s=30, kill_at_s=40, down_s=5, error_slack_m=0, most_pause_s=0.5, node_options=())
SHORT = Form(partition_s=12, kill_at_s=8, down_s=1, error_slack_m=0.01, most_pause_s=4, node_options=("--max-lag", 10))


@dataclass
class Outcome:
    nodes: list[Node]
    air_kb_s: list[float]
    scores: dict[str, Any]


def score(covey: Covey, run: Path, recordings: list[Path]) -> dict[str, Any]:
    return json.loads(covey.run("eval", run, *recordings, "--json", "--no-covariance"))


def replay(covey: Covey, out: Path, recordings: list[Path]) -> dict[str, Any]:
    if not (out / "summary.json").exists():
        covey.run("run", *recordings, "--out", out)
    return score(covey, out, recordings)


def fly(covey: Covey, trial: str, recordings: list[Path], form: Form, list_peers: bool) -> Outcome:
    loss, delay_s = {"lossy": (0.3, 0.5), "cut": (1, 0)}.get(trial, (0, 0))
    with Radio(len(recordings), loss, delay_s) as radio, covey:

        def start_node(index: int) -> Node:
            trust: list[object] = ["--key", covey.key()]
            if trial == "strangers" and index > 0:
                trust = ["--insecure"] if index == 1 else ["--key", covey.key(f"other{index}.key")]
            peers = [word for host in radio.hosts if list_peers for word in ("--peer", host.address)]
            options = ["--interface", INTERFACE, *trust, *peers, *form.node_options]
            return covey.node(radio.hosts[index], recordings[index], *options)

        nodes = [start_node(index) for index in range(len(recordings))]
        if trial == "partition":
            wait_for(lambda: len(nodes[-1].diagnostics().get("peers", [])) == len(nodes) - 1, "the team to meet")
            radio.cut_off = radio.hosts[-1:]
        players = [covey.play(host, recording) for host, recording in zip(radio.hosts, recordings, strict=True)]
        wait_for(lambda: all("plays" in player.said() for player in players), "the players to begin")
        begun = time.monotonic()
        bytes_before = [host.bytes_sent for host in radio.hosts]
        if trial == "partition":
            time.sleep(form.partition_s)
            radio.cut_off = []
        if trial == "restart":
            time.sleep(form.kill_at_s)
            nodes[0].kill()
            time.sleep(form.down_s)
            nodes[0] = start_node(0)

        # A node stops with its recording, as a robot that has landed is switched off.
        air_kb_s: dict[int, float] = {}
        while len(air_kb_s) < len(nodes):
            time.sleep(0.1)
            for index, player in enumerate(players):
                if index not in air_kb_s and player.process.poll() is not None:
                    sent = radio.hosts[index].bytes_sent - bytes_before[index]
                    air_kb_s[index] = sent / 1e3 / (time.monotonic() - begun)
                    player.wait()
                    nodes[index].interrupt()
    for node in nodes:
        shutil.copytree(node.out / node.name, covey.folder / "together" / node.name)
    return Outcome(nodes, [air_kb_s[i] for i in range(len(nodes))], score(covey, covey.folder / "together", recordings))


def describe(outcome: Outcome) -> None:
    print("robot        ATE m  kB/s sent  on the air  skipped  common  received  incomplete  pause s  resets  world")
    for node, air_kb_s in zip(outcome.nodes, outcome.air_kb_s, strict=True):
        summary, seen = node.summary(), node.diagnostics()
        print(
            f"{node.name:<10}{outcome.scores['robots'][node.name]['ate_m']:8.4f}"
            f"{summary['bytes_sent'] / 1e3 / summary['duration_s']:11.1f}{air_kb_s:12.1f}{summary['frames_skipped']:9}"
            f"{summary['common_feature_frames']:8}{seen['messages_received']:10}{seen['messages_incomplete']:12}"
            f"{seen['longest_pause_s']:9.2f}{summary['resets']:8}  {summary['world']}"
        )
    print(f"mean ATE {outcome.scores['ate_m']:.4f} m, team ATE {outcome.scores['team_ate_m']:.4f} m")


def judge(covey: Covey, trial: str, recordings: list[Path], form: Form, outcome: Outcome) -> bool:
    verdicts = []

    def at_most(what: str, value: float, bound: float) -> None:
        verdicts.append(value <= bound)
        print(f"{'met   ' if verdicts[-1] else 'MISSED'} {what}: {value:.4g}, at most {bound:.4g}")

    summaries = [node.summary() for node in outcome.nodes]
    seen = [node.diagnostics() for node in outcome.nodes]
    at_most("kB/s sent", max(s["bytes_sent"] / 1e3 / s["duration_s"] for s in summaries), MOST_KB_S)
    at_most("pause of the odometry, s", max(s["longest_pause_s"] for s in seen), form.most_pause_s)
    at_most("messages rejected", sum(s["messages_rejected"] for s in seen), 0)
    if trial in ("cut", "strangers"):
        at_most("messages read", sum(s["messages_received"] for s in seen), 0)
        if trial == "strangers":
            at_most("nodes that counted no forgery", sum(s["packets_forged"] == 0 for s in seen), 0)
        for recording in recordings:
            alone_m = replay(covey, covey.folder / "alone" / recording.name, [recording])["ate_m"]
            live_m = outcome.scores["robots"][recording.name]["ate_m"]
            bound_m = MOST_ALONE_RATIO * alone_m + form.error_slack_m
            at_most(f"ATE of {recording.name} (alone: {alone_m:.4f}), m", live_m, bound_m)
        return all(verdicts)

    at_most("worlds", len({s["world"] for s in summaries}), 1)
    at_most("robots that no peer helped", sum(s["common_feature_frames"] == 0 for s in summaries), 0)
    if trial in MOST_ERROR_RATIO:
        reference = replay(covey, covey.folder / "replay", recordings)
        for key in ("team_ate_m", "ate_m"):
            bound_m = MOST_ERROR_RATIO[trial] * reference[key] + form.error_slack_m
            at_most(f"{key} (covey run: {reference[key]:.4f})", outcome.scores[key], bound_m)
    return all(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("covey", type=Path, help="the program")
    parser.add_argument("trial", choices=TRIALS)
    parser.add_argument("recordings", type=Path, nargs="*", help="EuRoC folders with ground truth")
    parser.add_argument("--list-peers", action="store_true", help="name the peers, and so use no multicast")
    parser.add_argument("--out", type=Path, help="a new folder in which to keep results and logs")
    arguments = parser.parse_args()
    if not can_make_hosts():
        print("skipped: needs root, iproute2 and /dev/net/tun, to make network namespaces")
        return SKIPPED
    with tempfile.TemporaryDirectory() as scratch:
        covey = Covey(arguments.covey, arguments.out or Path(scratch))
        form = FULL if arguments.recordings else SHORT
        # A merge takes evidence, so a robot that was cut off gets as long with the team as the others.
        duration_s = 25 + (form.partition_s if arguments.trial == "partition" else 0)
        recordings = [path.resolve() for path in arguments.recordings] or covey.simulate("--duration", duration_s)
        outcome = fly(covey, arguments.trial, recordings, form, arguments.list_peers)
        describe(outcome)
        return 0 if judge(covey, arguments.trial, recordings, form, outcome) else 1


if __name__ == "__main__":
    sys.exit(main())
