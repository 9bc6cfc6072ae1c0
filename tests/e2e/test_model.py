"""ectap against the executable model of docs/verdicts.md, on 2,000 random histories."""
import os
import runpy
import subprocess
import sys

import pytest

from harness import ROOT


def check(program, *flags):
    return subprocess.run([sys.executable, ROOT / "tests/model/check.py", program, *map(str, flags)],
                          capture_output=True, text=True, timeout=900)


# Each run of 500 seeds has its own number of taps.
@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 500, 1000, 1500], ids=["one tap", "two taps", "three taps", "four taps"])
def test_ectap_gives_the_models_verdicts_and_incidents(ectap, first):
    taps = ["taps"] if os.geteuid() == 0 else []
    restarts = ["restarts"] if first == 0 else []  # They take as long as all the rest.
    run = check(ectap, "--first", first, "--count", 500, "--deliveries", "1-worker", "3-workers", "no-findings", *taps, *restarts)
    assert run.returncode == 0 and "0 of 500 histories differ" in run.stdout, run.stdout + run.stderr


def test_the_check_fails_a_program_that_finds_nothing_and_cuts_the_history_down():
    run = check("/bin/true", "--count", 1, "--deliveries", "1-worker")
    assert run.returncode == 1 and "1 of 1 histories differ" in run.stdout, run.stdout + run.stderr
    assert run.stdout.count("Event(") <= 4, run.stdout


def test_each_fault_to_plant_still_has_its_place_in_the_source():
    sources = runpy.run_path(str(ROOT / "tests/model/plant_faults.py"))["faulty_sources"]()
    assert sources and all(faulty != (ROOT / name).read_text() for _, name, faulty in sources)


@pytest.mark.parametrize("seed", [141812, 150250, 147946, 186351], ids=[
    "an internal route's end renews no aggregate's proof", "nor does it clear a route server",
    "a later receiver shows an as-override", "a private AS is removed before another is overridden"])
def test_a_history_that_is_too_rare_for_those(ectap, seed):
    run = check(ectap, "--first", seed, "--count", 1, "--deliveries", "1-worker")
    assert run.returncode == 0 and "0 of 1 histories differ" in run.stdout, run.stdout + run.stderr
