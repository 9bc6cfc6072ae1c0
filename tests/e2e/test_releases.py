"""Whatever a release offered is still there. tests/releases holds what each one gave, as surface.py recorded it."""

import json
import shutil

import pytest

import wire
from harness import run
from surface import RELEASES, Served, surface
from test_library import OUTPUT, library_flags


@pytest.fixture(scope="module", params=sorted(RELEASES.iterdir()), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def offered(installed, release):
    return surface(installed, release)


@pytest.mark.parametrize("kind", ["flags", "json", "schema", "metrics", "routes", "configuration", "headers"])
def test_nothing_that_was_released_has_gone(offered, release, kind):
    released = json.loads((release / "surface.json").read_text())[kind]
    assert released and sorted(set(released) - offered[kind]) == []


def test_the_released_example_builds_with_this_library(installed, release, tmp_path):
    run("g++", "-std=c++20", release / "example.cpp", *library_flags(installed), "-o", tmp_path / "example")
    assert run(tmp_path / "example").stdout == OUTPUT


def as_far_as(value, model):
    """`value` without the fields that have been added since `model`."""
    if isinstance(value, dict) and isinstance(model, dict):
        return {key: as_far_as(value[key], model[key]) for key in model if key in value}
    return value


def test_a_released_store_opens_whole_and_its_incidents_go_on(ectap, release, tmp_path):
    store = shutil.copy(release / "ectap.db", tmp_path)
    stored = json.loads((release / "incidents.json").read_text())
    assert {incident["state"] for incident in stored.values()} == {"open", "resolved"}

    # The second start reads what the first one may have migrated.
    for _ in range(2):
        served = Served(ectap, wire.Capture().write(tmp_path / "empty.pcap"), release / "store.toml", store)
        with served.live:
            found = served.incidents()
        assert found.keys() == stored.keys() and as_far_as(found, stored) == stored
        assert served.live.stderr == "", "nothing is skipped, and no alert is sent again"

    (leak,) = (key for key, incident in stored.items() if incident["kind"] == "leak")
    with Served(ectap, release / "withdrawal.pcap", release / "store.toml", store).live as live:
        live.wait_for("incident", id=leak, state="resolved", resolution="withdrawn")
    assert [(told["id"], told["notice"]) for told in map(json.loads, live.stderr.splitlines())] == [(leak, "resolved")]
