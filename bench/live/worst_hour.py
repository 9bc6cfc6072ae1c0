#!/usr/bin/python3
"""Plays a large exchange's worst hour through live taps, a broker of three nodes and a collector. Needs root.

One member tags many prefixes, two route servers relay them to all, and one of those restarts meanwhile. Other members begin
to leak throughout. It fails if anything is lost, if such a leak takes over a second to show, or if one replay of the same
frames ends otherwise.
"""

import argparse
import contextlib
import json
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import rig
from exchange import Exchange
from rig import Json, wire

NODES = 3
LOSSES = ("dropped_packets", "dropped_records", "gaps", "lost_batches", "refused_batches", "stream_losses")


def play(exchange: Exchange, ports: list[socket.socket]) -> tuple[dict[str, float], float]:
    """Returns when each new leak was sent, and the most by which the sender fell behind its plan."""
    sent: dict[str, float] = {}
    start, behind = time.monotonic(), 0.0
    for step in exchange.steps():
        late = time.monotonic() - start - step.time
        behind = max(behind, late)
        if late < -0.002:
            time.sleep(-late)
        elif late > 0.05:  # To make up for lost time would exceed the servers' rate.
            start += late - 0.05
        if step.leaker:
            sent[step.leaker] = time.monotonic()
        for frame in step.frames:
            for switch in {exchange.places[address] % len(ports) for address in (frame[26:30], frame[30:34])}:
                ports[switch].send(frame)
    return sent, behind


def replay(ectap: Path, config: Path, exchange: Exchange) -> rig.Reader:
    with subprocess.Popen([ectap, "replay", "--format", "json", "--config", config, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin
        reader = rig.Reader(process.stdout)
        process.stdin.write(wire.Capture().pcap())
        for step in exchange.steps():
            stamp = divmod(round(1e6 * (1_700_000_000 + step.time)), 10**6)
            process.stdin.writelines(struct.pack("<4I", *stamp, len(frame), len(frame)) + frame for frame in step.frames)
        process.stdin.close()
        reader.join()
    return reader


def run_live(options: argparse.Namespace, home: Path, exchange: Exchange) -> tuple[rig.Reader, dict[str, float], Json]:
    """Returns the collector's events, when each new leak was sent, and what the run cost."""
    with contextlib.ExitStack() as stack:
        namespace = stack.enter_context(rig.netns.Namespace("worst"))
        broker = stack.enter_context(rig.nats.Broker(namespace, home, NODES))
        names = [f"sw{number}" for number in range(options.taps)]
        config = home / "ectap.toml"
        config.write_text(f"{rig.SHIPPED}{exchange.members_toml()}[broker]\nurl = {json.dumps(broker.url.split(','))}\ntaps = {json.dumps(names)}\n")

        def start(verb: str, *flags: object) -> Any:
            return stack.enter_context(rig.live(options.ectap, "--config", config, "--duration", 3 * exchange.seconds + 600, *flags,
                                                prefix=namespace.command(), verb=verb)).process

        collector = start("collect", "--listen", f"127.0.0.1:{rig.PORT}")
        reader, taps, ports = rig.Reader(collector.stdout), [], []
        for name in names:
            namespace.veth(name, f"to-{name}")
            taps.append(start("live", "--interface", name, "--tap", name))
            with namespace.entered():
                ports.append(stack.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW)))
                ports[-1].bind((f"to-{name}", 0))
        rig.netns.wait_until(lambda: [tap["state"] for tap in rig.status(namespace)["taps"]] == ["up"] * len(names), "the taps")

        begun = time.monotonic()
        sent, behind = play(exchange, ports)
        seconds = time.monotonic() - begun
        with contextlib.suppress(TimeoutError):  # The counts then show what is missing.
            rig.netns.wait_until(lambda: rig.status(namespace)["findings"] >= exchange.findings and rig.is_stored(namespace),
                                 "the collector", timeout=30 + exchange.seconds)
        time.sleep(7)  # For verdicts that wait, and for the taps' reports.
        stream = json.loads(rig.get(namespace, rig.nats.MONITOR_PORT, "/jsz"))
        costs = {"seconds": seconds, "sender_behind_seconds": behind, "collector_cpu": rig.cpu_seconds(collector.pid),
                 "collector_peak_mib": rig.peak_bytes(collector.pid) / 2**20,
                 "busiest_tap_cpu": max(rig.cpu_seconds(tap.pid) for tap in taps),
                 "busiest_node_cpu": max(rig.cpu_seconds(node.pid) for node in broker.processes.values()),
                 "stream_bytes": stream["bytes"], "batches": stream["messages"]}
        collector.terminate()
        reader.join()
    return reader, sent, costs


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--size", type=float, default=1, help="1 is 2,500 members and 100,000 tagged prefixes; both scale with it")
    parser.add_argument("--taps", type=int, default=3)
    parser.add_argument("--prefixes-in-an-update", type=int, default=100)
    parser.add_argument("--routes-a-second", type=int, default=1_500_000, help="that each server sends (%(default)s)")
    options = parser.parse_args()
    if not (0.004 <= options.size <= 10 and options.taps >= 1 and 1 <= options.prefixes_in_an_update <= 1000 and options.routes_a_second >= 1):
        parser.error("--size is from 0.004 to 10, --prefixes-in-an-update from 1 to 1,000, and the others at least 1")

    def make_exchange() -> Exchange:
        return Exchange(round(2500 * options.size), round(100_000 * options.size), options.prefixes_in_an_update, options.routes_a_second)

    exchange = make_exchange()
    with tempfile.TemporaryDirectory(prefix="ectap-worst.") as directory:
        live, sent, costs = run_live(options, Path(directory), exchange)
        config = Path(directory) / "replay.toml"
        config.write_text(rig.LAN + exchange.members_toml())
        replayed = replay(options.ectap, config, make_exchange())

    summary = live.summary
    delays = sorted(live.first_leaks[sender] - at for sender, at in sent.items() if sender in live.first_leaks)
    records = sum(tap["records"] for tap in summary["taps"])
    lost = {name: summary[name] for name in LOSSES if summary[name]}
    lost |= {name: count - summary[name] for name, count in (("updates", exchange.updates), ("findings", exchange.findings)) if summary[name] != count}
    checks = {"nothing_lost": not lost and not summary["blind_spots"],
              "leaks_within_a_second": len(delays) == len(sent) and delays[-1] <= 1,
              "as_in_replay": bool(live.open) and live.open == replayed.open
              and all(summary[name] == replayed.summary[name] for name in ("updates", "findings", "sessions", "remembered_routes"))}
    # A session is seen at its two ends, so more switches add few records. The projection scales all of the collector's
    # time with those, and leaves out the ten batches a second that each further tap sends.
    seen_twice = (2 - 1 / 50) / (2 - 1 / options.taps)
    result = {"members": len(exchange.members), "updates": summary["updates"], "findings": summary["findings"], "records": records,
              "lost": lost, "blind_spots": [spot["name"] for spot in summary["blind_spots"]], "open_incidents": len(live.open),
              "leaks_sent": len(sent), "leaks_shown": len(delays), "leak_median_seconds": statistics.median(delays or [0]),
              "leak_longest_seconds": max(delays, default=0), **costs,
              "collector_share_of_a_cpu": costs["collector_cpu"] / costs["seconds"],
              "collector_ns_a_finding": 1e9 * costs["collector_cpu"] / exchange.findings, "octets_a_record": costs["stream_bytes"] / records,
              "at_50_switches": {"records_a_second": round(seen_twice * records / costs["seconds"]),
                                 "stream_bytes_a_second": round(seen_twice * costs["stream_bytes"] / costs["seconds"]),
                                 "collector_share_of_a_cpu": round(seen_twice * costs["collector_cpu"] / costs["seconds"], 3)},
              **checks}
    print(json.dumps({name: round(value, 3) if isinstance(value, float) else value for name, value in result.items()}))
    sys.exit(0 if all(checks.values()) else 1)


if __name__ == "__main__":
    main()
