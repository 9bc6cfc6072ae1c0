"""The bundled sample: what the lab was built to show, what tshark reads in it, and what ectap says."""

import subprocess
from collections import Counter
from xml.etree import ElementTree

import pytest

import harness
from ixlab import story
from ixlab.exchange import BIRD, EXABGP, GOBGP, OPENBGPD, ROUTE_SERVER

# Who passes a non-transitive community on, by its length in hex digits. FRR is in neither list.
PASSED_ON_BY = {16: [GOBGP], 40: [OPENBGPD, ROUTE_SERVER]}
BOUNDARY_KINDS = ("crossing", "leak", "relayed")


def constructed():
    """(kind, evidence, sender, receiver, prefix, community) for each finding at an AS boundary."""
    for route in story.TAGGED_ROUTES:
        origin, receiver = EXABGP.address(route.version), BIRD.address(route.version)
        for router in route.via:
            middle = router.address(route.version)
            yield "crossing", None, origin, middle, route.prefix, route.community
            if router in PASSED_ON_BY[len(route.community)]:
                verdict = ("relayed", None) if router == ROUTE_SERVER else ("leak", "observed")
                yield *verdict, middle, receiver, route.prefix, route.community


def reported(events):
    return Counter((f["kind"], f["evidence"], f["sender"]["ip"], f["receiver"]["ip"], f["prefix"],
                    f["community"]["hex"]) for f in events.findings if f["kind"] in BOUNDARY_KINDS)


class Dissection:
    """A capture as tshark reads it. tshark does not decode attribute 25, but says where its octets are."""

    def __init__(self, capture):
        pdml = subprocess.run(["tshark", "-n", "-r", capture, "-T", "pdml"], capture_output=True, check=True)
        self.packets = ElementTree.fromstring(pdml.stdout).findall("packet")
        self.message_types = []
        self.communities = []  # (frame, sender, receiver, prefix, community)
        for frame, packet in enumerate(self.packets, start=1):
            for message in packet.findall("proto[@name='bgp']"):
                ends = [self.shown(packet, f"ip.{end}", f"ipv6.{end}") for end in ("src", "dst")]
                self.message_types.append(self.shown(message, "bgp.type"))
                self.communities += [(frame, *ends, self.prefix(message), community)
                                     for community in self.communities_in(packet, message)]
        self.non_transitive = [entry for entry in self.communities if int(entry[-1][:2], 16) & 0x40]

    @staticmethod
    def shown(element, *names):
        (value,) = [field.get("show") for field in element.iter("field") if field.get("name") in names]
        return value

    def prefix(self, message):
        address = self.shown(message, "bgp.nlri_prefix", "bgp.mp_reach_nlri_ipv6_prefix")
        return f"{address}/{self.shown(message, 'bgp.prefix_length')}"

    def communities_in(self, packet, message):
        payload = packet.find(".//field[@name='tcp.payload']")
        for attribute in message.iterfind(".//field[@name='bgp.update.path_attribute']"):
            size = {"16": 8, "25": 20}.get(self.shown(attribute, "bgp.update.path_attribute.type_code"))
            if size:
                end = int(attribute.get("pos")) + int(attribute.get("size")) - int(payload.get("pos"))
                length = int(self.shown(attribute, "bgp.update.path_attribute.length"))
                for start in range(end - length, end, size):
                    yield payload.get("value")[2 * start : 2 * (start + size)]


@pytest.fixture(scope="module")
def dissection(sample):
    return Dissection(sample)


@pytest.fixture(scope="module")
def events(ectap, sample):
    return harness.replay(ectap, sample)


def test_tshark_finds_what_the_lab_was_built_to_send(dissection):
    assert Counter(entry[1:] for entry in dissection.non_transitive) == Counter(f[2:] for f in constructed())


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("configured", [False, True])
def test_findings_are_those_of_the_construction(ectap, sample, workers, configured):
    config = ["--config", sample.with_suffix(".toml")] if configured else []
    assert reported(harness.replay(ectap, "--workers", workers, *config, sample)) == Counter(constructed())


def test_findings_name_the_frames_that_tshark_does(events, dissection):
    frames = [(f["frame"], f["community"]["hex"]) for f in events.findings if f["kind"] in BOUNDARY_KINDS]
    assert sorted(frames) == sorted((entry[0], entry[-1]) for entry in dissection.non_transitive)


def test_the_only_other_finding_is_the_unassigned_type(events):
    # IANA has assigned no non-transitive type for attribute 25.
    others = {(f["kind"], f["community"]["hex"]) for f in events.findings if f["kind"] not in BOUNDARY_KINDS}
    assert others == {("unassigned-type", story.IPV6_SPECIFIC)}


def test_summary_counts_what_tshark_counts(events, dissection):
    expected = {
        "packets": len(dissection.packets),
        "messages": len(dissection.message_types),
        "updates": dissection.message_types.count("2"),
        "extended_communities": len(dissection.communities),
        "non_transitive": len(dissection.non_transitive),
        "gaps": 0,
        "truncated_packets": 0,
    }
    assert {name: events.summary[name] for name in expected} == expected


def test_the_withdrawal_resolves_one_leak_and_three_stay_open(events):
    last = {incident["id"]: incident for incident in events.of("incident", kind="leak")}
    leaks = Counter((i["sender"]["asn"], i["state"], i["routes"]) for i in last.values())
    # GoBGP's IPv4 and IPv6 addresses are two senders.
    assert leaks == {(GOBGP.asn, "resolved", 0): 1, (GOBGP.asn, "open", 1): 2, (OPENBGPD.asn, "open", 1): 1}


def test_text_names_the_members(ectap, sample):
    text = harness.run(ectap, "replay", "--config", sample.with_suffix(".toml"), sample).stdout
    for expected in ("GoBGP", "OpenBGPD", "198.51.100.128/25", story.LINK_BANDWIDTH):
        assert expected in text


def test_a_new_recording_tells_the_same_story(namespace_rights, ectap, tmp_path):
    subprocess.run([harness.ROOT / "scripts/lab", "record", tmp_path / "lab.pcap"], check=True, timeout=300)
    assert reported(harness.replay(ectap, tmp_path / "lab.pcap")) == Counter(constructed())
