"""One live tap, and a collector with a store. The broker loses what it has acknowledged, or something restarts."""

import contextlib
import json
import shutil
import signal

import pytest

import wire
from collecting import Collector, get, live_tap, standing
from harness import replay, run
from ixlab.broker import Broker
from ixlab.netns import wait_until

SENDER, RECEIVER = wire.Router("192.0.2.2", 64497), wire.Router("192.0.2.3", 64498)
STATE = ["4300000000000001"]
LOSSES = {"lost_batches", "stream_losses", "refused_batches"}
# So many random octets that Zstandard leaves a batch uncoded, and a test can find them in the broker's files.
NOISE = 3000


def prefix(number):
    return f"10.0.{number}.0/24"


class Site:
    def __init__(self, ectap, cable, directory, stack, settings="", **stream):
        """`stream` is the configuration of a stream that is made by hand."""
        self.ectap, self.cable, self.directory, self.stack = ectap, cable, directory, stack
        self.broker = stack.enter_context(Broker(cable.namespace, directory, settings=settings))
        self.files = directory / "nats-0/jetstream"
        if stream:
            self.ask("CREATE", subjects=["ectap.records.*"], name="ECTAP", **stream)
        self.capture, self.sent = wire.Capture(), 0
        self.session = self.capture.session(SENDER, RECEIVER)
        self.start_collector()
        self.start_tap()
        self.announce(0)
        self.wait_for_route(0)

    def start_collector(self):
        self.collector = self.stack.enter_context(Collector(self.ectap, self.broker, "--store", self.directory / "ectap.db"))

    def start_tap(self):
        self.tap = self.stack.enter_context(live_tap(self.ectap, self.broker, "a", self.cable, "--listen", "127.0.0.1:9180"))

    def ask(self, verb, **arguments):
        return self.broker.request(f"$JS.API.STREAM.{verb}.ECTAP", json.dumps(arguments).encode() if arguments else b"")

    def last_sequence(self):
        return self.ask("INFO").get("state", {}).get("last_seq", 0)

    def wait_for_sequence(self, sequence):
        """The tap publishes ten batches a second, with records or without."""
        wait_until(lambda: self.last_sequence() >= sequence, f"message {sequence}")

    def send(self):
        self.cable.send(frame for _, frame in self.capture.packets[self.sent :])
        self.sent = len(self.capture.packets)

    def announce(self, number, noise=0):
        self.session.announce(prefix(number), STATE, extra=wire.attribute(99, wire.noise(number, noise)) if noise else b"")
        self.send()

    def keep_alive(self):
        self.session.keepalive()
        self.session.reverse.keepalive()
        self.send()

    def tap_status(self):
        return json.loads(get(self.broker.namespace, "/api/v1/status", 9180))

    def wait_until_published(self):
        """Of a tap that has seen every frame."""
        wait_until(lambda: self.tap_status()["bgp_packets"] == self.sent, "the tap")
        self.wait_for_sequence(self.last_sequence() + 3)

    def has_route(self, number):
        return self.collector.json(f"routes?prefix={prefix(number)}")["total"] == 1

    def wait_for_route(self, number):
        wait_until(lambda: self.has_route(number), f"route {number}")

    def blind_spots(self):
        return {spot["name"] for spot in self.collector.json("status")["blind_spots"]}

    def end(self):
        """Returns the collector's summary."""
        assert self.collector.stop() == 0
        return self.collector.events.summary

    def flip(self, octets, distance=0):
        """Flips a bit in the first block of messages, at a distance from where it has these octets."""
        (block,) = self.files.glob("**/ECTAP/msgs/1.blk")
        content = bytearray(block.read_bytes())
        content[content.index(octets) + distance] ^= 0x10
        block.write_bytes(content)


@pytest.fixture
def make_site(ectap, cable, tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda **options: Site(ectap, cable, tmp_path, stack, **options)


def put_back_an_older_copy(site):
    site.broker.kill()
    shutil.rmtree(site.files)
    shutil.move(site.directory / "copy", site.files)
    site.broker.start()


def flip_bits(site):
    site.broker.kill(number=signal.SIGTERM)
    for number in (1, 2):
        site.flip(wire.noise(number, NOISE))
    site.broker.start()


def cut_its_files_short(site):
    site.broker.kill()
    for block in site.files.glob("**/*.blk"):
        content = block.read_bytes()
        block.write_bytes(content[: content.index(wire.noise(1, NOISE))])
    site.broker.start()


def delete_the_stream(site):
    assert site.ask("DELETE")["success"]


@pytest.mark.parametrize("collector", ["running", "stopped"])
@pytest.mark.parametrize("fault", [put_back_an_older_copy, flip_bits, cut_its_files_short, delete_the_stream])
def test_the_result_is_a_replays_or_has_a_blind_spot_and_no_new_batch_is_skipped(ectap, make_site, tmp_path, fault, collector):
    site = make_site()
    site.broker.freeze(0)
    shutil.copytree(site.files, tmp_path / "copy")
    site.broker.freeze(0, False)
    site.announce(1, noise=NOISE)
    site.wait_for_route(1)
    if collector == "stopped":
        # The next batches must get sequence numbers that the collector has read already.
        site.wait_for_sequence(site.last_sequence() + 5)
        site.end()
    site.session.withdraw(prefix(0))
    site.announce(2, noise=NOISE)
    site.wait_until_published() if collector == "stopped" else site.wait_for_route(2)
    position = site.last_sequence()

    fault(site)
    site.announce(3)
    if collector == "stopped":
        site.wait_for_sequence(position + 1)
        site.start_collector()
    site.wait_for_route(3)

    found = [site.has_route(number) for number in range(4)]
    summary = site.end()
    if collector == "running":
        assert found == [False, True, True, True]
        assert standing(site.collector.events) == standing(replay(ectap, site.capture.write(tmp_path / "all.pcap")))
        assert summary["findings"] == 4, "nothing is read twice"
    else:
        assert found[1:] == [True, False, True]
        assert {"lost_batches", "stream_losses"} <= {spot["name"] for spot in summary["blind_spots"]}
        assert summary["coverage"]["covered"] < 2 and summary["findings"] == 1
    assert summary["tap_restarts"] == 0


def test_a_stream_that_is_made_anew_with_as_many_batches_is_read_and_shows_its_loss(ectap, namespace, tmp_path):
    def publish(tap, number):
        capture = wire.Capture()
        capture.session(wire.Router(f"192.0.2.{10 + number}", 64510 + number), RECEIVER).announce(prefix(number), STATE)
        run(*namespace.command(ectap, "replay", "--broker", broker.url, "--tap", tap, capture.write(tmp_path / "tap.pcap")))

    with Broker(namespace, tmp_path) as broker:
        publish("a", 0)
        with Collector(ectap, broker, "--store", tmp_path / "ectap.db") as collector:
            collector.wait_for_taps(a="stopped")
        # No number will ever be missing from a tap that the collector has not heard of.
        publish("lost", 1)
        broker.request("$JS.API.STREAM.DELETE.ECTAP")
        publish("b", 2)
        with Collector(ectap, broker, "--store", tmp_path / "ectap.db") as collector:
            collector.wait_for_taps(a="stopped", b="stopped")
    summary = collector.events.summary
    assert (summary["remembered_routes"], summary["lost_batches"], summary["stream_losses"]) == (2, 0, 1)


def test_a_damaged_block_is_shown_and_holds_up_no_later_one(make_site):
    site = make_site(max_bytes=120_000)  # Its blocks have 32,000 bytes.
    site.end()
    site.announce(1, noise=NOISE)
    site.wait_until_published()
    site.broker.kill()
    # After a crash, nats-server 2.9 delivers nothing more from this block, though it goes on filling it.
    site.flip(wire.noise(1, NOISE))
    site.broker.start()
    site.start_collector()
    wait_until(lambda: site.blind_spots() & {"broker_unreachable", *LOSSES}, "the damage to show")
    for number in range(2, 30):
        site.announce(number, noise=1300)
    site.wait_until_published()
    site.announce(30)
    site.wait_for_route(30)
    summary = site.end()
    assert summary["lost_batches"] > 0 and not summary["broker"]["failing"]


@pytest.mark.parametrize("limit, options", [("max_payload", {"settings": "max_payload: 1200"}), ("max_msg_size", {"max_msg_size": 1200})])
def test_a_batch_that_is_too_large_is_counted_and_blocks_no_other(ectap, make_site, tmp_path, limit, options):
    site = make_site(**options)
    site.announce(1, noise=1300)
    wait_until(lambda: limit in site.tap.stderr, "the refusal")
    site.announce(2)
    site.wait_for_route(2)
    assert not site.has_route(1)
    assert site.tap.stop() == 0 and site.tap.events.summary["lost_batches"] == 1
    status = site.collector.wait_for_taps(a="stopped")
    assert (status["lost_batches"], status["gaps"]) == (1, 1)

    command = site.broker.namespace.command(ectap, "replay", "--broker", site.broker.url, "--tap", "b", site.capture.write(tmp_path / "all.pcap"))
    assert "the broker did not take 1 of" in run(*command, status=2).stderr
    assert site.collector.wait_for_taps(a="stopped", b="stopped")["lost_batches"] == 2


@pytest.mark.parametrize("missed, covered", [("keepalive", 2), ("update", 1)])
@pytest.mark.parametrize("restarted", ["tap", "both"])
def test_a_restarted_tap_keeps_coverage_unless_it_missed_an_update(make_site, restarted, missed, covered):
    site = make_site()
    # Neither of these makes a record, so the tap must tell its place when it stops.
    site.session.announce(prefix(9))
    site.keep_alive()
    wait_until(lambda: site.tap_status()["bgp_packets"] == site.sent, "the tap")
    assert site.tap.stop() == 0
    if restarted == "both":
        site.collector.wait_for_taps(a="stopped")
        site.end()
    if missed == "update":
        site.session.withdraw(prefix(0))
    site.keep_alive()
    site.start_tap()
    if restarted == "both":
        site.start_collector()
    site.keep_alive()
    site.announce(1)
    site.wait_for_route(1)
    assert site.end()["coverage"]["covered"] == covered


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_restarted_collector_misses_nothing_that_the_stream_has_kept(make_site, stop):
    site = make_site()
    site.collector.stop(stop)
    for _ in range(3):
        site.session.announce(prefix(9))
        site.keep_alive()
    site.session.withdraw(prefix(0))
    site.session.reverse.announce(prefix(1), STATE)
    site.announce(2)
    site.start_collector()
    site.wait_for_route(1)
    site.wait_for_route(2)
    site.collector.wait_for_taps(a="up")
    summary = site.end()
    assert (summary["coverage"]["covered"], summary["remembered_routes"], summary["gaps"]) == (2, 2, 0)
    assert not {spot["name"] for spot in summary["blind_spots"]} & LOSSES
