"""names_test.py COVEY: no two headers define a type of one name, whose inline members the linker would mix up."""

import re
import sys
import unittest
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class Names(unittest.TestCase):
    def test_each_type_is_defined_in_one_header(self) -> None:
        headers = defaultdict(list)
        for file in [*ROOT.glob("src/**/*.h"), *ROOT.glob("include/covey/*.h")]:
            text = file.read_text()
            namespace = "".join(re.findall(r"^namespace (\S+) \{", text, re.MULTILINE)[:1])
            for name in re.findall(r"^(?:class|struct|enum class) (\w+)(?: : [^{;]*)? \{", text, re.MULTILINE):
                headers[f"{namespace}::{name}"].append(file.name)
        self.assertEqual(headers["covey::Robot"], ["robot.h"])
        self.assertEqual({name: files for name, files in headers.items() if len(files) > 1}, {})


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
