"""The files and pipes that replay takes. Other programs convert, compress and split the sample."""

import bz2
import collections
import contextlib
import gzip
import json
import os
import pty
import resource
import select
import struct
import subprocess
import time

import pytest
import wire
from harness import replay, run

# From samples/README.md.
SAMPLE_FINDINGS = {"leak": 4, "relayed": 1, "crossing": 15}
INVALID = "4300000000000002"
PEER, COLLECTOR = wire.Router("192.0.2.1", 64496), wire.Router("192.0.2.2", 64497)


def kinds(events):
    return collections.Counter(f["kind"] for f in events.findings if f["kind"] in SAMPLE_FINDINGS)


def tool(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout


def write(path, data):
    path.write_bytes(data)
    return path


def mrt_record(kind, subtype, body, seconds=1_700_000_000):
    return struct.pack("!IHHI", seconds, kind, subtype, len(body)) + body


def bgp4mp(subtype, payload, **options):
    ends = struct.pack("!IIxxH", PEER.asn, COLLECTOR.asn, 1) + wire.packed(PEER.ip) + wire.packed(COLLECTOR.ip)
    return mrt_record(16, subtype, ends + payload, **options)


def limited(kind, value):
    return lambda: resource.setrlimit(kind, (value, value))


@contextlib.contextmanager
def piped(ectap, *arguments, **options):
    command = [ectap, "replay", "-", *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("form", ["pcapng", "nsecpcap", "modpcap"])
def test_other_capture_formats(ectap, sample, tmp_path, form):
    tool("editcap", "-F", form, sample, tmp_path / "converted")
    assert kinds(replay(ectap, tmp_path / "converted")) == SAMPLE_FINDINGS


@pytest.mark.parametrize("compressor", ["gzip", "bzip2", "xz", "zstd"])
def test_compression_is_known_by_content_in_a_file_and_on_a_pipe(ectap, sample, tmp_path, compressor):
    plain = sample.read_bytes()
    members = b"".join(tool(compressor, "-c", write(tmp_path / "part", part)) for part in (plain[:999], plain[999:]))
    for events in (replay(ectap, write(tmp_path / "lab.pcap", members)), replay(ectap, "-", input=members)):
        assert kinds(events) == SAMPLE_FINDINGS
        assert events.summary["damaged_files"] == 0


def test_pcapng_with_two_link_types(ectap, sample, tmp_path):
    capture = wire.Capture()
    capture.session(PEER, wire.Router("192.0.2.3", 64511)).announce("192.0.2.128/25", [INVALID])
    tool("editcap", "-L", "-C", 14, "-T", "rawip", capture.write(tmp_path / "ethernet"), tmp_path / "raw")
    tool("mergecap", "-w", tmp_path / "both", sample, tmp_path / "raw")
    assert kinds(replay(ectap, tmp_path / "both")) == {**SAMPLE_FINDINGS, "crossing": 16}


def test_rotated_files_are_one_capture_in_any_order(ectap, sample, tmp_path):
    tool("editcap", "-c", 25, sample, tmp_path / "part")
    events = replay(ectap, *sorted(tmp_path.iterdir(), reverse=True))
    assert kinds(events) == SAMPLE_FINDINGS
    assert events.summary["gaps"] == 0


def test_two_taps_together_prove_a_leak(ectap, tmp_path):
    inbound, outbound = wire.Capture(), wire.Capture()
    received = inbound.session(PEER, COLLECTOR)
    received.announce("203.0.113.0/24", [INVALID])
    inbound.wait(2)
    received.withdraw("203.0.113.0/24")
    sent = outbound.session(COLLECTOR, wire.Router("192.0.2.3", 64498))
    outbound.wait(1)
    sent.announce("203.0.113.0/24", [INVALID], path=[COLLECTOR.asn, PEER.asn])
    # One file after the other, in either order, the route would not be there when it is sent on.
    events = replay(ectap, outbound.write(tmp_path / "out"), inbound.write(tmp_path / "in"))
    assert [f["evidence"] for f in events.of("finding", kind="leak")] == ["observed"]


def test_thousands_of_overlapping_files_need_few_descriptors(ectap, tmp_path):
    update = wire.announcement("203.0.113.0/24", [PEER.asn])
    files = [write(tmp_path / str(number), gzip.compress(bgp4mp(4, update, seconds=1) + bgp4mp(4, update, seconds=2 + number)))
             for number in range(2000)]
    events = replay(ectap, *files, preexec_fn=limited(resource.RLIMIT_NOFILE, 32))
    assert (events.summary["updates"], events.summary["damaged_files"]) == (4000, 0)


def test_compressed_files_beyond_the_limit_on_overlap_wait_with_a_warning_and_lose_nothing(ectap, tmp_path):
    update = wire.announcement("203.0.113.0/24", [PEER.asn])
    files = [write(tmp_path / str(number), bz2.compress(bgp4mp(4, update, seconds=1) + bgp4mp(4, update, seconds=2 + number), 1))
             for number in range(130)]
    done = run(ectap, "replay", "--format", "json", *files)
    assert done.stderr.count("too many files overlap in time") == 1
    assert json.loads(done.stdout.splitlines()[-1])["updates"] == 260
    assert "overlap" not in run(ectap, "replay", *files[:128]).stderr


def test_a_pipe_is_reported_as_it_goes(ectap, sample):
    with piped(ectap, "--format", "json", "--findings") as process:
        process.stdin.write(sample.read_bytes())
        leaks = 0
        while leaks < SAMPLE_FINDINGS["leak"]:
            assert select.select([process.stdout], [], [], 30)[0], "no output while the pipe is open"
            event = json.loads(process.stdout.readline())
            leaks += (event["event"], event.get("kind")) == ("finding", "leak")
        rest, _ = process.communicate(timeout=30)
        assert json.loads(rest.splitlines()[-1])["event"] == "summary"


@pytest.mark.parametrize("content, cause", [
    (None, "No such file"),
    (b"", "empty"),
    (gzip.compress(b"", mtime=0), "empty"),
    (b"router bgp 64496\n neighbor 192.0.2.1 remote-as 64497\n", "not a pcap, pcapng or MRT file"),
], ids=["missing", "empty", "empty-gzip", "foreign"])
def test_a_bad_file_is_one_line_before_any_output(ectap, sample, tmp_path, content, cause):
    bad = tmp_path / "bad.pcap"
    if content is not None:
        bad.write_bytes(content)
    result = run(ectap, "replay", sample, bad, status=2)
    assert result.stdout == ""
    [line] = result.stderr.splitlines()
    assert str(bad) in line and cause in line


def test_standard_input_can_be_named_once(ectap, sample):
    assert b"only once" in run(ectap, "replay", "-", "-", input=sample.read_bytes(), status=2).stderr


@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data, 0)[:-8]], ids=["plain", "gzip"])
def test_a_cut_capture_gives_everything_before_the_cut(ectap, tmp_path, pack):
    capture = wire.Capture()
    session = capture.session(PEER, COLLECTOR)
    for prefix in ("203.0.113.0/25", "203.0.113.128/25"):
        session.announce(prefix, [INVALID])
    cut = write(tmp_path / "cut", pack(capture.pcap()[:-5]))
    result = run(ectap, "replay", "--format", "json", "--findings", cut)
    *events, summary = map(json.loads, result.stdout.splitlines())
    assert [e["prefix"] for e in events if e["event"] == "finding"] == ["203.0.113.0/25"]
    assert summary["damaged_files"] == 1
    assert "cut off" in result.stderr and f"packet {len(capture.packets) - 1}" in result.stderr


def test_mrt_updates_open_an_incident_and_a_state_change_resolves_it(ectap, tmp_path):
    records = (mrt_record(11, 0, b"OSPF") + bgp4mp(4, wire.announcement("2001:db8:1::/48", [PEER.asn], [INVALID]))
               + bgp4mp(5, struct.pack("!HH", 6, 1)))
    events = replay(ectap, write(tmp_path / "updates", records))
    [finding] = events.findings
    assert (finding["kind"], finding["prefix"], finding["frame"]) == ("crossing", "2001:db8:1::/48", 2)
    assert (finding["sender"]["asn"], finding["receiver"]["ip"]) == (PEER.asn, COLLECTOR.ip)
    assert [incident["state"] for incident in events.incidents] == ["open", "resolved"]
    assert (events.summary["mrt_records"], events.summary["skipped_mrt_records"]) == (3, 1)


def test_a_table_dump_is_judged_route_by_route(ectap, tmp_path):
    peers = struct.pack("!4xHHB4x4sI", 0, 1, 2, wire.packed(PEER.ip), PEER.asn)
    path = wire.attribute(2, struct.pack("!BBII", 2, 2, PEER.asn, 64500), wire.TRANSITIVE)
    attributes = path + wire.attribute(16, bytes.fromhex("4004fbf44e6e6b28"))  # Link bandwidth, from AS 64500.
    entry = struct.pack("!HH4xH", 1, 0, len(attributes)) + attributes
    prefixes = {2: "203.0.113.0/24", 4: "2001:db8:1::/48"}
    dump = mrt_record(13, 1, peers) + b"".join(mrt_record(13, subtype, bytes(4) + wire.nlri(prefix)[1] + entry)
                                               for subtype, prefix in prefixes.items())
    events = replay(ectap, write(tmp_path / "rib", dump))
    assert [(f["kind"], f["evidence"], f["sender"]["ip"], f["prefix"]) for f in events.findings] == [
        ("leak", "inferred", PEER.ip, prefix) for prefix in prefixes.values()]
    assert (events.summary["rib_entries"], events.summary["updates"]) == (2, 0)


def test_progress_is_shown_on_a_terminal_only(ectap):
    capture = wire.Capture()
    capture.add(wire.udp_frame())
    screen, terminal = pty.openpty()
    with piped(ectap, stderr=subprocess.PIPE) as logged, piped(ectap, stderr=terminal) as watched:
        deadline = time.monotonic() + 30
        while not select.select([screen], [], [], 0.1)[0]:
            assert time.monotonic() < deadline, "no progress on the terminal"
            for process in (logged, watched):
                process.stdin.write(capture.pcap())
        assert b"kB read" in os.read(screen, 4096)
        assert logged.communicate(capture.pcap(), timeout=30)[1] == b""
    os.close(screen)
    os.close(terminal)
