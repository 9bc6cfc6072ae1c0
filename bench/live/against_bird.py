#!/usr/bin/python3
"""A route server sends one prefix in each UPDATE to many clients: what that costs BIRD, and a collector. Needs root."""

import contextlib
import json
import os
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import rig
from broker_rate import append_last_leak, through_broker
from rig import wire

# These are the workload's. Member 0 announces the routes.
SERVER = wire.Router("198.18.0.1", 64500)
TAG = bytes.fromhex("4300000000000001")
# BIRD removes a non-transitive community at an AS boundary, so it gets a transitive one of the same size.
RELAYED_TAG = bytes.fromhex("0002fbf0fbf1fbf2")
KEEPALIVE = wire.message(wire.KEEPALIVE)
BACKLOG = 6  # BIRD's queue of new connections holds eight.


def member(number: int) -> tuple[str, int]:
    return f"198.18.{number // 250 + 1}.{number % 250 + 2}", 70_000 + number


def announcements(capture: Path) -> bytes:
    """The UPDATEs that the server gets in the capture."""
    source = wire.packed(member(0)[0])
    stream = b"".join(frame[54:] for _, frame in rig.frames_of(capture) if frame[26:30] == source)
    return stream[stream.index(KEEPALIVE) + len(KEEPALIVE) :].replace(TAG, RELAYED_TAG)


def bird_config(members: int) -> str:
    """No filter, and one table for all: the least that a route server can do for each route."""
    return (f"router id {SERVER.ip};\nprotocol device {{}}\n"
            f"template bgp peers {{ local {SERVER.ip} as {SERVER.asn}; multihop; passive; rs client; hold time 0;\n"
            "  ipv4 { import all; export all; next hop keep; }; }\n"
            + "".join("protocol bgp from peers {{ neighbor {} as {}; }}\n".format(*member(number)) for number in range(members)))


class Client:
    """A session that counts the UPDATEs with the tag."""

    def __init__(self, number: int) -> None:
        address, asn = member(number)
        self.socket = socket.create_connection((SERVER.ip, 179), timeout=60, source_address=(address, 0))
        self.socket.sendall(wire.open_message(asn, wire.packed(address)) + KEEPALIVE)
        self.updates, self.established, self.tail = 0, False, b""

    def read(self) -> None:
        data = self.tail + (self.socket.recv(1 << 20) or sys.exit("BIRD closed a session"))
        self.updates += data.count(RELAYED_TAG) - self.tail.count(RELAYED_TAG)
        self.established = self.established or KEEPALIVE in data
        self.tail = data[-len(KEEPALIVE) :]


def read_until(selector: selectors.BaseSelector, done: Callable[[], bool]) -> None:
    while not done():
        for key, _ in selector.select(60) or sys.exit("BIRD has sent nothing for a minute"):
            key.data.read()
        time.sleep(0.05)  # Clients that wake less often take less of BIRD's time in the kernel.


def through_bird(updates: bytes, clients: int, routes: int) -> dict[str, float]:
    """Its CPU time from the first announcement until every client has had each route in an UPDATE of its own."""
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        namespace = stack.enter_context(rig.netns.Namespace("bird"))
        namespace.ip("address", "add", f"{SERVER.ip}/16", "dev", "lo")
        (home / "bird.conf").write_text(bird_config(1 + clients))
        bird = stack.enter_context(subprocess.Popen(namespace.command("bird", "-f", "-c", home / "bird.conf", "-s", home / "bird.ctl")))
        stack.callback(bird.kill)
        rig.netns.wait_until(lambda: namespace.run("ss", "--no-header", "--listening", "--tcp"), "BIRD to listen")
        selector, sessions = stack.enter_context(selectors.DefaultSelector()), []
        for number in range(1 + clients):
            with namespace.entered():
                sessions.append(client := Client(number))
            stack.enter_context(client.socket)
            selector.register(client.socket, selectors.EVENT_READ, client)
            while number >= BACKLOG and not sessions[-BACKLOG].established:
                sessions[-BACKLOG].read()
        rig.netns.wait_until(lambda: rig.netns.run("birdc", "-s", home / "bird.ctl", "show protocols").count("Established") == len(sessions),
                             "the sessions")
        before = rig.cpu_times(bird.pid)
        sessions[0].socket.sendall(updates)
        read_until(selector, lambda: all(client.updates >= routes for client in sessions[1:]))
        user, system = (after - start for after, start in zip(rig.cpu_times(bird.pid), before))
        if any(client.updates != routes for client in sessions[1:]):
            sys.exit("the counts differ: BIRD sent a route twice")
    return {"bird_cpu": user + system, "bird_user_cpu": user}


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--prefixes", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=2500)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    rig.allow_open_files(2 * options.clients + 100)
    sent, rounds = options.prefixes * options.clients, []
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "relayed.pcap"

        def generate(shape: str, prefixes: int) -> int:
            findings: int = rig.generate(options.workload, shape, capture, prefixes, 1, options.clients)["findings"]
            append_last_leak(capture)
            os.sync()
            return findings + 2

        findings = generate("single", options.prefixes)
        updates = announcements(capture)
        for _ in range(options.rounds):
            found = through_bird(updates, options.clients, options.prefixes) | through_broker(options.ectap, capture, findings, rig.SHIPPED)
            rounds.append(found | {"ratio": found["bird_cpu"] / found["collector_cpu"],
                                   "user_ratio": found["bird_user_cpu"] / found["collector_cpu"]})
        result = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
        octets = {"single": result["stream_bytes"] / sent}
        for shape, prefixes in (("single-shuffled", options.prefixes), ("trickle", options.prefixes // 4)):
            octets[shape] = through_broker(options.ectap, capture, generate(shape, prefixes))["stream_bytes"] / (prefixes * options.clients)
    print(json.dumps({**result, "updates": sent, "octets_a_route": octets}))


if __name__ == "__main__":
    main()
