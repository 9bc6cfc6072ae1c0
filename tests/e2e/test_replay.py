"""`ectap replay` and `ectap dump` as a script sees them."""

import json
import os
import pty
import select
import signal
import subprocess

import pytest

from harness import replay, run
from ixlab.netns import wait_until
from wire import ACK, NOTIFICATION, Capture, Router, announcement, attribute, message, open_message, packed

STATE = "4300000000000001"
ORIGIN, LEAKER, TARGET = (Router(f"192.0.2.{n}", 64495 + n) for n in (1, 2, 3))


def leak(port=179):
    capture = Capture()
    capture.session(ORIGIN, LEAKER, port=port).announce("203.0.113.0/24", [STATE])
    outbound = capture.session(LEAKER, TARGET, port=port)
    outbound.announce("203.0.113.0/24", [STATE], path=[LEAKER.asn, ORIGIN.asn])
    return capture, outbound


def kernels(ectap):
    return run(ectap, "--version").stdout.split("this CPU has ")[1].rstrip(")\n").split(", ")


def test_a_finding_has_the_promised_fields(ectap, tmp_path):
    capture, _ = leak()
    finding = replay(ectap, capture.write(tmp_path / "in.pcap")).findings[-1]
    assert {key: finding[key] for key in ("kind", "evidence", "severity", "frame", "prefix", "as_path")} == {
        "kind": "leak", "evidence": "observed", "severity": "error", "frame": len(capture.packets),
        "prefix": "203.0.113.0/24", "as_path": "64497 64496"}
    assert finding["time"] == "2023-11-14T22:13:20.015000Z"
    assert (finding["sender"]["ip"], finding["sender"]["asn"]) == (LEAKER.ip, LEAKER.asn)
    assert (finding["receiver"]["ip"], finding["receiver"]["asn"]) == (TARGET.ip, TARGET.asn)
    assert finding["community"]["hex"] == STATE


@pytest.mark.parametrize("format", ["text", "json"])
def test_output_is_the_same_for_any_workers_and_kernel(ectap, sample, format):
    arguments = ["replay", "--findings", "--format", format, sample]
    outputs = {run(ectap, *arguments, "--workers", workers).stdout for workers in (1, 2, 7)}
    outputs |= {run(ectap, *arguments, "--simd", kernel).stdout for kernel in kernels(ectap)}
    assert len(outputs) == 1


@pytest.mark.parametrize("workers", [1, 3])
def test_an_offloaded_segment_of_over_64_kib_is_read_whole(ectap, tmp_path, workers):
    capture, prefixes = Capture(), [f"10.{n >> 8}.{n & 255}.0/24" for n in range(3000)]
    senders = [Router(f"192.0.2.{n}", 64500 + n) for n in range(10, 18)]  # Enough that each worker owns one.
    for sender in senders:
        session = capture.session(sender, TARGET)
        data = b"".join(announcement(prefix, [sender.asn], [STATE], next_hop=sender.ip) for prefix in prefixes)
        assert len(data) > 2 << 16
        session.segment(ACK)
        time, frame = capture.packets.pop()
        capture.packets.append((time, frame[:16] + bytes(2) + frame[18:] + data))  # Offload leaves the IP length zero.
    summary = replay(ectap, "--workers", workers, capture.write(tmp_path / "offload.pcap")).summary
    assert (summary["findings"], summary["blind_spots"]) == (len(senders) * len(prefixes), [])


def test_a_second_open_on_a_connection_begins_a_new_session(ectap, tmp_path):
    capture, outbound = leak()
    for side in (outbound, outbound.reverse):
        side.send(open_message(side.sender.asn, packed(side.sender.ip)[-4:]))
    for side in (outbound, outbound.reverse):
        side.keepalive()
    outbound.announce("198.51.100.0/24", [STATE])
    events = replay(ectap, capture.write(tmp_path / "again.pcap"))
    assert len(events.of("incident", kind="leak", change="opened")) == 1
    assert {(each["kind"], each["sender"]["ip"], each["routes"]) for each in events.of("incident", change="still-open")} == {
        ("crossing", ORIGIN.ip, 1), ("crossing", LEAKER.ip, 1)}


def test_more_routers_than_are_remembered_come_and_go(ectap, tmp_path):
    """ectap keeps 65,536 routers that have no session. The first here is forgotten, and then returns to leak."""
    capture = Capture(step=0.0001)
    for router in (LEAKER, *(Router(f"10.{n >> 16}.{n >> 8 & 255}.{n & 255}", 100_000 + n) for n in range(66_000))):
        capture.session(router, TARGET).send(message(NOTIFICATION, bytes([6, 2])))
    capture.wait(60)
    capture.session(ORIGIN, LEAKER).announce("203.0.113.0/24", [STATE])
    capture.session(LEAKER, TARGET).announce("203.0.113.0/24", [STATE], path=[LEAKER.asn, ORIGIN.asn])
    (found,) = replay(ectap, capture.write(tmp_path / "many.pcap")).of("incident", kind="leak", change="still-open")
    assert (found["responsible"]["asn"], found["routes"]) == (LEAKER.asn, 1)


def test_the_kernel_can_be_forced(ectap):
    assert "kernel: scalar" in run(ectap, "--simd", "scalar", "--version").stdout
    assert "kernel: scalar" in run(ectap, "--version", env={**os.environ, "ECTAP_SIMD": "scalar"}).stdout
    assert "'mmx' is not one of" in run(ectap, "--simd", "mmx", "--version", status=2).stderr


def test_fail_on_sets_the_exit_status(ectap, tmp_path):
    capture = Capture()
    capture.session(ORIGIN, LEAKER).announce("203.0.113.0/24", [STATE])
    crossing = capture.write(tmp_path / "in.pcap")
    run(ectap, "replay", crossing, status=0)
    run(ectap, "replay", "--fail-on", "error", crossing, status=0)
    run(ectap, "replay", "--fail-on", "warning", crossing, status=1)
    run(ectap, "replay", "--fail-on", "info", crossing, status=1)


@pytest.mark.parametrize("arguments, cause", [
    ([], "name a command"),
    (["replay"], "FILE is required"),
    (["reply", "x.pcap"], "reply"),
    (["replay", "--workers", "0", "x.pcap"], "--workers: '0'"),
    (["replay", "--port", "65536", "x.pcap"], "--port: '65536'"),
    (["replay", "--format", "xml", "x.pcap"], "text, json"),
])
def test_bad_usage_names_its_cause(ectap, arguments, cause):
    result = run(ectap, *arguments, status=2)
    assert cause in result.stderr and not result.stdout


def test_another_port_is_read_only_when_named(ectap, tmp_path):
    path = leak(port=1179)[0].write(tmp_path / "in.pcap")
    assert replay(ectap, path).summary["updates"] == 0
    assert replay(ectap, "--port", 1179, path).summary["updates"] == 2


@pytest.mark.parametrize("workers", ["1", "3"])
def test_a_pipe_reports_as_it_goes_even_from_behind_a_hole(ectap, workers):
    capture = Capture()
    session = capture.session(ORIGIN, LEAKER)
    session.sequence += 19
    session.announce("203.0.113.0/24", [STATE])
    with subprocess.Popen([ectap, "replay", "--format", "json", "--workers", workers, "-"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(capture.pcap())
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 30)[0], "nothing was printed while the pipe was open"
        assert json.loads(process.stdout.readline())["kind"] == "crossing"
        process.stdin.close()
        assert json.loads(process.stdout.readlines()[-1])["gaps"] == 1


@pytest.mark.parametrize("command", ["replay", "dump"])
def test_a_failed_write_is_an_error(ectap, sample, command):
    with open("/dev/full", "w") as full:
        result = subprocess.run([ectap, command, sample], stdout=full, stderr=subprocess.PIPE, text=True, timeout=60)
    assert result.returncode == 2 and "No space left" in result.stderr


def test_dump_prints_every_update(ectap, tmp_path):
    capture, outbound = leak()
    outbound.announce("2001:db8::/32", ["0002fbf000000007"])
    outbound.announce("198.51.100.0/24", extra=attribute(16, b"short"))
    outbound.withdraw("203.0.113.0/24")
    updates = [json.loads(line) for line in run(ectap, "dump", capture.write(tmp_path / "in.pcap")).stdout.splitlines()]
    assert [([r["prefix"] for r in u["announced"]], [r["prefix"] for r in u["withdrawn"]], u["as_path"],
             [c["hex"] for c in u["communities"]], len(u["faults"])) for u in updates] == [
        (["203.0.113.0/24"], [], "64496", [STATE], 0),
        (["203.0.113.0/24"], [], "64497 64496", [STATE], 0),
        (["2001:db8::/32"], [], "64497", ["0002fbf000000007"], 0),
        (["198.51.100.0/24"], [], "64497", [], 1),
        ([], ["203.0.113.0/24"], None, [], 0),
    ]
    assert updates[2]["communities"][0]["text"] == "rt:64496:7"


def test_dump_warns_of_what_it_missed(ectap, tmp_path):
    capture, outbound = leak()
    outbound.sequence += 19
    outbound.keepalive()
    assert "may be incomplete" in run(ectap, "dump", capture.write(tmp_path / "in.pcap")).stderr


@pytest.mark.parametrize("writer_ends", [True, False])
def test_ctrl_c_still_gives_the_summary_and_the_report(ectap, sample, tmp_path, writer_ends):
    report = tmp_path / "report.html"
    with subprocess.Popen([ectap, "replay", "--format", "json", "--report", report, "-"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as tap:
        tap.stdin.write(sample.read_bytes())
        tap.stdin.flush()
        tap.stdout.readline()
        tap.send_signal(signal.SIGINT)
        if writer_ends:
            tap.stdin.close()
        summary = json.loads(tap.stdout.readlines()[-1])
    assert tap.returncode == (0 if writer_ends else -signal.SIGINT)
    assert [spot["name"] for spot in summary["blind_spots"]] == ([] if writer_ends else ["interrupted"])
    assert report.read_text().startswith("<")


def test_a_reader_that_has_gone_ends_it_quietly_and_leaves_no_empty_report(ectap, sample, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = subprocess.run([ectap, "replay", "--report", tmp_path / "report.html", sample], stdout=pipe,
                                stderr=subprocess.PIPE, timeout=60)
    assert (result.returncode, result.stderr) == (-signal.SIGPIPE, b"")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("flag", ["--config", "--report", "--evidence"])
def test_an_empty_path_is_refused(ectap, sample, flag):
    assert f"{flag}: '' is not a path" in run(ectap, "replay", flag, "", sample, status=2).stderr


def test_a_long_replay_shows_its_progress_on_a_terminal_and_then_clears_it(ectap):
    capture, shown = Capture(), bytearray()
    session = capture.session(Router("192.0.2.1", 64496), Router("192.0.2.2", 64497))
    screen, terminal = pty.openpty()
    with subprocess.Popen([ectap, "replay", "-"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        def read_screen():
            while select.select([screen], [], [], 0)[0]:
                shown.extend(os.read(screen, 4096))
            return shown

        def feed():
            capture.take()
            session.keepalive()
            process.stdin.write(capture.pcap()[24:])
            process.stdin.flush()
            return b"kB read, " in read_screen()

        process.stdin.write(capture.pcap())
        wait_until(feed, "the progress line")
    assert process.returncode == 0 and read_screen().endswith(b"\r\x1b[K")
    os.close(screen)
    os.close(terminal)
