#!/usr/bin/env python3
"""Runs each robot of a list of recordings alone and in its team, and prints their figures against their targets.

    tools/field-table.py studies/field.yaml --root ~/recordings --out results

docs/reference/lab.md describes the list and the figures.
Exit status: 0 no target is missed; 1 one is missed, or a run has failed; 2 bad usage or input.
"""

import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

try:
    import numpy as np
    import yaml
except ImportError as missing:
    print(f"field-table: {missing}. Install NumPy and PyYAML: python3-numpy and python3-yaml.", file=sys.stderr)
    sys.exit(2)

CHI_SQUARE_3_AT_99_9 = 16.27
TRUTH_SIGMA_M = 0.01
ROW_KEYS = ("name", "recording", "seeds", "synthetic", "cameras", "targets", "team_targets", "refined_m")
TARGETS = ("ate_m", "ate_percent", "pose_share", "resets", "outside", "sigma_m")  # pose_share is a lower bound.
TEAM_TARGETS = ("ratio", "worst_ratio", "team_ate_m", "worlds", "team_outside")
PEER_TARGETS = ("relative_m", "relative_sigma_m", "relative_outside")  # They are given among the team's.
MAP_TARGETS = {"map_ratio": 1.25, "map_worlds": 1, "map_outside": 0.05}


class InputError(Exception):
    """Names the cause and the remedy."""


class RunFailure(Exception):
    """One run has no figures."""


Figures = dict[str, float]


@dataclass
class Row:
    name: str
    recordings: list[str]  # One for each seed, relative to a root.
    synthetic: str
    cameras: int
    targets: Figures
    team_targets: Figures  # Without any, the robots are only run alone.
    refined_m: float | None = None  # Without it, refining must be no worse than live.


@dataclass
class Outcome:
    """Of one recording. With neither figures nor a fault, it was absent."""

    figures: Figures | None = None
    fault: str = ""
    ate_each_m: list[float] | None = None


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise InputError(complaint)


def read_row(entry: Any, where: str, other_seeds: list[str] | None) -> Row:  # noqa: ANN401
    require(isinstance(entry, dict), f"{where}: is not a map. Write it like {{name: a, recording: a, targets: ...}}.")
    for key in entry:
        require(key in ROW_KEYS, f"{where}: '{key}' is not a known key. Use: {', '.join(ROW_KEYS)}.")
    for key in ("name", "recording", "synthetic"):
        require(isinstance(entry.get(key), str), f"{where}: has no text for '{key}'. Add it.")
    require(re.fullmatch(r"[\w-]+", entry["name"]), f"{where}: the name is a folder's. Use letters, digits, - and _.")
    require(entry.get("cameras", 1) in (1, 2), f"{where}: cameras is out of range. Give 1 or 2.")
    targets = entry.get("targets")
    require(isinstance(targets, dict) and targets, f"{where}: has no targets. Give them like {{ate_m: 0.1}}.")
    team_targets = entry.get("team_targets", {})
    require(isinstance(team_targets, dict), f"{where}: team_targets is not a map. Give them like {{ratio: 0.8}}.")
    for given, known in ((targets, TARGETS), (team_targets, TEAM_TARGETS + PEER_TARGETS)):
        for key, bound in given.items():
            require(key in known, f"{where}: '{key}' is not a known target. Use: {', '.join(known)}.")
            require(isinstance(bound, int | float), f"{where}: the target {key} is not a number. Write one like 0.05.")
    recordings = [entry["recording"]]
    if "{seed}" in entry["recording"] or "seeds" in entry:
        seeds = entry.get("seeds")
        require(
            "{seed}" in entry["recording"] and isinstance(seeds, list) and seeds,
            f"{where}: give both a list of seeds and a recording with {{seed}} in it, or neither.",
        )
        recordings = [entry["recording"].replace("{seed}", str(seed)) for seed in dict.fromkeys(other_seeds or seeds)]
    refined_m = entry.get("refined_m")
    require(isinstance(refined_m, int | float | None), f"{where}: refined_m is not a number. Write one like 0.05.")
    cameras = int(entry.get("cameras", 1))
    return Row(entry["name"], recordings, entry["synthetic"], cameras, targets, team_targets, refined_m)


def read_list(file: Path, chosen: list[str] | None, other_seeds: list[str] | None) -> list[Row]:
    try:
        content = yaml.safe_load(file.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{file}: cannot be read: {error}. Give a list like studies/field.yaml.") from error
    require(
        isinstance(content, dict) and isinstance(content.get("rows"), list),
        f"{file}: has no list of rows. Give a list like studies/field.yaml.",
    )
    require(content.get("format", 1) == 1, f"{file}: is not of format 1. Update Covey.")
    rows = [read_row(entry, f"{file}: row {i + 1}", other_seeds) for i, entry in enumerate(content["rows"])]
    names = [row.name for row in rows]
    require(len(set(names)) == len(names), f"{file}: two rows have one name. Give each its own.")
    for name in chosen or []:
        require(name in names, f"--rows: {file} has no row '{name}'. Choose from: {', '.join(names)}.")
    return [row for row in rows if not chosen or row.name in chosen]


def find_robots(recording: str, roots: list[Path]) -> list[Path]:
    """The folders that hold a mav0: the recording itself, or one for each robot of a team."""
    for root in roots:
        folder = root / recording
        robots = [folder] if (folder / "mav0").is_dir() else sorted(mav.parent for mav in folder.glob("*/mav0"))
        if robots:
            return robots
    return []


def count_frames(robot: Path) -> int:
    camera = robot / "mav0/cam0"
    table = camera / "data.csv" if (camera / "data.csv").exists() else camera / "tracks.csv"
    with table.open() as lines:
        return len({line.partition(",")[0] for line in lines if line[0].isdigit()})


def read_truth(robot: Path) -> np.ndarray:
    """Rows of seconds, position and the quaternion w, x, y, z."""
    table = robot / "mav0/state_groundtruth_estimate0/data.csv"
    truth = np.loadtxt(table if table.exists() else robot / "mav0/mocap0/data.csv", delimiter=",", usecols=range(8))
    truth[:, 0] *= 1e-9
    turns_back = np.einsum("ij,ij->i", truth[1:, 4:], truth[:-1, 4:]) < 0
    truth[1:, 4:] *= np.cumprod(np.where(turns_back, -1, 1))[:, None]  # So that neighbours can be interpolated.
    return truth


def read_run(run: Path, robot: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A robot's poses that its truth covers, the covariances of their positions, and that truth."""
    truth = read_truth(robot)
    poses = np.loadtxt(run / robot.name / "trajectory.txt", ndmin=2)
    covariances = np.loadtxt(run / robot.name / "covariance.csv", delimiter=",", ndmin=2)[:, 1:].reshape(-1, 6, 6)
    covered = (truth[0, 0] <= poses[:, 0]) & (poses[:, 0] <= truth[-1, 0])
    true = np.column_stack([np.interp(poses[covered, 0], truth[:, 0], column) for column in truth.T])
    return poses[covered], covariances[covered, :3, :3], true


def stated_bounds(run: Path, robot: Path, root: Path) -> Figures:
    """`outside` and `sigma_m` of a robot that has ended in the world which `root` began."""
    poses, covariances, true = read_run(run, robot)
    root_poses, _, root_true = read_run(run, root)

    # The world is tied to the truth at its first pose, by the part about z of q_estimate * conj(q_true).
    (x, y, z, w), (tw, tx, ty, tz) = root_poses[0, 4:], root_true[0, 4:]
    yaw = 2 * np.arctan2(z * tw - w * tz + y * tx - x * ty, w * tw + x * tx + y * ty + z * tz)
    turn = np.array([[np.cos(yaw), -np.sin(yaw), 0], [np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
    errors = (true[:, 1:4] - root_true[0, 1:4]) @ turn.T - (poses[:, 1:4] - root_poses[0, 1:4])
    return bounds_of(errors, covariances)


def bounds_of(errors: np.ndarray, covariances: np.ndarray) -> Figures:
    information = np.linalg.inv(covariances + TRUTH_SIGMA_M**2 * np.eye(3))
    within = np.einsum("ni,nij,nj->n", errors, information, errors) <= CHI_SQUARE_3_AT_99_9
    return {"outside": float(np.mean(~within)), "sigma_m": float(np.sqrt(np.einsum("nii->n", covariances).mean()))}


def peer_figures(run: Path, robots: list[Path]) -> Figures:
    """Of the positions in `peers.csv`, as they were written. Not a number unless each robot has placed a peer."""
    truths = {robot.name: read_truth(robot) for robot in robots}

    def truth_at(name: str, t_s: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(t_s, truths[name][:, 0], column) for column in truths[name].T[1:]])

    each = []
    for robot in robots:
        with (run / robot.name / "peers.csv").open() as lines:
            rows = [row for row in csv.reader(lines) if row[1] in truths]
        if not rows:
            return dict.fromkeys(PEER_TARGETS, float("nan"))
        names, table = np.array([row.pop(1) for row in rows]), np.array(rows, float)
        own = truth_at(robot.name, 1e-9 * table[:, 0])
        apart = -own[:, :3]
        for name in truths:
            apart[names == name] += truth_at(name, 1e-9 * table[names == name, 1])[:, :3]
        w, back = own[:, 3:4], -own[:, 4:]  # The conjugate quaternion turns that into the IMU's frame.
        errors = apart + 2 * np.cross(back, np.cross(back, apart) + w * apart) - table[:, 2:5]
        covariances = table[:, 9:].reshape(-1, 6, 6)[:, :3, :3]
        stated = bounds_of(errors, covariances)
        each.append((np.sqrt((errors**2).sum(1).mean()), stated["sigma_m"], stated["outside"]))
    errors_m, sigmas_m, outsides = zip(*each, strict=True)
    return dict(zip(PEER_TARGETS, (fmean(errors_m), fmean(sigmas_m), max(outsides)), strict=True))


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].removeprefix("covey: ")


def score(covey: Path, run: Path, robots: list[Path]) -> Outcome:
    summaries = json.loads((run / "summary.json").read_text())["robots"]
    if never := [name for name, summary in summaries.items() if summary["poses"] == 0]:
        raise RunFailure(f"{', '.join(never)} never started.")
    command = [str(covey), "eval", str(run), *map(str, robots), "--json", "--max-gap", "1000000"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RunFailure(last_line(done.stderr))
    evaluations = [json.loads(done.stdout)["robots"][robot.name] for robot in robots]
    by_name = {robot.name: robot for robot in robots}
    roots = [by_name.get(summaries[robot.name]["world"].rpartition("@")[0], robot) for robot in robots]
    bounds = [stated_bounds(run, robot, root) for robot, root in zip(robots, roots, strict=True)]
    figures = {
        "ate_m": fmean(each["ate_m"] for each in evaluations),
        "ate_percent": fmean(100 * each["ate_m"] / (each["distance_m"] or float("nan")) for each in evaluations),
        "pose_share": min(each["paired"] / count_frames(r) for each, r in zip(evaluations, robots, strict=True)),
        "resets": sum(summary["resets"] for summary in summaries.values()),
        "outside": max(each["outside"] for each in bounds),
        "sigma_m": fmean(each["sigma_m"] for each in bounds),
        "team_ate_m": json.loads(done.stdout).get("team_ate_m") or float("nan"),
        "worlds": len({summary["world"] for summary in summaries.values()}),
    }
    lost = [name for name, summary in summaries.items() if summary.get("status") == "starting"]
    fault = f"{', '.join(lost)} ended without a pose." if lost else ""
    return Outcome(figures, fault, [each["ate_m"] for each in evaluations])


def run_covey(row: Row, robots: list[Path], run: Path, options: list[object], arguments: argparse.Namespace) -> None:
    if arguments.reuse and (run / "summary.json").exists():
        return
    print(f"field-table: running {run.name} for {row.name}", file=sys.stderr)
    run.mkdir(parents=True, exist_ok=True)
    (run / "summary.json").unlink(missing_ok=True)  # An earlier run must not stand in for one that fails.
    threads = max(1, (os.cpu_count() or 1) // arguments.jobs)
    command = [arguments.covey, "run", *robots, "--out", run, "--overwrite", "--cameras", row.cameras]
    command += [*options, "--threads", threads]
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    (run / "log.txt").write_text(done.stdout + done.stderr)
    if not (run / "summary.json").exists():
        raise RunFailure(last_line(done.stderr) or f"covey run ended with status {done.returncode}.")


def run_and_score(row: Row, robots: list[Path], run: Path, loss: int, arguments: argparse.Namespace) -> Outcome:
    try:
        run_covey(row, robots, run, ["--set", f"link.loss={loss}"], arguments)
        return score(arguments.covey, run, robots)
    except (RunFailure, OSError, ValueError) as failure:
        return Outcome(fault=str(failure))


def run_with_map(row: Row, robots: list[Path], folder: Path, arguments: argparse.Namespace) -> Figures:
    """The last robot comes alone, with the map of the others. Both runs are scored as one team."""
    site, mapping, later, both = (folder / name for name in ("site.map", "mapping", "later", "both"))
    run_covey(row, robots[:-1], mapping, ["--save-map", site], arguments)
    run_covey(row, robots[-1:], later, ["--map", site], arguments)
    summaries: dict[str, dict[str, float | None]] = {}
    for run in (mapping, later):
        shutil.copytree(run, both, dirs_exist_ok=True)
        summaries |= json.loads((run / "summary.json").read_text())["robots"]
    (both / "summary.json").write_text(json.dumps({"format": 1, "robots": summaries}))
    figures = score(arguments.covey, both, robots).figures or {}
    localized_s = summaries[robots[-1].name]["localized_s"]
    return {f"map_{key}": figures[key] for key in ("team_ate_m", "worlds", "outside")} | {
        "map_localized_s": float("nan") if localized_s is None else localized_s,
        "map_mb": site.stat().st_size / 1e6,
    }


def call(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RunFailure(last_line(done.stderr))
    return done.stdout


def measure_refined(row: Row, robots: list[Path], run: Path, arguments: argparse.Namespace) -> Figures:
    """Of the team refined together, and of each robot's log refined by itself."""

    def mean_ate_m(files: list[Path]) -> float:
        calls = [(file, robot, "--json", "--no-covariance") for file, robot in zip(files, robots, strict=True)]
        return fmean(json.loads(call(arguments.covey, "eval", *words))["ate_m"] for words in calls)

    run_covey(row, robots, run, ["--refine"], arguments)
    summary = json.loads((run / "summary.json").read_text())
    if summary["refine_error"]:
        raise RunFailure(f"refining failed, as {summary['refine_error']}.")
    for robot in robots:
        call(arguments.covey, "refine", run / robot.name, "--out", run / "alone", "--overwrite", "--threads", 1)
    robots_s = sum(entry["frames"] * entry["ms_per_frame"] / 1e3 for entry in summary["robots"].values())
    return {
        "live_m": mean_ate_m([run / robot.name / "trajectory.txt" for robot in robots]),
        "refined_m": mean_ate_m([run / robot.name / "refined.txt" for robot in robots]),
        "alone_m": mean_ate_m([run / "alone" / robot.name / "refined.txt" for robot in robots]),
        "cpu_ratio": summary["refine_cpu_s"] / robots_s,
    }


def measure(row: Row, recording: str, arguments: argparse.Namespace) -> Outcome:
    robots = find_robots(recording, arguments.root)
    if not robots:
        return Outcome()
    run = arguments.out / row.name / re.sub(r"[^\w-]", "_", recording)
    if arguments.refine:
        try:
            return Outcome(measure_refined(row, robots, run.with_name(f"{run.name}.refined"), arguments))
        except (RunFailure, OSError, ValueError) as failure:
            return Outcome(fault=str(failure))
    alone = run_and_score(row, robots, run, 1, arguments)
    if not (row.team_targets and alone.figures and alone.ate_each_m):
        return alone
    team = run_and_score(row, robots, run.with_name(f"{run.name}.together"), 0, arguments)
    if not (team.figures and team.ate_each_m):
        return Outcome(fault=team.fault)
    figures = alone.figures | {
        "ratio": team.figures["ate_m"] / alone.figures["ate_m"],
        "worst_ratio": max(a / b for a, b in zip(team.ate_each_m, alone.ate_each_m, strict=True)),
        "team_ate_m": team.figures["team_ate_m"],
        "worlds": team.figures["worlds"],
        "team_outside": team.figures["outside"],
    }
    figures |= peer_figures(run.with_name(f"{run.name}.together"), robots)
    if arguments.maps and recording == row.recordings[0]:
        try:
            figures |= run_with_map(row, robots, run.with_name(f"{run.name}.map"), arguments)
        except (RunFailure, OSError, ValueError) as failure:
            return Outcome(figures, str(failure))
        figures["map_ratio"] = figures["map_team_ate_m"] / figures["team_ate_m"]
    return Outcome(figures, alone.fault or team.fault)


def misses(targets: Figures, outcomes: list[Outcome]) -> list[str]:
    """The targets that any seed misses. A figure that is not a number misses."""

    def meets(figures: Figures, key: str) -> bool:
        return figures[key] >= targets[key] if key == "pose_share" else figures[key] <= targets[key]

    missed = [key for key in targets if any(o.figures and not meets(o.figures, key) for o in outcomes)]
    return missed + (["a failed run"] if any(outcome.fault for outcome in outcomes) else [])


def table_cells(row: Row, outcomes: list[Outcome]) -> list[str]:
    ate, unit = ("ate_percent", "%") if "ate_percent" in row.targets else ("ate_m", " m")
    cells = [f"`{row.name}`", row.synthetic, str(row.cameras)]
    cells.append(f"{row.targets[ate]:g}{unit}" if ate in row.targets else "")
    absent = outcomes.count(Outcome())
    if absent == len(outcomes):
        return [*cells, "", "", "", "", "", "skipped"]
    decimals = 2 if ate == "ate_percent" else 3
    each_ate = [f"{o.figures[ate]:.{decimals}f}{unit}" if o.figures else "failed" if o.fault else "-" for o in outcomes]
    cells.append(", ".join(each_ate))
    if scored := [outcome.figures for outcome in outcomes if outcome.figures]:
        cells.append(f"{min(figures['pose_share'] for figures in scored):.1%}")
        cells.append(f"{sum(figures['resets'] for figures in scored):.0f}")
        cells.append(f"{max(figures['outside'] for figures in scored):.3f}")
        cells.append(f"{fmean(figures['sigma_m'] for figures in scored):.3f}")
    else:
        cells += ["", "", "", ""]
    missed = misses(row.targets, outcomes)
    verdict = f"missed: {', '.join(missed)}" if missed else "met"
    return [*cells, verdict + (f" ({absent} of {len(outcomes)} skipped)" if absent else "")]


def print_team_table(results: list[tuple[Row, list[Outcome]]]) -> None:
    team = "Together over alone | Worst robot | Team ATE, m | Worlds | `outside`"
    print(f"\n| Recording | {team} | Peers, m | Their sigma, m | Their `outside` | Result |")
    print("|---" * 10 + "|")
    forms = (".2f", ".2f", ".3f", ".0f", ".2f", ".3f", ".2f", ".2f")
    for row, outcomes in results:
        cells = [f"`{row.name}`"]
        for key, form in zip(TEAM_TARGETS + PEER_TARGETS, forms, strict=True):
            cells.append(", ".join(format(o.figures[key], form) if o.figures else "-" for o in outcomes))
        missed = misses(row.team_targets, outcomes)
        print(f"| {' | '.join(cells)} | {'missed: ' + ', '.join(missed) if missed else 'met'} |")


def print_map_table(results: list[tuple[Row, Outcome]]) -> None:
    print("\n| Recording | Map, MB | Localized after, s | Team ATE, m | Over the live team's | `outside` | Result |")
    print("|---" * 7 + "|")
    forms = {"mb": ".1f", "localized_s": ".1f", "team_ate_m": ".3f", "ratio": ".2f", "outside": ".2f"}
    for row, outcome in results:
        cells = [format((outcome.figures or {})[f"map_{key}"], form) for key, form in forms.items()]
        missed = misses(MAP_TARGETS, [outcome])
        print(f"| `{row.name}` | {' | '.join(cells)} | {'missed: ' + ', '.join(missed) if missed else 'met'} |")


def print_refined_table(results: list[tuple[Row, list[Outcome]]]) -> bool:
    """Returns whether a target is missed. It bounds the mean over the seeds."""
    print("| Recording | Live, m | Refined, m | Each refined alone, m | CPU over the robots' | Target, m | Result |")
    print("|---" * 7 + "|")
    has_missed = False
    for row, outcomes in results:
        if scored := [outcome.figures for outcome in outcomes if outcome.figures]:
            means = {key: fmean(figures[key] for figures in scored) for key in scored[0]}
            cells = [f"{means[key]:.4f}" for key in ("live_m", "refined_m", "alone_m")] + [f"{means['cpu_ratio']:.1f}"]
            is_met = means["refined_m"] <= (row.refined_m or means["live_m"])
            has_missed |= not is_met
            cells += [str(row.refined_m or "live"), "met" if is_met else "missed"]
            print(f"| `{row.name}` | {' | '.join(cells)} |")
    return has_missed or any(outcome.fault for _, outcomes in results for outcome in outcomes)


def print_live_tables(results: list[tuple[Row, list[Outcome]]]) -> bool:
    """Returns whether a target is missed."""
    print("| Recording | Synthetic | Cameras | Target | ATE | Poses | Resets | `outside` | `sigma_m` | Result |")
    print("|---" * 10 + "|")
    for row, outcomes in results:
        print(f"| {' | '.join(table_cells(row, outcomes))} |", flush=True)
    if teams := [(row, outcomes) for row, outcomes in results if row.team_targets and any(o.figures for o in outcomes)]:
        print_team_table(teams)
    if mapped := [(row, outcomes[0]) for row, outcomes in results if "map_ratio" in (outcomes[0].figures or {})]:
        print_map_table(mapped)
    missed = [misses(row.targets | row.team_targets, outcomes) for row, outcomes in results]
    return any(missed) or any(misses(MAP_TARGETS, [outcome]) for _, outcome in mapped)


def parse_arguments() -> argparse.Namespace:
    def words(text: str) -> list[str]:
        return [word.strip() for word in text.split(",")]

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("list", type=Path, metavar="LIST.yaml", help="the rows: recordings and targets")
    add("--root", type=Path, action="append", metavar="DIR", help="holds recordings; repeatable; . unless given")
    add("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder for the runs")
    add("--overwrite", action="store_true", help="replace the runs that are in --out")
    add("--reuse", action="store_true", help="score the finished runs that are in --out, and run only the others")
    add("--rows", type=words, metavar="A,B", help="only these rows")
    add("--seeds", type=words, metavar="N,N", help="in place of the list's seeds")
    add("--maps", action="store_true", help="also run each team's last robot with the map of the others; first seed")
    add("--refine", action="store_true", help="in place of those tables, that of the refined paths")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time; 1 unless given")
    add("--covey", type=Path, metavar="FILE", help="the program; this project's build/covey unless given")
    arguments = parser.parse_args()
    arguments.root = [root.absolute() for root in arguments.root or [Path()]]
    arguments.covey = (arguments.covey or Path(__file__).resolve().parent.parent / "build/covey").absolute()
    require(arguments.jobs >= 1, "--jobs: give 1 or more.")
    require(arguments.covey.is_file(), f"{arguments.covey}: is missing. Run 'make build', or give --covey.")
    for root in arguments.root:
        require(root.is_dir(), f"--root: {root} is no folder. Give the one that holds the recordings.")
    out = arguments.out
    require(out.is_dir() or not out.exists(), f"{out}: is no folder. Choose another --out.")
    require(
        arguments.reuse or arguments.overwrite or not any(out.glob("*")),
        f"{out}: is not empty. Choose another --out, or pass --reuse or --overwrite.",
    )
    return arguments


def main() -> int:
    arguments = parse_arguments()
    rows = read_list(arguments.list, arguments.rows, arguments.seeds)
    pool = ThreadPoolExecutor(arguments.jobs)
    try:
        pending = [[pool.submit(measure, row, recording, arguments) for recording in row.recordings] for row in rows]
        results = [(row, [job.result() for job in jobs]) for row, jobs in zip(rows, pending, strict=True)]
    finally:
        pool.shutdown(cancel_futures=True)  # After Ctrl-C no further run begins.

    has_missed = print_refined_table(results) if arguments.refine else print_live_tables(results)
    for row, outcomes in results:
        for recording, outcome in zip(row.recordings, outcomes, strict=True):
            if outcome.fault:
                print(f"field-table: {row.name}, {recording}: {outcome.fault}", file=sys.stderr)
    require(
        any(outcome != Outcome() for _, outcomes in results for outcome in outcomes),
        f"none of the recordings is in {', '.join(map(str, arguments.root))}. Give their folder with --root.",
    )
    return 1 if has_missed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as fault:
        print(f"field-table: {fault}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
