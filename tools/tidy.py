"""Runs clang-tidy over the layers of src/ and python/, each as one translation unit of its sources and tests.

Nearly all of clang-tidy's time goes into Eigen and GoogleTest, which one unit for a layer visits only once. So names
that are local to a file must still differ within a layer. A unit that has passed is not checked again until a file
that it includes, its flags, the checks or clang-tidy change.
"""

import argparse
import hashlib
import json
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CHECKS = ROOT / ".clang-tidy"
# From tools/requirements-ci.txt. It passes over system headers, and so is several times as fast as Debian 12's.
CLANG_TIDY = str(Path(sys.executable).parent / "clang-tidy")
# A program, and a file that Highway includes again for each instruction set, cannot share a unit.
STANDS_ALONE = re.compile(r"^(int main\(|BENCHMARK_MAIN|#\s*include .hwy/foreach_target\.h)", re.MULTILINE)
COMMON_FLAGS = ["-std=c++20", "-DEIGEN_DONT_VECTORIZE", "-DHWY_COMPILE_ONLY_STATIC"]


@dataclass(frozen=True)
class Unit:
    name: str
    file: Path
    flags: list[str]


def layer_folders() -> dict[str, Path]:
    """Each layer's folder, from the project's root, by the layer's name."""
    lists = [*(ROOT / "src").rglob("CMakeLists.txt"), ROOT / "python/CMakeLists.txt"]
    return {file.parent.name: file.parent.relative_to(ROOT) for file in lists}


def layer_flags(folder: Path, build: Path) -> list[str]:
    """The include folders and definitions of all that the build compiles for a layer."""
    flags: dict[str, None] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if not any(Path(entry["file"]).is_relative_to(top / folder) for top in (ROOT, build)):
            continue
        words = shlex.split(entry["command"])
        for previous, word in zip(["", *words], words, strict=False):
            if previous == "-isystem":
                flags["-isystem" + word] = None
            elif word.startswith(("-I", "-D")) and word != "-DNDEBUG":
                flags[word] = None
    return list(flags)


def layer_units(layer: str, build: Path) -> list[Unit]:
    folder = ROOT / layer_folders()[layer]
    sources = sorted(folder.glob("*.cc"))
    if not sources:
        return []  # Headers alone are checked where they are included.
    flags = layer_flags(folder.relative_to(ROOT), build)
    if not flags:
        sys.exit(f"{folder}: the build compiles nothing of it. Add it to CMakeLists.txt.")
    flags += COMMON_FLAGS
    alone = [source for source in sources if STANDS_ALONE.search(source.read_text())]
    units = [Unit(f"{layer}-{source.stem}", source, flags) for source in alone]
    joint = build / "tidy" / f"{layer}.cc"
    joint.write_text("".join(f'#include "{source}"\n' for source in sources if source not in alone))
    return [Unit(layer, joint, flags), *units]


def fingerprint(unit: Unit) -> str:
    version = subprocess.run([CLANG_TIDY, "--version"], capture_output=True, check=True).stdout
    list_includes = ["c++", "-M", "-MT", "x", *unit.flags, str(unit.file)]
    rule = subprocess.run(list_includes, capture_output=True, text=True, check=False)
    digest = hashlib.sha256(version + CHECKS.read_bytes() + repr(unit.flags).encode())
    for included in shlex.split(rule.stdout.replace("\\\n", " "))[1:]:
        digest.update(included.encode() + Path(included).read_bytes())
    return digest.hexdigest() if rule.returncode == 0 else f"unreadable at {time.time()}"


def check(unit: Unit, build: Path) -> bool:
    passed_as = build / "tidy" / f"{unit.name}.passed"
    state = fingerprint(unit)
    if passed_as.exists() and passed_as.read_text() == state:
        print(f"clang-tidy {unit.name}: unchanged", flush=True)
        return True
    begin_s = time.monotonic()
    command = [CLANG_TIDY, "--quiet", f"--config-file={CHECKS}", str(unit.file), "--", *unit.flags]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    passed = result.returncode == 0
    verdict = "passed" if passed else f"FAILED\n{result.stdout}"
    print(f"clang-tidy {unit.name} ({time.monotonic() - begin_s:.0f} s): {verdict}", flush=True)
    if passed:
        passed_as.write_text(state)
    return passed


def main() -> int:
    known = sorted(layer_folders())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layers", nargs="*", help="folders of src/; all unless given")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="configured as by `make lint`")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.layers) - set(known):
        parser.error(f"no such layer: {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}")
    build = arguments.build.resolve()
    (build / "tidy").mkdir(exist_ok=True)
    units = [unit for layer in arguments.layers or known for unit in layer_units(layer, build)]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        verdicts = list(pool.map(lambda unit: check(unit, build), units))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
