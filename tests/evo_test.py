"""Holds `covey eval` against evo, an independent implementation.

    evo_test.py COVEY

Exits with 77, which ctest reports as skipped, where evo is not installed.
"""

import json
import subprocess
import sys
import tempfile
import unittest
from copy import deepcopy
from pathlib import Path
from typing import Any

try:
    import numpy as np
    from evo.core import metrics, sync
    from evo.core.trajectory import PoseTrajectory3D
    from evo.tools import file_interface
    from scipy.spatial.transform import Rotation
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(77)

RELATIONS = {"m": metrics.PoseRelation.translation_part, "deg": metrics.PoseRelation.rotation_angle_deg}


def covey(*arguments: object) -> str:
    return subprocess.run([sys.argv[1], *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True).stdout


class AgainstEvo(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        covey("sim", "--out", self.folder / "sim", "--robots", 1, "--duration", 20)
        self.recording = self.folder / "sim/robot0"
        self.truth_file = self.recording / "mav0/state_groundtruth_estimate0/data.csv"
        self.truth = file_interface.read_euroc_csv_trajectory(self.truth_file)

    def compare(self, estimate_file: Path, truth_file: Path, tolerance: float) -> dict[str, Any]:
        ours: dict[str, Any] = json.loads(covey("eval", estimate_file, truth_file, "--json", "--segments", "1,4"))
        estimate = file_interface.read_tum_trajectory_file(estimate_file)
        self.assertTrue(estimate.check()[0])
        truth, estimate = sync.associate_trajectories(self.truth, estimate)
        self.assertEqual(ours["paired"], estimate.num_poses)
        for alignment in ("none", "se3", "sim3"):
            aligned = deepcopy(estimate)
            if alignment != "none":
                aligned.align(truth, correct_scale=alignment == "sim3")
            for unit, relation in RELATIONS.items():
                ape = metrics.APE(relation)
                ape.process_data((truth, aligned))
                theirs = ape.get_all_statistics()["rmse"]
                self.assertAlmostEqual(ours["ate"][alignment][unit] / theirs, 1, delta=tolerance, msg=alignment)
        self.assertEqual([row["length_m"] for row in ours["rpe"]], [1, 4])
        for row in ours["rpe"]:
            for unit, relation in RELATIONS.items():
                rpe = metrics.RPE(
                    relation, row["length_m"], metrics.Unit.meters, all_pairs=True, pairs_from_reference=True
                )
                rpe.process_data((truth, estimate))
                self.assertEqual(row["segments"], len(rpe.error))
                for statistic in ("rmse", "mean"):
                    theirs = rpe.get_all_statistics()[statistic]
                    self.assertAlmostEqual(row[f"{statistic}_{unit}"] / theirs, 1, delta=tolerance, msg=statistic)
        return ours

    def test_a_drifting_estimate_in_another_world(self) -> None:
        every = slice(10, -10, 20)
        stamps = self.truth.timestamps[every]
        walks = np.random.default_rng(1).normal(0, 0.003, (2, len(stamps), 3)).cumsum(1)
        world = Rotation.from_rotvec([0.2, -0.1, 2])
        positions = 1.1 * world.apply(self.truth.positions_xyz[every] + walks[0]) + [3, -2, 1]
        rotations = Rotation.from_quat(np.roll(self.truth.orientations_quat_wxyz[every], -1, axis=1))
        quaternions = np.roll((world * Rotation.from_rotvec(walks[1]) * rotations).as_quat(), 1, axis=1)
        estimate_file, tum_truth_file = self.folder / "estimate.txt", self.folder / "truth.txt"
        file_interface.write_tum_trajectory_file(estimate_file, PoseTrajectory3D(positions, quaternions, stamps))
        file_interface.write_tum_trajectory_file(tum_truth_file, self.truth)
        for truth_file in (self.truth_file, tum_truth_file):
            self.assertAlmostEqual(self.compare(estimate_file, truth_file, 1e-5)["scale"], 1 / 1.1, delta=0.02)

    def test_evo_reads_the_trajectory_of_a_run(self) -> None:
        covey("run", self.recording, "--out", self.folder / "run", "--init", "groundtruth", "--mode", "indp")
        # evo takes the nearest truth, up to 2.5 ms from a stamp that carries the estimated time offset; we interpolate.
        ours = self.compare(self.folder / "run/robot0/trajectory.txt", self.truth_file, 0.1)
        self.assertGreater(ours["paired"], 190)
        self.assertGreater(ours["nees_position"], 0)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[2:])
