"""Tests field-table.py on a few seconds of simulated robots.

    field_table_test.py COVEY

Exits with 77, which ctest reports as skipped, where NumPy or PyYAML is not installed.
"""

import json
import math
import subprocess
import sys
import tempfile
import unittest
from importlib.util import find_spec
from pathlib import Path

TOOLS = Path(__file__).resolve().parent.parent / "tools"
LIST = """format: 1
rows:
  - {name: team, recording: "team{seed}", seeds: [1, 2], synthetic: all, targets: {ate_m: 0.5, pose_share: 0.5}}
  - {name: one, recording: team1/robot0, synthetic: all, cameras: 2, targets: {ate_percent: 0.0001, resets: 0}}
  - {name: absent, recording: nowhere, synthetic: nothing, targets: {ate_m: 1}}
"""


class FieldTable(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.list = self.folder / "list.yaml"
        self.list.write_text(LIST)
        self.covey("sim", "--out", self.folder / "team1", "--robots", 2, "--duration", 8, "--cameras", 2, "--seed", 1)

    def covey(self, *arguments: object) -> str:
        return subprocess.run([sys.argv[1], *map(str, arguments)], check=True, capture_output=True, text=True).stdout

    def table(self, status: int, *options: str) -> tuple[dict[str, list[str]], str]:
        """The cells by row, and what the tool said on standard error."""
        command = [sys.executable, TOOLS / "field-table.py", self.list, "--covey", sys.argv[1], *options]
        command += ["--root", self.folder, "--out", self.folder / "out"]
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in done.stdout.splitlines()[2:]]
        return {cells[0]: cells for cells in rows if cells}, done.stderr

    def test_says_what_is_met_missed_and_skipped_and_keeps_earlier_runs(self) -> None:
        rows, _ = self.table(1, "--jobs", "2")
        verdicts = {name: cells[-1] for name, cells in rows.items()}
        self.assertEqual(verdicts, {"team": "met (1 of 2 skipped)", "one": "missed: ate_percent", "absent": "skipped"})
        run = self.folder / "out/team/team1"
        ate_m = json.loads(self.covey("eval", run, *self.folder.glob("team1/*"), "--json"))["ate_m"]
        self.assertEqual(rows["team"][4], f"{ate_m:.3f} m, -")
        self.assertEqual(json.loads((run / "summary.json").read_text())["robots"]["robot0"]["common_feature_frames"], 0)
        self.assertIn("--reuse or --overwrite", self.table(2)[1])
        self.assertEqual(self.table(0, "--reuse", "--rows", "team"), ({"team": rows["team"]}, ""))

    def test_the_refined_table_compares_with_the_live_paths_or_with_a_target(self) -> None:
        row = "{name: %s, recording: team1, synthetic: all, targets: {resets: 0}%s}"
        self.list.write_text(f"rows: [{row % ('live', '')}, {row % ('strict', ', refined_m: 0.00001')}]")
        rows, _ = self.table(1, "--refine")
        self.assertEqual([cells[-1] for cells in rows.values()], ["met", "missed"])
        self.assertLess(float(rows["live"][2]), float(rows["live"][1]))

    def test_ties_the_world_to_the_first_pose_and_counts_what_is_outside_the_bound(self) -> None:
        self.table(1, "--rows", "one")
        truth = (self.folder / "team1/robot0/mav0/state_groundtruth_estimate0/data.csv").read_text().splitlines()
        poses, covariances = "", ""
        for i, line in enumerate(truth[10:810:20]):
            # A quarter turn and a shift away from the truth; the last 10 of 40 poses are 5 sigma too high.
            t_ns, (x, y, z, qw, qx, qy, qz) = int(line.split(",")[0]), map(float, line.split(",")[1:8])
            turned = " ".join(str(value / math.sqrt(2)) for value in (qx - qy, qy + qx, qz + qw, qw - qz))
            poses += f"{t_ns // 10**9}.{t_ns % 10**9:09} {7 - y} {x} {z + (0.5 if i >= 30 else 0)} {turned}\n"
            covariances += f"{t_ns},{','.join('0.01' if j % 7 == 0 else '0' for j in range(36))}\n"
        results = self.folder / "out/one/team1_robot0/robot0"
        (results / "trajectory.txt").write_text(poses)
        (results / "covariance.csv").write_text(covariances)
        self.assertEqual(self.table(1, "--reuse", "--rows", "one")[0]["one"][5:9], ["50.0%", "0", "0.250", "0.173"])

    def test_a_row_with_team_targets_is_also_run_together_and_compared(self) -> None:
        self.list.write_text(
            "rows: [{name: pair, recording: team1, synthetic: all, targets: {resets: 0}, team_targets: {worlds: 0}}]"
        )
        ratio, *_, verdict = self.table(1)[0]["pair"][1:]
        self.assertEqual(verdict, "missed: worlds")
        alone, together = (
            json.loads(self.covey("eval", self.folder / "out/pair" / run, *self.folder.glob("team1/*"), "--json"))
            for run in ("team1", "team1.together")
        )
        self.assertEqual(ratio, f"{together['ate_m'] / alone['ate_m']:.2f}")

    def test_peers_are_scored_in_the_frame_of_the_robot_that_placed_them(self) -> None:
        # Robots that start in motion tie only once they have revised their starts.
        self.covey("sim", "--out", self.folder / "tied", "--robots", 2, "--duration", 14, "--seed", 1)
        self.list.write_text(
            "rows: [{name: pair, recording: tied, synthetic: all, targets: {resets: 0},"
            " team_targets: {relative_m: 0.1, relative_outside: 0.05, relative_sigma_m: 0.001}}]"
        )
        self.assertEqual(self.table(1)[0]["pair"][-1], "missed: relative_sigma_m")

    def test_a_run_that_fails_is_a_miss(self) -> None:
        (self.folder / "team1/robot0/mav0/cam1/sensor.yaml").unlink()
        rows, said = self.table(1, "--rows", "one")
        self.assertEqual(rows["one"][-1], "missed: a failed run")
        self.assertIn("cam1/sensor.yaml: is missing", said)

    def test_names_a_fault_of_the_list(self) -> None:
        for right, wrong, complaint in [
            ("resets", "reset", "row 2: 'reset' is not a known target"),
            ("seeds: [1, 2], ", "", "row 1: give both"),
            ("name: one", "name: ../one", "row 2: the name"),
            ("rows:", "rows: [", "cannot be read"),
        ]:
            self.list.write_text(LIST.replace(right, wrong))
            self.assertIn(complaint, self.table(2)[1])

    def test_the_projects_list_is_valid_and_without_its_recordings_nothing_passes(self) -> None:
        self.list = TOOLS.parent / "studies/field.yaml"
        rows, said = self.table(2)
        self.assertEqual({cells[-1] for cells in rows.values()}, {"skipped"})
        self.assertIn("none of the recordings", said)


if __name__ == "__main__":
    if not (find_spec("numpy") and find_spec("yaml")):
        print("skipped: needs NumPy and PyYAML")
        sys.exit(77)
    unittest.main(argv=sys.argv[:1])
