"""`ectap decode` explains communities."""

import json
import re
import subprocess

import pytest
from harness import ROOT, run

IPV6_VALUE = "20010db80000000000000000000000010007"


def decode(ectap, *arguments):
    return [json.loads(line) for line in run(ectap, "decode", "--format", "json", *arguments).stdout.splitlines()]


def test_json_explains_a_value(ectap):
    assert decode(ectap, "4004fde84cee6b28") == [{
        "event": "community",
        "hex": "4004fde84cee6b28",
        "text": "link-bandwidth-nt:65000:125000000",
        "name": "Link Bandwidth",
        "attribute": 16,
        "code": "0x4004",
        "transitive": False,
        "regular": False,
        "reference": "RFC 10005",
        "invalid": None,
        "fields": {"asn": 65000, "bytes_per_second": 125e6},
        "allocation": "first-come",
        "unassigned": False,
        "byte_swap_of": None,
        "rt_derived": None,
        "derived_from": [],
    }]


def test_text_explains_each_value(ectap):
    first, second = run(ectap, "decode", "target:65000L:1", "4300000000000007").stdout.split("\n\n")
    assert first.startswith("rt:65000L:1\n")
    for words in ("02020000fde80001", "Route Target", "RFC 5668", "rt-derived:65000L:1 (02150000fde80001)"):
        assert words in first
    for words in ("RFC 8097", "no: it should stop at the AS boundary", "no: the validation state is above 2"):
        assert words in second


def test_spellings_of_routers_give_one_value(ectap):
    spellings = ["(ro, 192.0.2.1, 7)", "SoO:192.0.2.1:7", "soo 192.0.2.1:7", "ORIGIN:192.0.2.1:7", "0x0103C00002010007"]
    assert [value["hex"] for value in decode(ectap, *spellings)] == ["0103c00002010007"] * 5


def test_counterparts_are_given_in_both_directions(ectap):
    es_import, uuid, derived = decode(ectap, "060200005e005301", "0011" + IPV6_VALUE, "0015" + IPV6_VALUE)
    assert es_import["rt_derived"]["hex"] == "061500005e005301"
    assert uuid["rt_derived"]["hex"] == derived["hex"]
    assert [source["hex"] for source in derived["derived_from"]] == ["0002" + IPV6_VALUE, "0011" + IPV6_VALUE]
    assert "requested but not assigned" in run(ectap, "decode", "transport-class:100").stdout


def test_unknown_types_are_shown_raw(ectap):
    swapped, experimental = decode(ectap, "0043000000000001", "c001010203040506")
    assert (swapped["name"], swapped["unassigned"], swapped["byte_swap_of"]) == (None, True, "0x4300")
    assert (experimental["allocation"], experimental["unassigned"]) == ("experimental", False)
    assert experimental["fields"] == {"value": "010203040506"}
    assert "0x4300 (Origin Validation State) with its two octets swapped" in run(ectap, "decode", swapped["text"]).stdout


def test_a_bandwidth_that_is_no_number_stays_valid_json(ectap):
    [value] = decode(ectap, "0004fde87fc00000")
    assert value["fields"]["bytes_per_second"] == "nan"
    assert value["invalid"] == "the bandwidth is not a finite number"


def test_the_configuration_names_further_types(ectap, tmp_path):
    config = tmp_path / "ectap.toml"
    config.write_text('[[type]]\ncode = 0x8800\nname = "EIGRP route"\n')
    [value] = decode(ectap, "--config", config, "8800000000000001")
    assert value["name"] == "EIGRP route"


@pytest.mark.parametrize("arguments, cause", [
    (["rt:65000:1", "rt:65536:65536"], "'rt:65536:65536' is not a community: local_admin must be"),
    (["430000"], "hex must have 16 or 40 digits, and this has 6"),
    (["soo", "192.0.2.1:7"], "put quotes around"),
    (["\x1b[2Jrt:1:1"], "not printable ASCII"),
    ([""], "it is empty"),
    ([], "VALUE is required"),
])
def test_bad_values_are_named_and_nothing_is_printed(ectap, arguments, cause):
    result = run(ectap, "decode", *arguments, status=2)
    assert cause in result.stderr
    assert "\x1b" not in result.stderr
    assert result.stdout == ""


def test_a_full_disk_is_an_error(ectap):
    with open("/dev/full", "w") as full:
        result = subprocess.run([ectap, "decode", "rt:1:1"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert "No space left" in result.stderr


def test_the_manual_is_true(ectap):
    manual = (ROOT / "docs/communities.md").read_text()
    assert run(ectap, "decode", "(rt, 65000, 1)").stdout in manual
    canonical, others = (manual.split(f"## {title}\n")[1].split("\n## ")[0] for title in ("Canonical text", "Other spellings"))
    texts = re.findall(r"`(.+?)`", " ".join(re.findall(r"^\| (`.+?) \|", canonical, re.MULTILINE)))
    assert [value["text"] for value in decode(ectap, *texts)] == texts
    spellings = re.findall(r"`(.+?)`", " ".join(re.findall(r"^\|.*", others, re.MULTILINE)))
    assert len(decode(ectap, *spellings)) == len(spellings)
