"""One recording must give one trajectory: as a folder, as each kind of bag, and in each form of its other files.

    bags_test.py COVEY [RECORDING] [-k PATTERN]

RECORDING is a stereo EuRoC folder; a short one is simulated if none is given. Exits with 77, which ctest reports as
skipped, where the writers are not installed.
"""

import shutil
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

try:
    import numpy as np
    import write_bags as bags
    from PIL import Image
    from ruamel.yaml import YAML
except ImportError as error:
    print(f"skipped: {error}; install tools/requirements-ci.txt")
    sys.exit(77)

COVEY = sys.argv.pop(1)
GIVEN = Path(sys.argv.pop(1)) if len(sys.argv) > 1 and not sys.argv[1].startswith("-") else None


def cut(file: Path) -> None:
    with file.open("r+b") as stream:
        stream.truncate(file.stat().st_size * 4 // 5)


def kalibr_camera(recording: Path, key: str) -> dict[str, object]:
    sensor = YAML(typ="safe").load(recording / "mav0/cam0/sensor.yaml")
    mount = np.reshape(sensor["T_BS"]["data"], (4, 4))
    return {
        key: (np.linalg.inv(mount) if key == "T_cam_imu" else mount).tolist(),
        "distortion_coeffs": sensor["distortion_coefficients"],
        "distortion_model": "radtan",
        **{name: sensor[name] for name in ("camera_model", "intrinsics", "resolution")},
    }


class OneRecording(unittest.TestCase):
    recording: Path
    expected: list[str]

    @classmethod
    def setUpClass(cls) -> None:
        shared = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, shared)
        if GIVEN is None:
            options = ["--robots", "1", "--images", "--cameras", "2", "--duration", "3", "--rate", "10"]
            subprocess.run([COVEY, "sim", *options, "--out", shared / "team"], check=True, capture_output=True)
        cls.recording = GIVEN.resolve() if GIVEN else shared / "team/robot0"
        cls.expected = cls.run_in(shared, cls.recording)[0]

    def setUp(self) -> None:
        self.assertGreaterEqual(len(self.expected), 10)
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.bag = self.folder / "flight"
        self.content = bags.Content(self.recording)

    @staticmethod
    def run_in(folder: Path, *arguments: object) -> tuple[list[str], str]:
        """The lines of the trajectory, and the warnings."""
        shutil.rmtree(folder / "out", ignore_errors=True)
        command = [COVEY, "run", *map(str, arguments), "--out", str(folder / "out")]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stderr
        return next((folder / "out").glob("*/trajectory.txt")).read_text().splitlines(), run.stderr

    def run_bag(self, bag: Path, *arguments: object) -> tuple[list[str], str]:
        files = [f"--calib={self.recording}/mav0/{sensor}/sensor.yaml" for sensor in ("cam0", "cam1", "imu0")]
        return self.run_in(self.folder, bag, *files, *arguments)

    def expect_same(self, result: tuple[list[str], str]) -> None:
        self.assertEqual(result[1], "")
        self.assertTrue(result[0] == self.expected, "the trajectory differs")

    def expect_same_until_the_cut(self, bag: Path) -> None:
        lines, warnings = self.run_bag(bag)
        self.assertEqual(warnings.count("is cut off"), 1, warnings)
        self.assertTrue(len(self.expected) // 3 < len(lines) < len(self.expected), len(lines))
        self.assertTrue(lines[:-1] == self.expected[: len(lines) - 1], "the trajectory differs")

    def need_rosbag(self) -> None:
        if not bags.has_rosbag():
            self.skipTest("needs python3-rosbag and python3-roslz4")

    def test_ros1_plain_whole_and_cut(self) -> None:
        bags.write_ros1(self.bag, self.content)
        self.expect_same(self.run_bag(self.bag))
        cut(self.bag)
        self.expect_same_until_the_cut(self.bag)

    def test_ros1_lz4_of_padded_mono16(self) -> None:
        bags.write_ros1(self.bag, replace(self.content, pixels="mono16", padding=6), "lz4")
        self.expect_same(self.run_bag(self.bag))

    def test_ros1_bz2_by_rosbag(self) -> None:
        self.need_rosbag()
        bags.write_with_rosbag(self.bag, replace(self.content, pixels="file"), "bz2")
        self.expect_same(self.run_bag(self.bag))

    def test_ros1_lz4_by_rosbag(self) -> None:
        self.need_rosbag()
        bags.write_with_rosbag(self.bag, self.content, "lz4")
        self.expect_same(self.run_bag(self.bag))

    def test_ros1_of_a_rosbag_that_was_killed(self) -> None:
        self.need_rosbag()
        for compression in ("none", "lz4"):
            bags.write_with_rosbag(self.bag, self.content, compression, killed=True)
            self.expect_same_until_the_cut(self.bag)

    def test_sqlite_of_padded_colour_whole_and_cut(self) -> None:
        bags.write_ros2(self.bag, replace(self.content, pixels="bgr8", padding=1), "sqlite3")
        self.expect_same(self.run_bag(self.bag))
        (self.bag / "metadata.yaml").unlink()
        cut(next(self.bag.glob("*.db3")))
        self.expect_same_until_the_cut(self.bag)

    def test_ros2_compressed_by_file_or_by_message(self) -> None:
        for storage, mode in (("sqlite3", "file"), ("sqlite3", "message"), ("mcap", "file"), ("mcap", "storage")):
            with self.subTest(storage=storage, mode=mode):
                bags.write_ros2(self.bag / storage / mode, self.content, storage, mode)
                self.expect_same(self.run_bag(self.bag / storage / mode))

    def test_mcap_zstd_of_colour_whole_and_cut(self) -> None:
        bags.write_mcap(self.bag, replace(self.content, pixels="rgba8"), "zstd")
        self.expect_same(self.run_bag(self.bag))
        cut(self.bag)
        self.expect_same_until_the_cut(self.bag)

    def test_mcap_lz4_in_big_endian(self) -> None:
        bags.write_mcap(self.bag, self.content, "lz4", big_endian=True)
        self.expect_same(self.run_bag(self.bag))

    def test_mcap_of_compressed_images_without_chunks(self) -> None:
        bags.write_mcap(self.bag, replace(self.content, pixels="file"), "none", chunks=False)
        self.expect_same(self.run_bag(self.bag))

    def test_split_in_stereo(self) -> None:
        def write_sqlite(file: Path, content: bags.Content) -> None:
            bags.write_ros2(file.with_suffix(""), content, "sqlite3", "file")
            next(file.with_suffix("").glob("*.zstd")).rename(f"{file}.zstd")

        self.expected = self.run_in(self.folder, self.recording, "--cameras", 2)[0]
        writers: dict[str, Callable[[Path, bags.Content], None]] = {
            "bag": bags.write_ros1,
            "db3": write_sqlite,
            "mcap": lambda file, content: bags.write_mcap(file, content, "zstd"),
        }
        for extension, write in writers.items():
            (self.bag / extension).mkdir(parents=True)
            for part in range(3):
                content = replace(self.content, pixels="file", cameras=2, part=(part, 3))
                write(self.bag / extension / f"flight_{part}.{extension}", content)
            self.expect_same(self.run_bag(self.bag / extension, "--cameras", 2))

    def test_tum_vi_layout_of_16_bit_images(self) -> None:
        mav0 = self.recording / "mav0"
        for folder in ("mav0/imu0", "mav0/cam0/data", "dso"):
            (self.bag / folder).mkdir(parents=True)
        table = "#timestamp [ns],filename\n"
        for stamp, name in bags.rows(mav0 / "cam0/data.csv"):
            grey = np.asarray(Image.open(mav0 / "cam0/data" / name)).astype(np.uint16)
            Image.fromarray(grey * 256 + 200).save(self.bag / f"mav0/cam0/data/{stamp}.png", compress_level=1)
            table += f"{stamp},{stamp}.png\n"
        (self.bag / "mav0/cam0/data.csv").write_text(table)
        shutil.copy(mav0 / "imu0/data.csv", self.bag / "mav0/imu0")
        shutil.copy(mav0 / "imu0/sensor.yaml", self.bag / "dso/imu_config.yaml")
        YAML().dump({"cam0": kalibr_camera(self.recording, "T_cam_imu")}, self.bag / "dso/camchain.yaml")
        lines, warnings = self.run_in(self.folder, self.bag)
        self.assertEqual(warnings, "")
        # The file holds the inverse of the transform, rounded, so the ninth decimal may differ.
        np.testing.assert_allclose(np.loadtxt(lines), np.loadtxt(self.expected), rtol=0, atol=1e-8)

    def test_openvins_files_with_a_time_shift_and_tables_from_a_spreadsheet(self) -> None:
        mav0 = self.recording / "mav0"
        for folder in ("imu0", "cam0"):
            (self.bag / folder).mkdir(parents=True)
        (self.bag / "cam0/data").symlink_to(mav0 / "cam0/data")
        shifted = (f"{int(stamp) - 250_000_000}\t{name}\n" for stamp, name in bags.rows(mav0 / "cam0/data.csv"))
        (self.bag / "cam0/data.csv").write_text("".join(shifted), encoding="utf-8-sig")
        table = "Flight log\r\n\r\ntime [s];wx;wy;wz;ax;ay;az\r\n"
        for stamp, *values in bags.rows(mav0 / "imu0/data.csv"):
            table += ";".join([f"{stamp[:-9]}.{stamp[-9:]:0>9}", *values]).replace(".", ",") + "\r\n"
        (self.bag / "imu0/data.csv").write_bytes(table.encode("utf-16"))

        files = {
            "chain.yaml": {"cam0": kalibr_camera(self.recording, "T_imu_cam") | {"timeshift_cam_imu": 0.25}},
            "imu.yaml": {"imu0": YAML(typ="safe").load(mav0 / "imu0/sensor.yaml")},
            "estimator_config.yaml": {"relative_config_imucam": "chain.yaml", "relative_config_imu": "imu.yaml"},
        }
        for name, keys in files.items():
            with (self.folder / name).open("w") as stream:
                stream.write("%YAML:1.0\n")
                YAML().dump(keys, stream)
        self.expect_same(self.run_in(self.folder, self.bag, "--calib", self.folder / "estimator_config.yaml"))


if __name__ == "__main__":
    unittest.main()
