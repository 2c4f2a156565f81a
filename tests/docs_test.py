"""The manual's links lead somewhere, and the method's table names code and tests that exist."""

import re
import sys
import unittest
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
EQUATIONS = 30


def prose_of(page: Path) -> str:
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page: Path) -> Iterator[tuple[Path, str]]:
    """Each local link's file, and its anchor or an empty text."""
    for target in re.findall(r"\]\(([^)]+)\)", prose_of(page)):
        if "://" not in target:
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


class Manual(unittest.TestCase):
    def test_every_link_leads_to_a_file_and_a_heading(self) -> None:
        for page in PAGES:
            for file, anchor in links_of(page):
                with self.subTest(page=page.name, file=file.name, anchor=anchor):
                    self.assertTrue(file.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(file))

    def test_the_readme_leads_to_every_page(self) -> None:
        linked = {file for file, _ in links_of(ROOT / "README.md")}
        self.assertEqual(set(PAGES) - linked, {ROOT / "README.md"})

    def test_the_code_names_only_pages_that_exist(self) -> None:
        sources = [file for folder in ("src", "tools") for file in (ROOT / folder).rglob("*") if file.is_file()]
        named = {name for file in sources for name in re.findall(rb"docs/[\w/]+\.md", file.read_bytes())}
        self.assertTrue(named)
        self.assertEqual([name for name in named if not (ROOT / name.decode()).exists()], [])

    def test_each_equation_has_its_code_and_its_test(self) -> None:
        row = r"^\| (\d+)(?: to (\d+))? \| `(.+)` \| `(\w+)` \| `(\w+)\.(\w+)` \|$"
        tests = "".join(file.read_text() for file in (ROOT / "src").rglob("*_test.cc"))
        covered: list[int] = []
        for first, last, file, code, suite, test in re.findall(row, prose_of(ROOT / "docs/method.md"), re.MULTILINE):
            covered += range(int(first), int(last or first) + 1)
            with self.subTest(equation=first):
                source = " ".join((ROOT / "src" / file).read_text().replace("///", "").split())
                self.assertTrue(re.search(rf"\b{code}\b", source), f"{file} has no {code}")
                self.assertTrue(f"({first})" in source, f"{file} does not cite the equation")
                self.assertTrue(re.search(rf"TEST(_[FP])?\({suite},\s+{test}\)", tests), f"there is no {test}")
        self.assertEqual(covered, list(range(1, EQUATIONS + 1)))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
