#!/usr/bin/python3
"""Records a second from a replaying tap through one broker to a collector, beside a replay with no broker. Needs root."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rig
from rig import wire

LAST_LEAKER = "192.0.2.2"  # No sender of the storm has this address.


def append_last_leak(capture: Path) -> None:
    """The collector analyses in order, so the line of this leak's incident says that it has done all before it."""
    last = wire.Capture(start=max(seconds for seconds, _ in rig.frames_of(capture)) + 1)
    with capture.open("ab") as file:
        origin, leaker, victim = (wire.Router(f"192.0.2.{n}", 4_200_000_000 + n) for n in (1, 2, 3))
        inbound, outbound = last.session(origin, leaker), last.session(leaker, victim)
        inbound.announce("203.0.113.0/24", ["4300000000000002"])
        outbound.announce("203.0.113.0/24", ["4300000000000002"], path=[leaker.asn, origin.asn])
        file.write(last.pcap()[24:])


def through_broker(ectap: Path, capture: Path, findings: int, settings: str = "") -> dict[str, float]:
    """The CPU times of the tap and the collector are those of their whole runs."""
    with (tempfile.TemporaryDirectory() as directory, rig.netns.Namespace("broker") as namespace,
          rig.nats.Broker(namespace, Path(directory)) as broker):
        config = Path(directory) / "ectap.toml"
        config.write_text(f'{settings}[broker]\nurl = "{broker.url}"\ntaps = ["sw1"]\n')
        with rig.live(ectap, "--config", config, prefix=namespace.command(), verb="collect") as collector:
            before = rig.children_cpu_seconds()
            start = time.perf_counter()
            publish = namespace.command(ectap, "replay", "--config", config, "--tap", "sw1", capture)
            with subprocess.Popen(publish, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
                while collector.event().get("sender", {}).get("ip") != LAST_LEAKER:
                    pass
                seconds = time.perf_counter() - start
            cpu = {"tap_cpu": rig.children_cpu_seconds() - before, "broker_cpu": rig.cpu_seconds(broker.processes[0].pid)}
            stored = json.loads(rig.get(namespace, rig.nats.MONITOR_PORT, "/jsz"))["bytes"]
            collector.process.terminate()
            summary = collector.summary()
            collector.process.wait()
            cpu["collector_cpu"] = rig.children_cpu_seconds() - before - cpu["tap_cpu"]
    if summary["findings"] != findings or summary["dropped_records"] or summary["lost_batches"]:
        sys.exit(f"the counts differ: {summary}")
    records = summary["taps"][0]["records"]
    return {"seconds": seconds, "records": records, "stream_bytes": stored, **cpu}


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--updates", type=int, default=2_000_000)
    options = parser.parse_args()
    rounds = []
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "storm.pcap"
        truth = rig.generate(options.workload, "storm", capture, options.updates)
        append_last_leak(capture)
        for _ in range(options.rounds):
            start = time.perf_counter()
            subprocess.run([options.ectap, "replay", capture], stdout=subprocess.DEVNULL, check=True)
            alone = time.perf_counter() - start
            found = through_broker(options.ectap, capture, truth["non_transitive"] + 2)
            rounds.append({**found, "alone_seconds": alone, "ratio": found["seconds"] / alone})
    print(json.dumps({name: statistics.median(each[name] for each in rounds) for name in rounds[0]}))


if __name__ == "__main__":
    main()
