"""libraries_test.py COVEY: the program starts with few shared libraries, and still reads the rarer image formats."""

import json
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

COVEY = sys.argv[1]


def covey(*arguments: object) -> None:
    subprocess.run([COVEY, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


class Libraries(unittest.TestCase):
    def test_the_program_loads_at_most_30(self) -> None:
        listed = subprocess.run(["ldd", COVEY], capture_output=True, text=True, check=True).stdout
        self.assertIn("libpng", listed)
        self.assertLessEqual(len(listed.splitlines()), 30, listed)

    def test_the_program_finds_its_module_of_codecs(self) -> None:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            covey("sim", "--images", "--robots", 1, "--duration", 1, "--out", folder / "sim")
            recording = next((folder / "sim").glob("*/mav0"))
            width, height = struct.unpack_from(">II", next(recording.rglob("*.png")).read_bytes(), 16)
            mask = folder / "mask.pgm"
            mask.write_bytes(f"P5 {width} {height} 255\n".encode() + b"\xff" * (width * height))
            covey("run", recording, "--mask", mask, "--init", "groundtruth", "--out", folder / "out")
            (robot,) = json.loads((folder / "out/summary.json").read_text())["robots"].values()
            self.assertGreater(robot["poses"], 10)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
