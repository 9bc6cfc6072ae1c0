"""Fixtures of the tests that scripts/try-install runs."""

import os
import subprocess
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "roots", "trials")

from harness import ROOT
from ixlab.netns import Namespace

LAST_RELEASE = "d25ad73"


def build_package(tree):
    built = subprocess.run([tree / "scripts/package"], check=True, stdout=subprocess.PIPE, text=True).stdout
    return next(Path(line) for line in built.splitlines() if Path(line).name.startswith("ectap_"))


@pytest.fixture(scope="session")
def package():
    return Path(os.environ.get("PACKAGE") or build_package(ROOT))


@pytest.fixture(scope="session")
def released_package(tmp_path_factory):
    if given := os.environ.get("RELEASED_PACKAGE"):
        return Path(given)
    tree = tmp_path_factory.mktemp("release")
    subprocess.run(f"git archive {LAST_RELEASE} | tar -x -C {tree}", shell=True, check=True, cwd=ROOT)
    return build_package(tree)


@pytest.fixture
def namespace():
    with Namespace() as made:
        yield made
