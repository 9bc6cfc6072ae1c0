"""`ectap live` on real ports: it finds what replay finds, counts what it misses, and sends nothing."""

import contextlib
import json
import signal
import socket
import struct
from collections import Counter
from pathlib import Path

import pytest

import wire
from harness import Cable, Live, replay, run
from ixlab.netns import wait_until

INVALID = "4300000000000002"  # RPKI validation state, non-transitive
ORIGIN, LEAKER, VICTIM = (wire.Router(f"192.0.2.{n}", 64496 + n) for n in (1, 2, 3))
# As samples/README.md tells it.
SAMPLE_KINDS = {"leak": 4, "relayed": 1, "crossing": 15}


@pytest.fixture
def watch(ectap, timers):
    """These tests need every finding, however slowly they read them."""
    timers.set(console_drain=timers.NEVER)
    return lambda namespace, *arguments, **options: Live(ectap, "--findings", "--listen", "off", *arguments,
                                                         namespace=namespace, timers=timers, **options)


def verdicts(events):
    """The findings, less what depends on when and where they were captured."""
    keys = ("kind", "evidence", "severity", "sender", "receiver", "prefix", "as_path", "community")
    # A worker that is kept off its core may deliver a proof after the route that it proves.
    return sorted(json.dumps([finding[key] for key in keys]) for finding in events.final_findings)


def frames_of(path):
    data, at = path.read_bytes(), 24
    while at < len(data):
        (length,) = struct.unpack_from("<I", data, at + 8)
        yield data[at + 16 : at + 16 + length]
        at += 16 + length


def link_of(namespace, interface):
    return json.loads(namespace.ip("-json", "-details", "-statistics", "link", "show", interface))[0]


def set_mtu(cable, mtu):
    for end in (cable.interface, cable.feed):
        cable.namespace.ip("link", "set", end, "mtu", mtu)


@contextlib.contextmanager
def paused(live):
    """Frames sent meanwhile wait in the kernel's ring."""
    live.send_signal(signal.SIGSTOP)
    threads = Path(f"/proc/{live.process.pid}/task")
    wait_until(lambda: all("T (stopped)" in s.read_text() for s in threads.glob("*/status")), "ectap to stop")
    yield
    live.send_signal(signal.SIGCONT)


def prefixes(count):
    return [f"10.{n >> 16}.{n >> 8 & 255}.{n & 255}/32" for n in range(count)]


def assert_finds_the_sample(live, ectap, sample):
    replayed = replay(ectap, sample)
    assert verdicts(live.events) == verdicts(replayed)
    kinds = Counter(finding["kind"] for finding in live.events.final_findings)
    assert {kind: kinds[kind] for kind in SAMPLE_KINDS} == SAMPLE_KINDS
    assert live.events.summary["packets"] == len(list(frames_of(sample)))
    assert live.events.summary["updates"] == replayed.summary["updates"]
    assert live.events.summary["dropped_packets"] == live.events.summary["gaps"] == 0


@pytest.mark.parametrize("workers", [1, 3])
def test_the_sample_sent_over_a_cable_gives_the_findings_of_replay(ectap, watch, sample, cable, workers):
    with watch(cable.namespace, "--interface", cable.interface, "--workers", workers) as live:
        assert live.events == [{"event": "ready"}]
        cable.play(sample)
        live.wait_for("incident", state="resolved")
    assert_finds_the_sample(live, ectap, sample)
    assert live.stderr == ""


def test_a_virtual_device_needs_no_namespace(ectap, watch, sample):
    with watch(None, "--vdev", f"net_pcap0,rx_pcap={sample}") as live:
        live.wait_for("incident", state="resolved")
    assert_finds_the_sample(live, ectap, sample)


def test_two_ports_with_one_direction_each_and_two_workers(ectap, watch, sample, namespace):
    cables = [Cable(namespace, "east"), Cable(namespace, "west")]
    with watch(namespace, "--interface", "east", "--interface", "west", "--workers", 2) as live:
        with namespace.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
            for frame in frames_of(sample):
                sender.sendto(frame, (cables[frame[0:6] < frame[6:12]].feed, 0))
    assert_finds_the_sample(live, ectap, sample)
    assert live.events.summary["one_way_sessions"] == 0
    assert [port["packets"] > 100 for port in live.events.summary["ports"]] == [True, True]


def xdp_sockets_exist():
    try:
        socket.socket(44, socket.SOCK_RAW).close()  # AF_XDP
    except OSError:
        return False
    return True


def test_af_xdp_gives_the_findings_of_replay(ectap, watch, sample, namespace):
    if not xdp_sockets_exist():
        pytest.skip("this kernel offers no AF_XDP sockets")
    cable = Cable(namespace)
    set_mtu(cable, 1500)
    with watch(namespace, "--xdp", cable.interface) as live:
        cable.play(sample)
        live.wait_for("incident", state="resolved")
    assert_finds_the_sample(live, ectap, sample)
    link = link_of(namespace, cable.interface)
    assert "xdp" not in link and link["promiscuity"] == 0 and link["stats64"]["tx"]["packets"] == 0


def test_af_xdp_gives_the_kernels_reason_for_a_refusal(ectap, namespace):
    if not xdp_sockets_exist():
        pytest.skip("this kernel offers no AF_XDP sockets")
    namespace.ip("link", "add", "bridge0", "type", "bridge")
    namespace.bring_up("bridge0")
    result = run(*namespace.command(ectap, "live", "--xdp", "bridge0", "--duration", "1"), status=2)
    assert "does not support XDP" in result.stderr and "use --interface" in result.stderr


@pytest.mark.parametrize("port", [("--xdp", "tap0"), ("--vdev", "net_af_xdp0,iface=tap0")])
def test_af_xdp_refuses_an_interface_that_the_host_uses(ectap, cable, port):
    cable.namespace.ip("address", "add", "192.0.2.9/24", "dev", cable.interface)
    result = run(*cable.namespace.command(ectap, "live", *port), status=2)
    assert "would take its traffic from the host" in result.stderr


def test_a_second_ectap_leaves_an_af_xdp_port_to_the_first(ectap, watch, sample, cable):
    if not xdp_sockets_exist():
        pytest.skip("this kernel offers no AF_XDP sockets")
    set_mtu(cable, 1500)
    with watch(cable.namespace, "--xdp", cable.interface) as live:
        for command in ("live", "doctor"):
            result = run(*cable.namespace.command(ectap, command, "--xdp", cable.interface), status=2)
            assert "another ectap is capturing on tap0" in result.stdout + result.stderr
        cable.play(sample)
        live.wait_for("incident", state="resolved")
    assert_finds_the_sample(live, ectap, sample)


def test_capture_starts_where_there_is_no_sys_module(ectap, watch, sample, cable):
    as_in_a_container = ("unshare", "--mount", "sh", "-c", """
        mount --rbind /sys/devices /mnt && mount -t tmpfs none /sys && mkdir /sys/devices &&
        mount --rbind /mnt /sys/devices && exec "$0" "$@" """)
    with watch(cable.namespace, "--interface", cable.interface, prefix=as_in_a_container) as live:
        cable.play(sample, "--topspeed")
    assert_finds_the_sample(live, ectap, sample)


LATE_TIMER = """
#include <dlfcn.h>
#include <linux/if_packet.h>
#include <sys/socket.h>
extern "C" int setsockopt(int socket, int level, int name, const void* value, socklen_t size) {
    if (level == SOL_PACKET && name == PACKET_RX_RING) ((tpacket_req3*)value)->tp_retire_blk_tov = 1000;
    return ((decltype(&setsockopt))dlsym(RTLD_NEXT, "setsockopt"))(socket, level, name, value, size);
}"""


def test_the_last_frames_are_read_when_the_kernel_is_late_to_hand_them_over(ectap, watch, sample, cable, tmp_path):
    # On a busy machine the timer that closes a block of the ring fires late. Here it always does.
    run("g++", "-shared", "-fPIC", "-xc++", "-", "-o", tmp_path / "late.so", input=LATE_TIMER)
    prefix = ("env", f"LD_PRELOAD={tmp_path / 'late.so'}")
    with watch(cable.namespace, "--interface", cable.interface, prefix=prefix) as live:
        cable.send(frames_of(sample))
    assert_finds_the_sample(live, ectap, sample)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_is_sent_and_the_interface_is_left_as_found(watch, sample, cable, ending):
    with watch(cable.namespace, "--interface", cable.interface) as live:
        assert link_of(cable.namespace, cable.interface)["promiscuity"] == 1
        cable.play(sample, "--topspeed")
        live.wait_for("incident", state="resolved")
        assert live.stop(ending) == (-ending if ending == signal.SIGKILL else 0)
    link = link_of(cable.namespace, cable.interface)
    assert link["stats64"]["rx"]["packets"] > 0
    assert (link["stats64"]["tx"]["packets"], link["promiscuity"], link["operstate"]) == (0, 0, "UP")


def test_offloaded_segments_are_taken_whole_and_the_host_keeps_its_traffic(watch, namespace):
    routes = prefixes(4500)  # Their findings fit the 4 MiB that the console holds for a slow reader.
    stream = b"".join(wire.announcement(prefix, [ORIGIN.asn], [INVALID]) for prefix in routes)
    greetings = [wire.open_message(r.asn, wire.packed(r.ip)) + wire.message(wire.KEEPALIVE) for r in (ORIGIN, LEAKER)]
    with watch(namespace, "--interface", "lo") as live, namespace.entered():
        with socket.socket() as listener:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            listener.bind(("127.0.0.2", 179))
            listener.listen()
            with socket.create_connection(("127.0.0.2", 179)) as client, listener.accept()[0] as server:
                client.sendall(greetings[0])
                server.sendall(greetings[1])
                client.recv(len(greetings[1]), socket.MSG_WAITALL)
                server.recv(len(greetings[0]), socket.MSG_WAITALL)
                for at in range(0, len(stream), 65000):
                    part = stream[at : at + 65000]
                    client.sendall(part)
                    assert server.recv(len(part), socket.MSG_WAITALL) == part
    summary = live.events.summary
    assert sorted(f["prefix"] for f in live.events.of("finding", kind="crossing")) == sorted(routes)
    assert summary["truncated_packets"] == summary["gaps"] == 0
    assert summary["packets"] < len(stream) // 9000, "the kernel did not offload"


def test_the_longest_ip_packet_is_taken_whole(watch, cable):
    set_mtu(cable, 65535)
    capture = wire.Capture()
    routes = prefixes(2500)
    stream = b"".join(wire.announcement(prefix, [ORIGIN.asn], [INVALID]) for prefix in routes)
    capture.session(ORIGIN, LEAKER).send(stream, mss=65535 - 40)
    frames = capture.take()
    assert max(map(len, frames)) > 65535  # more than one mbuf can hold
    with watch(cable.namespace, "--interface", cable.interface) as live:
        cable.send(frames)
    assert [f["prefix"] for f in live.events.of("finding", kind="crossing")] == routes


def test_every_frame_that_the_kernel_drops_is_reported(watch, cable, tmp_path):
    config = tmp_path / "small.toml"
    config.write_text("[capture]\ndescriptors = 64\n")  # a kernel ring of 1 MiB
    frames = [wire.udp_frame(size=1000)] * 5000
    with watch(cable.namespace, "--interface", cable.interface, "--config", config) as live, paused(live):
        cable.send(frames)
    summary = live.events.summary
    assert summary["dropped_packets"] > 3000
    assert summary["packets"] + summary["dropped_packets"] == len(frames)
    assert summary["ports"][0]["kernel_drops"] == summary["dropped_packets"]


def test_a_full_ring_counts_its_drops_and_keeps_room_for_a_quiet_sender(watch, cable, tmp_path):
    # The control thread sees no record until its burst ends, and this one burst is far more than the ring holds.
    set_mtu(cable, 65535)
    capture = wire.Capture()
    storm = capture.session(ORIGIN, LEAKER)
    quiet = capture.session(VICTIM, LEAKER)
    routes = prefixes(20000)
    storm.send(b"".join(wire.announcement(prefix, [ORIGIN.asn], [INVALID]) for prefix in routes), mss=60000)
    quiet.announce("203.0.113.0/24", [INVALID])
    config = tmp_path / "small.toml"
    config.write_text('[limits]\nring_bytes = "1MiB"\n')
    with watch(cable.namespace, "--interface", cable.interface, "--config", config) as live, paused(live):
        cable.send(capture.take())
    # A slow reader may lose some of so many finding lines, but never the last incident lines or the summary.
    (kept,) = (each for each in live.events.of("incident", change="still-open") if each["sender"]["ip"] == VICTIM.ip)
    assert kept["example"]["prefix"] == "203.0.113.0/24"
    summary = live.events.summary
    assert summary["non_transitive"] == len(routes) + 1
    assert 0 < len(routes) + 1 - summary["findings"] <= summary["dropped_records"]


def test_the_kernel_filter_drops_other_traffic_and_no_bgp(watch, cable, tmp_path):
    def tagged(frame):
        return frame[:12] + b"\x81\x00\x00\x64" + frame[12:]

    def in_vxlan(port):
        header = b"\x08\0\0\0\0\0\x01\0"
        return lambda frame: wire.ip_frame("198.18.0.1", "198.18.0.2", wire.UDP,
                                           struct.pack("!HHHxx", 50000, port, 16 + len(frame)) + header + frame)

    wrappings = [bytes, tagged, lambda frame: tagged(tagged(frame)), in_vxlan(4789), in_vxlan(8472)]
    capture, frames = wire.Capture(), []
    for wrap, prefix in zip(wrappings, prefixes(len(wrappings))):
        capture.session(ORIGIN, LEAKER).announce(prefix, [INVALID])
        frames += map(wrap, capture.take())
    config = tmp_path / "filter.toml"
    config.write_text("[capture]\nhardware_filter = true\n")
    with watch(cable.namespace, "--interface", cable.interface, "--config", config) as live:
        cable.send([wire.udp_frame(), tagged(wire.udp_frame()), *frames])
    assert [finding["prefix"] for finding in live.events.findings] == prefixes(len(wrappings))
    assert live.events.summary["packets"] == len(frames)


def test_capture_follows_an_interface_that_is_made_anew(watch, cable):
    capture = wire.Capture()
    session = capture.session(ORIGIN, LEAKER)
    with watch(cable.namespace, "--interface", cable.interface) as live:
        cable.send(capture.take())
        cable.namespace.ip("link", "delete", cable.interface)
        wait_until(lambda: "tap0: link is down" in live.stderr, "the link to go")
        cable = Cable(cable.namespace)
        wait_until(lambda: "tap0: link is up" in live.stderr, "the link to return")
        session.announce("203.0.113.0/24", [INVALID])
        cable.send(capture.take())
        live.wait_for("finding", prefix="203.0.113.0/24")
    assert live.events.summary["ports"][0]["link_changes"] == 2


def test_reloads_under_load_lose_no_packet_and_no_session(watch, cable, tmp_path):
    config, alerts = tmp_path / "ectap.toml", tmp_path / "alerts.jsonl"
    base = f'[[alert]]\ntype = "file"\npath = "{alerts}"\n'
    config.write_text(base)
    capture = wire.Capture()
    inbound, outbound = capture.session(ORIGIN, LEAKER), capture.session(LEAKER, VICTIM)
    routes, sent = prefixes(1500), 0

    def send():
        nonlocal sent
        frames = capture.take()
        sent += len(frames)
        cable.send(frames)

    def reload(text, answer):
        answers = live.stderr.count(answer)
        config.write_text(text)
        live.send_signal(signal.SIGHUP)
        wait_until(lambda: live.stderr.count(answer) > answers, answer)

    with watch(cable.namespace, "--interface", cable.interface, "--config", config, "--workers", 2) as live:
        # Each route enters before a reload and leaves after it, so proof needs what was seen before.
        for at in range(0, len(routes), 50):
            for prefix in routes[at : at + 50]:
                inbound.announce(prefix, [INVALID])
            send()
            live.send_signal(signal.SIGHUP)
            for prefix in routes[at : at + 50]:
                outbound.announce(prefix, [INVALID], path=[LEAKER.asn, ORIGIN.asn])
            send()
        live.wait_for("finding", count=len(routes), kind="leak")

        rule = '[[rule]]\nname = "no-666"\nmatch = "^rt:65000:666$"\nseverity = "error"\n'
        config.write_text(base + rule + "[capture]\nmtu = 1500\n")
        live.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in live.stderr.partition("[capture] takes a restart")[2], "the rule")

        wait_until(lambda: alerts.read_text(), "an alert")
        alerts.rename(tmp_path / "rotated")
        reload(base + "[limits\n", f"the old policy stays: {config}:4")
        inbound.announce("203.0.113.0/24", ["0002fde80000029a"])
        send()
        live.wait_for("finding", kind="rule")
        wait_until(lambda: alerts.exists() and "rule" in alerts.read_text(), "an alert in the new file")

    summary = live.events.summary
    assert len(live.events.of("finding", kind="leak", evidence="observed")) == len(routes)
    assert (summary["packets"], summary["sessions"], summary["gaps"], summary["dropped_records"]) == (sent, 2, 0, 0)
    assert len({incident["id"] for incident in live.events.of("incident", kind="leak")}) == 1


def test_a_duration_ends_the_run_and_fail_on_sets_the_status(ectap, sample):
    result = run(ectap, "live", "--vdev", f"net_pcap0,rx_pcap={sample}", "--listen", "off", "--duration", "0.1",
                 "--fail-on", "error", status=1)
    assert "203.0.113.0/25" in result.stdout


@pytest.mark.parametrize("arguments, complaint", [
    ([], "no port to capture on"),
    (["--interface", "nothing0"], "no network interface 'nothing0'"),
    (["--pci", "eth0"], "'eth0' is not a PCI address"),
    (["--pci", "ffff:ff:1f.7"], "no such PCI device"),
    (["--vdev", "net_nothing0"], "cannot open net_nothing0"),
    (["--vdev", "net_pcap0,rx_pcap=/nowhere.pcap"], "/nowhere.pcap: No such file"),
    (["--vdev", "net_null0", "--cores", "1-"], "--cores: '1-' is not a list"),
    (["--vdev", "net_null0", "--cores", "60000"], "there is no core 60000"),
    (["--vdev", "net_null0", "--duration", "0"], "--duration: '0'"),
    (["--vdev", "net_null0", "--duration", "nan"], "--duration: 'nan'"),
    (["--vdev", "net_null0", "--eal-arg=--nonsense"], "--nonsense"),
    (["--vdev", "net_null0", "--listen", "nowhere"], "nowhere"),
])
def test_bad_usage_gets_one_clear_line(ectap, free_port, arguments, complaint):
    listen = [] if "--listen" in arguments else ["--listen", f"127.0.0.1:{free_port}"]
    result = run(ectap, "live", *arguments, *listen, status=2)
    assert result.stdout == ""
    assert complaint in result.stderr and result.stderr.count("\n") == 1
