"""Several taps and a collector, through a real nats-server."""

import json
import re
import signal
import subprocess
import sys

import pytest

import schema
import wire
from collecting import Collector, get, live_tap, publish, send_raw, standing
from harness import ROOT, Cable, replay, run
from ixlab.broker import Broker
from ixlab.netns import wait_until
from receivers import alert, file_alerts

ORIGIN, LEAKER, VICTIM = (wire.Router(f"192.0.2.{n}", 64495 + n) for n in range(1, 4))
STATE, PATH = ["4300000000000001"], [LEAKER.asn, ORIGIN.asn]
PREFIXES = [f"10.0.{n}.0/24" for n in range(6)]
CONDITIONS = ["perfect", "late", "loss-1%", "duplicates", "one-way"]


@pytest.fixture
def broker(namespace, tmp_path):
    with Broker(namespace, tmp_path) as started:
        yield started


@pytest.fixture
def cables(namespace):
    return Cable(namespace, "tap0"), Cable(namespace, "tap1")


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Half an hour at four switches whose clocks are up to 2 s apart."""
    directory = tmp_path_factory.mktemp("simulated")
    subprocess.run([sys.executable, ROOT / "tests/simulator/exchange.py", "true", "--seeds", "1", "--taps", "4", "--clock", "2",
                    "--conditions", *CONDITIONS, "--list", "no", "--keep", directory], capture_output=True, check=False)
    return directory


@pytest.mark.parametrize("condition", CONDITIONS)
def test_four_taps_give_what_one_replay_of_their_files_gives(ectap, broker, timers, simulated, condition):
    files = [simulated / f"1-{condition}-{tap}.pcap" for tap in range(4)]
    expected = replay(ectap, *files)
    timers.set(replays_gather=timers.NEVER, tap_silence=timers.NEVER)
    with Collector(ectap, broker, timers=timers) as collector:
        states = publish(ectap, broker, files)
        collector.wait_for_taps(**states)
        timers.set(replays_gather=0)
    assert standing(collector.events) == standing(expected) and len(standing(expected)) > 30
    assert (collector.events.summary["gaps"] == 0) == (expected.summary["gaps"] == 0)
    assert standing(replay(ectap, files[0])) != standing(expected), "one tap alone would not do"


def test_a_leak_that_no_tap_can_prove_alone(ectap, broker, cables, tmp_path):
    inner, outer = wire.Capture(), wire.Capture()
    inbound, outbound = inner.session(ORIGIN, LEAKER), outer.session(LEAKER, VICTIM)
    (tmp_path / "ectap.toml").write_text('[store]\npath = "ectap.db"\n[evidence]\ndirectory = "evidence"\n' + alert("file", path="alerts.jsonl"))
    (tmp_path / "other.toml").write_text('[[rule]]\nname = "more"\nmatch = "^rt:"\n')
    config = "--config", tmp_path / "ectap.toml"
    with Collector(ectap, broker, *config, "--findings") as collector, \
            live_tap(ectap, broker, "north", cables[0], *config, "--listen", "127.0.0.1:9180") as north, \
            live_tap(ectap, broker, "south", cables[1], "--config", tmp_path / "other.toml"):
        collector.wait_for_taps(north="up", south="up")
        inbound.announce(PREFIXES, STATE)
        outbound.announce(PREFIXES, STATE, path=PATH)
        cables[0].send(inner.take())
        cables[1].send(outer.take())
        (leak,) = collector.wait_for("incident", kind="leak")
        assert (leak["evidence"], leak["example"]["tap"], leak["example"]["source"]["tap"]) == ("observed", "south", "north")
        wait_until(lambda: b"From tap north" in b"".join(path.read_bytes() for path in tmp_path.glob("evidence/*.pcapng")), "evidence")
        wait_until(lambda: collector.json("status")["packets"] == 16, "the taps' counters")

        status = schema.check(collector.json("status"), "api_status")
        assert [(tap["policy_matches"], tap["lag_seconds"] < 5) for tap in status["taps"]] == [(True, True), (False, True)]
        assert [spot["name"] for spot in status["blind_spots"]] == ["policy_mismatch"] and "another policy" in collector.stderr
        assert [port["name"] for port in status["ports"]] == ["north/tap0", "south/tap1"]
        assert collector.json("routes?member=64497")["total"] == len(PREFIXES)
        metrics = get(broker.namespace, "/metrics")
        run("promtool", "check", "metrics", input=metrics)
        assert 'ectap_tap_up{tap="north"} 1' in metrics and re.search(r'policy_matches\{tap="south",digest="\w{16}"\} 0', metrics)
        assert "DIFFERS" in run(*broker.namespace.command(ectap, "status")).stdout
        assert "The collector has the verdicts" in run(*broker.namespace.command(ectap, "status", "--url", "127.0.0.1:9180")).stdout
        for question in (["incidents"], ["incidents", "--member", LEAKER.asn], ["routes", "--format", "csv"], ["close", leak["id"]],
                         ["incidents", "--member", LEAKER.asn, "--report", tmp_path / "report.html"]):
            refusal = run(*broker.namespace.command(ectap, *question, "--url", "127.0.0.1:9180"), status=2)
            assert "this is tap north" in refusal.stderr and refusal.stdout == ""
    assert north.events.incidents == [] and north.events.summary["broker"]["records"] > 0
    assert [line["notice"] for line in file_alerts(tmp_path / "alerts.jsonl") if line["kind"] == "leak"] == ["opened"]
    for event in collector.events + north.events:
        schema.check(event)


def test_a_tap_with_an_older_member_list_leaves_nothing_out(ectap, broker, timers, tmp_path):
    def members(*routers):
        return "".join(f'[[member]]\nasn = {each.asn}\naddresses = "{each.ip}"\n' for each in routers)

    moved, new, sibling, inner = (wire.Router(f"192.0.2.{n}", 64500 + n) for n in (11, 12, 13, 14))
    capture = wire.Capture()
    # By the tap's list, the first two of these are inside one administration, and the third looks like iBGP.
    capture.session(LEAKER, VICTIM).announce(PREFIXES[0], STATE)
    capture.session(moved, VICTIM, handshake=False).announce(PREFIXES[1], STATE)
    capture.session(new, VICTIM, handshake=False).announce(PREFIXES[2], STATE, path=[], extra=wire.attribute(5, bytes(4), wire.TRANSITIVE))
    # By the collector's list, these are no findings.
    capture.session(sibling, VICTIM).announce(PREFIXES[3], STATE)
    capture.session(inner, wire.Router("192.0.2.15", inner.asn)).announce(PREFIXES[4], STATE)
    file = capture.write(tmp_path / "tap.pcap")
    old, current = tmp_path / "old.toml", tmp_path / "current.toml"
    old.write_text(members(VICTIM, wire.Router(moved.ip, VICTIM.asn)) + f"[[siblings]]\nasns = [{LEAKER.asn}, {VICTIM.asn}]")
    current.write_text(members(VICTIM, moved, new) + f"[[siblings]]\nasns = [{sibling.asn}, {VICTIM.asn}]")
    assert {sender for _, sender, *_ in standing(replay(ectap, "--config", old, file))} == {sibling.ip}

    timers.set(replays_gather=0)
    with Collector(ectap, broker, "--config", current, timers=timers) as collector:
        status = collector.wait_for_taps(**publish(ectap, broker, [file], "--config", old))
    assert {sender for _, sender, *_ in standing(collector.events)} == {LEAKER.ip, moved.ip, new.ip}
    assert standing(collector.events) == standing(replay(ectap, "--config", current, file))
    assert status["taps"][0]["policy_matches"] and "another policy" not in collector.stderr


def test_a_reload_of_the_collector_changes_its_policy_its_taps_and_its_verdicts(ectap, broker, cables, tmp_path, timers):
    rule, config, taps_config = '[[rule]]\nname = "more"\nmatch = "^rt:"\n', tmp_path / "collector.toml", tmp_path / "tap.toml"
    config.write_text('[broker]\ntaps = ["north", "retired"]\n')
    taps_config.write_text(rule)
    capture = wire.Capture()
    capture.session(LEAKER, VICTIM).announce(PREFIXES, STATE)
    timers.set(tap_silence=3)
    with Collector(ectap, broker, "--config", config, timers=timers) as collector, live_tap(ectap, broker, "north", cables[0], "--config", taps_config):
        assert not collector.wait_for_taps(north="up", retired="silent")["taps"][0]["policy_matches"]
        cables[0].send(capture.take())
        (opened,) = collector.wait_for("incident", change="opened")

        config.write_text(f'[broker]\ntaps = ["north"]\n{rule}[[siblings]]\nasns = [{LEAKER.asn}, {VICTIM.asn}]\n')
        collector.send_signal(signal.SIGHUP)
        collector.wait_for("incident", id=opened["id"], change="resolved")
        wait_until(lambda: collector.wait_for_taps(north="up")["taps"][0]["policy_matches"], "the policies to match")


def test_a_session_counts_once_and_what_one_tap_lost_is_no_loss(ectap, broker, cables):
    capture = wire.Capture()
    session = capture.session(LEAKER, VICTIM)
    opening = capture.take()
    for prefix in PREFIXES:
        session.announce(prefix, STATE)
    session.withdraw(PREFIXES[1])
    session.keepalive()
    session.reverse.keepalive()
    frames = capture.take()
    with Collector(ectap, broker) as collector, live_tap(ectap, broker, "a", cables[0]), live_tap(ectap, broker, "b", cables[1]):
        collector.wait_for_taps(a="up", b="up")
        # Only the first saw a route, and only the second its withdrawal.
        for cable, lost in zip(cables, ({4, 6}, {1, 2})):
            cable.send(opening + [frame for number, frame in enumerate(frames) if number not in lost])
        wait_until(lambda: [tap["gaps"] for tap in collector.json("status")["taps"]] == [2, 1], "both to give up their holes")
        wait_until(lambda: collector.json("routes")["total"] == 5 and collector.json("status")["updates"] == 7, "the merge")
        status = collector.json("status")
    assert (status["sessions"], status["findings"], status["blind_spots"]) == (1, 6, [])
    assert status["coverage"]["covered"] == 2


def test_a_tap_that_falls_silent_resolves_and_proves_nothing(ectap, broker, cables, timers):
    inner, outer = wire.Capture(), wire.Capture()
    inbound, outbound = inner.session(ORIGIN, LEAKER), outer.session(LEAKER, VICTIM)
    with Collector(ectap, broker, timers=timers) as collector, live_tap(ectap, broker, "a", cables[0]) as first, \
            live_tap(ectap, broker, "b", cables[1]):
        inbound.announce(PREFIXES, STATE)
        cables[0].send(inner.take())
        collector.wait_for("incident")
        first.send_signal(signal.SIGSTOP)
        timers.set(tap_silence=3)
        try:
            status = collector.wait_for_taps(a="silent", b="up")
            assert "silent_taps" in [spot["name"] for spot in status["blind_spots"]]
            assert "tap a is silent" in json.loads(get(broker.namespace, "/healthz"))["problems"]
            outbound.announce(PREFIXES, STATE, path=PATH)
            cables[1].send(outer.take())
            assert [each["kind"] for each in collector.wait_for("incident", count=2)] == ["crossing", "crossing"]
        finally:
            first.send_signal(signal.SIGCONT)
            timers.set(tap_silence=None)
        collector.wait_for("incident", kind="leak")
        assert collector.wait_for_taps(a="up", b="up")["blind_spots"] == []
        assert first.stop() == 0
        assert collector.wait_for_taps(a="stopped", b="up")["incidents_open"] == 2
    assert [each["resolution"] for each in collector.events.of("incident", change="resolved")] == ["revised"]


def test_without_its_broker_a_tap_holds_a_bounded_backlog_and_then_drops_by_importance(ectap, broker, cables, tmp_path):
    (tmp_path / "ectap.toml").write_text('[broker]\nbacklog_bytes = "1MiB"\n[limits]\nring_bytes = "1MiB"\n')
    capture = wire.Capture()
    storm, quiet = capture.session(ORIGIN, VICTIM), capture.session(LEAKER, VICTIM)
    for number in range(3000):
        storm.announce("10.0.0.0/24", STATE, extra=wire.attribute(99, wire.noise(number, 1300)))
    quiet.announce(PREFIXES[1], ["4004fbf04e9502f9"], path=PATH)
    broker.kill()
    with live_tap(ectap, broker, "a", cables[0], "--config", tmp_path / "ectap.toml", "--listen", "127.0.0.1:9180") as tap:
        cables[0].play(capture.write(tmp_path / "storm.pcap"), "--pps=2000")

        def full():
            status = json.loads(get(broker.namespace, "/api/v1/status", 9180))
            return status["updates"] == 3001 and status

        status = wait_until(full, "the storm")
        assert status["dropped_records"] > 0 == status["dropped_packets"] and status["failing_outputs"] == ["broker"]
        assert 2**20 <= status["broker"]["backlog_bytes"] < 2**21
        broker.start()
        with Collector(ectap, broker) as collector:
            collector.wait_for("incident", kind="leak")
            wait_until(lambda: collector.json("status")["dropped_records"] == status["dropped_records"], "the count of drops")
    assert "cannot connect" in tap.stderr and "working again" in tap.stderr


def test_a_bad_batch_is_refused_by_name_and_counted(ectap, broker, sample):
    with Collector(ectap, broker) as collector:
        wait_until(lambda: not collector.json("status")["broker"]["failing"], "the stream")
        for payload in (b"ECTB\x07" + bytes(60), b"ECTB\x01", b""):
            send_raw(broker, "ectap.records.newer", payload)
        send_raw(broker, "ectap.records.<b>", b"x")
        publish(ectap, broker, [sample])
        status = collector.wait_for_taps(newer="silent", sw0="stopped")
    assert status["refused_batches"] == 4 and "refused_batches" in [spot["name"] for spot in status["blind_spots"]]
    assert "tap newer is refused: it is of version 7, and this ectap reads versions 1 to 2" in collector.stderr
    assert standing(collector.events) == standing(replay(ectap, sample))


def test_batches_that_a_full_stream_discarded_are_counted(ectap, broker, tmp_path):
    (tmp_path / "ectap.toml").write_text('[broker]\nstream_bytes = "1MiB"\n')
    capture = wire.Capture()
    session = capture.session(LEAKER, VICTIM)
    for number in range(2000):
        session.announce(f"10.{number // 256}.{number % 256}.0/24", STATE, extra=wire.attribute(99, wire.noise(number, 1300)))
    states = publish(ectap, broker, [capture.write(tmp_path / "large.pcap")], "--config", tmp_path / "ectap.toml")
    with Collector(ectap, broker) as collector:
        collector.wait_for_taps(**states)
    summary = collector.events.summary
    assert summary["lost_batches"] > 0 and summary["stream_losses"] == 1 and 0 < summary["remembered_routes"] < 2000
    assert summary["gaps"] == 2, "one in each direction"
    assert summary["coverage"]["covered"] == 0


def test_ordinary_mistakes_are_named(ectap, sample, tmp_path):
    for arguments, words in (
            (["collect"], "needs a broker"), (["collect", "--broker", "http://h"], "nats:// or tls://"),
            (["live", "--broker", "h"], "needs a name"), (["replay", sample, "--tap", "a"], "needs a broker"),
            (["replay", sample, "--broker", "h", "--tap", "a.b"], "letters, digits"),
            (["replay", sample, "--broker", "h", "--tap", "a", "--report", tmp_path / "r.html"], "no --report")):
        assert words in run(ectap, *arguments, status=2).stderr
    (tmp_path / "ectap.toml").write_text('[broker]\nurl = "nats://me:s3cret@127.0.0.1:1"\ntap = "a"\nca_file = "ca.pem"\n')
    assert "s3cret" not in run(ectap, "check-config", tmp_path / "ectap.toml").stdout
    assert "ca.pem: No such file" in run(ectap, "collect", "--config", tmp_path / "ectap.toml", status=2).stderr
    assert replay(ectap, "--config", tmp_path / "ectap.toml", sample).incidents, "only a flag makes a replay publish"


def test_the_page_shows_the_taps(ectap, broker, sample, namespace_browser):
    with Collector(ectap, broker) as collector:
        publish(ectap, broker, [sample])
        leak = collector.wait_for("incident", kind="leak")[0]["id"]
        collector.wait_for_taps(sw0="stopped")
        wait_until(lambda: "error" not in collector.json(f"incidents/{leak}"), "the API to have the leak")
        for width in (360, 1280):
            namespace_browser.open("http://127.0.0.1:9179/", width=width)
            namespace_browser.wait_for("#taps tbody", "stopped")
            assert namespace_browser.script("return document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0
        namespace_browser.open(f"http://127.0.0.1:9179/#incident/{leak}", ready="#incident")
        namespace_browser.wait_for("#incident", "tap sw0")
        assert namespace_browser.errors() == []
