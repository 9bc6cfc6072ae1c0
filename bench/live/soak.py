#!/usr/bin/python3
"""Runs ectap live over a veth pair with churn, session resets, reloads and failing receivers. Needs root.

It reports whether resident memory is flat in the second half, and whether the open incidents at the end are those of
a replay of the same frames.
"""

import importlib
import json
import random
import re
import signal
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import IO, Any

import rig
from rig import wire

receivers = importlib.import_module("receivers")

MEMBERS, LEAKERS, BLOCKS = 200, 60, 100
TAGS: tuple[list[str], ...] = (["4300000000000001"], ["4300000000000002"], ["4004fbf04e9502f9"], [])
ORIGIN, PEER = wire.Router("198.18.9.1", 64496), wire.Router("198.18.9.2", 64497)
OUTPUTS = ('[store]\npath = "ectap.db"\n[evidence]\ndirectory = "evidence"\n' + receivers.alert("file", path="alerts.jsonl")
           + receivers.alert("webhook", url="http://127.0.0.1:8065/plain", repeat="30s")
           + receivers.alert("webhook", url="http://127.0.0.1:8065/chat", format="slack", repeat="30s")
           + receivers.alert("alertmanager", url="http://127.0.0.1:8065")
           + receivers.alert("webhook", url="http://127.0.0.1:1/nobody"))
EXCEPTION = '[[exception]]\ntype = 0x4004\nreason = "on and off"\n'


class Lan:
    """Each member takes routes from one router and passes them to another. Some keep the communities."""

    def __init__(self) -> None:
        wire.checksum = lambda _: b"\0\0"  # type: ignore[attr-defined]  # As offload leaves them, and far quicker.
        self.capture, self.random = wire.Capture(), random.Random(1)
        self.members = [wire.Router(f"198.18.0.{1 + n}", 65001 + n) for n in range(MEMBERS)]
        self.sessions = [self.connect(member) for member in self.members]
        self.blocks = [[f"10.{block}.{n}.0/24" for n in range(20)] for block in range(BLOCKS)]
        self.clean = b"".join(wire.announcement(f"172.16.{n}.0/24", [ORIGIN.asn, 64510], ["0002fbf000000001"]) for n in range(22))
        self.updates = 0

    def connect(self, member: Any) -> tuple[Any, Any]:
        return self.capture.session(ORIGIN, member), self.capture.session(member, PEER)

    def step(self) -> list[bytes]:
        """One change of twenty routes, among forty segments of clean UPDATEs."""
        number = self.random.randrange(MEMBERS)
        if self.random.random() < 0.004:
            for direction in self.sessions[number]:
                direction.close()
            self.sessions[number] = self.connect(self.members[number])
        inbound, outbound = self.sessions[number]
        block, tag = self.random.choice(self.blocks), self.random.choice(TAGS)
        if self.random.random() < 0.2:
            inbound.withdraw(block)
            outbound.withdraw(block)
        else:
            inbound.announce(block, tag)
            outbound.announce(block, tag if number < LEAKERS else [], path=[outbound.sender.asn, ORIGIN.asn])
        for _ in range(40):
            inbound.send(self.clean)
        for direction in (inbound, outbound):
            direction.reverse.keepalive()
        self.updates += 2 + 40 * 22
        frames: list[bytes] = self.capture.take()
        return frames


class Moody(receivers.WebReceiver):  # type: ignore[name-defined,misc]
    """In turn it works, fails, throttles, refuses and hangs."""

    def judge(self, post: object, size: int) -> tuple[int, bytes, dict[str, str]]:
        del self.posts[:], self.attempts[:]
        mood = int(time.monotonic() / 15) % 6
        time.sleep(12 if mood == 5 else 0)
        return (200, 500, 429, 200, 400, 200)[mood], b"{}", {"Retry-After": "3"} if mood == 2 else {}


def resident_mib(pid: int) -> float:
    found = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def play(lan: Lan, tap: rig.Tap, port: socket.socket, copy: IO[bytes], config: Path, seconds: float, rate: int) -> list[float]:
    """Returns the resident size at each second."""
    sizes: list[float] = []
    start, sent = time.monotonic(), 0
    copy.write(wire.Capture().pcap())
    while (elapsed := time.monotonic() - start) < seconds:
        time.sleep(max(0.0, sent / rate - elapsed))
        stamp = divmod(time.time_ns() // 1000, 10**6)
        for frame in lan.step():
            port.send(frame)
            copy.write(struct.pack("<4I", *stamp, len(frame), len(frame)) + frame)
            sent += 1
        if elapsed > len(sizes):
            sizes.append(resident_mib(tap.process.pid))
            if len(sizes) % 10 == 0:
                config.write_text(OUTPUTS + (EXCEPTION if len(sizes) % 20 else ""))
                tap.process.send_signal(signal.SIGHUP)
    config.write_text(OUTPUTS)
    tap.process.send_signal(signal.SIGHUP)
    time.sleep(7)  # For the reload, and for verdicts that wait.
    return sizes


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--rate", type=int, default=10_000, help="frames a second (%(default)s)")
    options = parser.parse_args()
    seconds, lan = 60 * options.minutes, Lan()
    replaying = [options.ectap, "replay", "--format", "json", "-"]
    with tempfile.TemporaryDirectory(prefix="ectap-soak.") as directory, rig.netns.Namespace("soak") as namespace, \
            subprocess.Popen(replaying, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as replay:
        namespace.veth("tap0", "feed")
        config = Path(directory) / "ectap.toml"
        config.write_text(OUTPUTS)
        with namespace.entered():
            port, receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW), Moody(8065)
            port.bind(("feed", 0))
        receiver.handle_error = lambda *_: None
        flags = ("--interface", "tap0", "--config", config, "--duration", seconds + 60)
        with port, receiver, rig.live(options.ectap, *flags, prefix=namespace.command()) as tap:
            assert replay.stdin
            live, replayed = rig.Reader(tap.process.stdout), rig.Reader(replay.stdout)
            sizes = play(lan, tap, port, replay.stdin, config, seconds, options.rate)
            tap.process.terminate()
            replay.stdin.close()
            live.join()
            replayed.join()
    tenth = len(sizes) // 10
    middle, end = (statistics.median(sizes[start : start + tenth]) for start in (5 * tenth, 9 * tenth))
    result = {"updates_a_second": round(lan.updates / seconds), "updates": live.summary["updates"],
              "findings": live.summary["findings"], "sessions": live.summary["sessions"],
              "blind_spots": [spot["name"] for spot in live.summary["blind_spots"]],
              "mib_at_half": round(middle, 1), "mib_at_end": round(end, 1), "flat": end <= 1.02 * middle,
              "open_incidents": len(live.open), "as_in_replay": bool(live.open) and live.open == replayed.open}
    print(json.dumps(result))
    sys.exit(0 if result["flat"] and result["as_in_replay"] else 1)


if __name__ == "__main__":
    main()
