"""Floods that aim at the tables, in an address space of 2 GiB."""

import resource
import struct

import pytest

from harness import replay
from wire import ACK, SYN, Capture, Router, announcement, tcp_frame

MILLION = 1_000_000


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))


def what(events):
    return [(f["kind"], f["evidence"], f["sender"], f["receiver"], f["prefix"], f["community"]) for f in events.findings]


def records(pcap):
    at = 24
    while at < len(pcap):
        end = at + 16 + struct.unpack_from("<I", pcap, at + 8)[0]
        yield pcap[at:end]
        at = end


@pytest.fixture(scope="module")
def flooded(sample, tmp_path_factory):
    """The sample, with a million flows spread among its packets: SYNs, junk, and the start of a long UPDATE."""
    ends = ("10.0.0.0", 40000), ("192.0.2.250", 179)
    kinds = [tcp_frame(*ends, 1, 0, SYN), tcp_frame(*ends, 1, 1, ACK, b"junk"),
             tcp_frame(*ends, 1, 1, ACK, b"\xff" * 16 + b"\xff\xf0\x02")]
    parts = [(struct.pack("<II", len(frame), len(frame)) + frame[:27], frame[30:]) for frame in kinds]
    pcap = sample.read_bytes()
    real = list(records(pcap))
    each = -(-MILLION // len(real))
    path = tmp_path_factory.mktemp("flood") / "flooded.pcap"
    with path.open("wb") as out:
        out.write(pcap[:24])
        for index, record in enumerate(real):
            out.write(record)
            out.writelines(record[:8] + parts[n % 3][0] + n.to_bytes(3, "big") + parts[n % 3][1]
                           for n in range(index * each, (index + 1) * each))
    yield path
    path.unlink()


@pytest.mark.parametrize("workers", [1, 3])
def test_a_million_junk_flows_cost_no_finding(ectap, sample, flooded, workers):
    events = replay(ectap, "--workers", workers, flooded, preexec_fn=limit_memory)
    assert what(events) == what(replay(ectap, sample))
    assert events.summary["packets"] > MILLION and events.summary["evicted_flows"] > 0


@pytest.mark.parametrize("handshake", [True, False])
def test_a_million_one_byte_segments_in_reverse_order_are_read_whole(ectap, handshake):
    capture = Capture(step=0.00001)
    session = capture.session(Router("192.0.2.1", 64496), Router("192.0.2.2", 64497), handshake=handshake)
    route = announcement("203.0.113.0/24", [64496], ["4300000000000001"], next_hop="192.0.2.1")
    stream = route * -(-MILLION // len(route))
    frame = tcp_frame(("192.0.2.1", session.ports[0]), ("192.0.2.2", 179), 0, session.reverse.sequence, ACK, b"x")
    for offset in reversed(range(len(stream))):
        capture.add(frame[:38] + (session.sequence + offset).to_bytes(4, "big") + frame[42:-1] + stream[offset : offset + 1])
    summary = replay(ectap, "-", input=capture.pcap(), preexec_fn=limit_memory).summary
    assert (summary["updates"], summary["findings"], summary["gaps"]) == (len(stream) // len(route),) * 2 + (0,)
