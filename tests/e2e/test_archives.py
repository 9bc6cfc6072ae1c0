"""MRT files and tool-made captures have faults of their own, which must accuse no member."""

import struct

import pytest

import wire
from harness import replay

WRITER = wire.Router("192.0.2.254", 64510)
A, A2, A3 = (wire.Router(f"192.0.2.{n}", 64496) for n in (1, 2, 3))
B = wire.Router("192.0.2.9", 64497)
STATE = "4300000000000001"
LOCAL_PREF = wire.attribute(5, struct.pack("!I", 100), wire.TRANSITIVE)


def record(kind, subtype, body):
    return struct.pack("!IHHI", 1_700_000_000, kind, subtype, len(body)) + body


def bgp4mp(peer, payload, subtype=4, addresses=None):
    addresses = addresses or wire.packed(peer.ip) + wire.packed(WRITER.ip)
    return record(16, subtype, struct.pack("!IIHH", peer.asn, WRITER.asn, 0, 1) + addresses + payload)


def announced(peer, prefix="203.0.113.0/24", path=None, extra=b"", subtype=4):
    return bgp4mp(peer, wire.announcement(prefix, [peer.asn] if path is None else path, [STATE], extra, peer.ip), subtype)


def dropped(peer):
    """Established to Idle, as BIRD writes it once the connection is gone."""
    return bgp4mp(peer, struct.pack("!HH", 6, 1), 5, bytes(8))


def table(*attributes, first_as=A.asn):
    peers = struct.pack("!4xHHB4x", 0, 1, 2) + wire.packed(A.ip) + struct.pack("!I", A.asn)
    path = wire.attribute(2, struct.pack("!BBI", 2, 1, first_as), wire.TRANSITIVE)
    routes = (wire.nlri(f"10.{n}.0.0/16")[1] + struct.pack("!HH4xH", 1, 0, len(path + each)) + path + each
              for n, each in enumerate(attributes))
    return record(13, 1, peers) + b"".join(record(13, 2, bytes(4) + route) for route in routes)


@pytest.fixture
def read(ectap, tmp_path):
    def replay_bytes(*files):
        for index, data in enumerate(files):
            (tmp_path / str(index)).write_bytes(data)
        return replay(ectap, *(tmp_path / str(index) for index in range(len(files))))
    return replay_bytes


def test_a_dump_is_judged_by_its_content_and_never_by_its_form(read):
    state, invalid = bytes.fromhex(STATE), bytes.fromhex("4300000000000007")
    ipv6 = bytes.fromhex("4002") + wire.packed("2001:db8::1") + bytes(2)
    events = read(table(wire.attribute(16, state, 0), wire.attribute(16, b"") + wire.attribute(25, b"", 0),
                        wire.attribute(16, b"") + wire.attribute(16, invalid, 0x40), wire.attribute(25, ipv6, 0),
                        wire.attribute(16, state[:7])))
    assert [(f["kind"], f["prefix"]) for f in events.findings if f["kind"] != "unassigned-type"] == [
        ("crossing", "10.0.0.0/16"), ("crossing", "10.2.0.0/16"), ("invalid-value", "10.2.0.0/16"),
        ("crossing", "10.3.0.0/16")]
    assert not any(finding["responsible_certain"] for finding in events.findings)
    assert events.summary["skipped_mrt_records"] == 1


def test_a_route_servers_route_in_a_dump_is_not_certain_even_with_its_source(read):
    ends = struct.pack("!IIHH", B.asn, A.asn, 0, 1) + wire.packed(B.ip) + wire.packed(A.ip)
    source = record(16, 4, ends + wire.announcement("10.0.0.0/16", [B.asn], [STATE], next_hop=B.ip))
    relayed = read(source, table(wire.attribute(16, bytes.fromhex(STATE)), first_as=B.asn)).findings[-1]
    assert (relayed["kind"], relayed["source"]["sender"]["ip"], relayed["responsible_certain"]) == ("relayed", B.ip, False)


def test_each_dump_without_communities_is_a_blind_spot(read):
    tagged = table(b"", wire.attribute(16, bytes.fromhex("0002fbf000000001")))
    assert read(tagged).summary["blind_spots"] == []
    assert read(table(b""), tagged, table(wire.attribute(16, b"")), table()).summary["dump_without_communities"] == 2
    assert read(bgp4mp(A, wire.announcement("10.0.0.0/8", [A.asn]))).summary["blind_spots"] == []


@pytest.mark.parametrize("later, still_up", [
    (dropped(B), [A, A2, A3]),
    (dropped(A), [A, A2, A3, B]),
    (dropped(A) * 3, [B]),
    (dropped(A) + bgp4mp(A, wire.message(wire.KEEPALIVE)) + bgp4mp(A3, wire.message(wire.KEEPALIVE)), [A, A3, B]),
    (dropped(A) + bgp4mp(A2, wire.open_message(A.asn, bytes(4))) + bgp4mp(A, wire.message(wire.KEEPALIVE)),
     [A, A3, B]),
], ids=["the only one", "one of three", "all three", "the others speak", "it opens again"])
def test_a_state_change_without_addresses_ends_only_the_session_that_it_must_mean(read, later, still_up):
    events = read(b"".join(map(announced, (A, A2, A3, B))), later)
    assert sorted(i["sender"]["ip"] for i in events.of("incident", change="still-open")) == [r.ip for r in still_up]


@pytest.mark.parametrize("path, extra, subtype, crosses", [
    ([], LOCAL_PREF, 4, False), ([65001], LOCAL_PREF, 4, False), ([65001], LOCAL_PREF, 7, False),
    ([A.asn], LOCAL_PREF, 4, True), ([A.asn], b"", 4, True),
])
def test_the_updates_show_an_internal_session_under_another_stated_as(read, path, extra, subtype, crosses):
    assert len(read(announced(A, path=path, extra=extra, subtype=subtype)).findings) == crosses


def with_path_id(identifier, prefix):
    plain = wire.announcement(prefix, [A.asn], [STATE])
    route = wire.nlri(prefix)[1]
    return wire.message(wire.UPDATE, plain[19 : -len(route)] + bytes.fromhex(identifier) + route)


@pytest.mark.parametrize("capability", ["00 45 04 000101 03", "00 00000001 45 0004 000101 03"], ids=["FRR", "draft"])
def test_add_path_that_is_turned_on_and_off_in_mid_session(read, capability):
    capture = wire.Capture()
    session = capture.session(A, B)
    session.announce("10.0.0.0/16", [STATE])
    for side in (session, session.reverse):
        side.send(wire.message(6, bytes.fromhex(capability)))
    session.send(with_path_id("ffffffff", "10.1.0.0/16"))
    session.send(with_path_id("180a0909", "10.2.0.0/16"))  # Without the identifier this reads as two routes.
    session.reverse.send(wire.message(6, bytes.fromhex("01" + capability[2:])))
    session.announce("10.3.0.0/16", [STATE])
    assert [finding["prefix"] for finding in read(capture.pcap()).findings] == [f"10.{n}.0.0/16" for n in range(4)]


@pytest.mark.parametrize("on_the_syn", [b"", wire.message(wire.KEEPALIVE)])
def test_a_syn_that_took_no_sequence_number_costs_no_message(read, on_the_syn):
    capture = wire.Capture()
    session = capture.session(A, B, handshake=False)
    session.segment(wire.SYN, on_the_syn)
    session.sequence -= 1
    for number in range(3):
        session.announce(f"10.{number}.0.0/16", [STATE])
    assert [finding["kind"] for finding in read(capture.pcap()).findings] == ["crossing"] * 3


@pytest.mark.parametrize("slip", [1, 7, 20])
def test_sequence_numbers_that_slip_accuse_nobody_but_a_bad_header_still_does(read, slip):
    capture = wire.Capture()
    session = capture.session(A, B)
    for _ in range(8):
        session.announce("10.0.0.0/16")
        session.sequence -= slip
        session.announce("10.1.0.0/16")
        session.announce("10.2.0.0/16")
    events = read(capture.pcap())
    assert events.findings == [] and events.summary["blind_spots"]
    for _ in range(3):
        session.keepalive()
    session.send(bytes(19))
    assert [finding["kind"] for finding in read(capture.pcap()).findings] == ["malformed-message"]
