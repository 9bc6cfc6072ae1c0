"""docs/specifications.md names only tests that exist."""

import re

from harness import ROOT


def test_every_section_names_tests_that_exist():
    existing = set()
    for source in (ROOT / "tests").rglob("*_test.cpp"):
        cases = re.findall(r"^TEST(?:_[FP])?\((\w+),\s+(\w+)\)", source.read_text(), re.MULTILINE)
        existing.update(".".join(case) for case in cases)
    for source in (ROOT / "tests/e2e").glob("test_*.py"):
        existing.update(re.findall(r"^def (test_\w+)", source.read_text(), re.MULTILINE))

    specifications = (ROOT / "docs/specifications.md").read_text().split("\n## ")[1:]
    assert len(specifications) == 4
    for specification in specifications:
        rows = re.findall(r"^\| \d.*", specification, re.MULTILINE)
        assert rows, specification
        for row in rows:
            named = set(re.findall(r"`(.+?)`", row))
            assert named and named <= existing, row
