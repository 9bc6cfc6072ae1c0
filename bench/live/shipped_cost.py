#!/usr/bin/python3
"""The CPU time of `ectap live` with the package's settings, beside a replay of the same frames. Needs root."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import rig
from rig import Json


def live_seconds(ectap: Path, capture: Path, truth: Json, frames_a_second: int) -> float:
    """From `ready` until the store has every route."""
    with tempfile.TemporaryDirectory() as directory, rig.netns.Namespace("shipped") as namespace:
        config = Path(directory) / "ectap.toml"
        config.write_text(rig.SHIPPED)
        namespace.veth("tap0", "feed")

        def is_settled() -> bool:
            status = rig.status(namespace)
            if status["bgp_packets"] and status["blind_spots"]:
                sys.exit(f"ectap could not keep up: {status['blind_spots']}")
            return all(status[name] == count for name, count in truth.items()) and rig.is_stored(namespace)

        with rig.live(ectap, "--interface", "tap0", "--listen", f"127.0.0.1:{rig.PORT}", "--config", config,
                      prefix=namespace.command()) as tap:
            at_ready = rig.cpu_seconds(tap.process.pid)
            reader = rig.Reader(tap.process.stdout)
            namespace.run("tcpreplay", "--quiet", "--timer=nano", "--intf1=feed", f"--pps={frames_a_second}", capture, timeout=550)
            rig.netns.wait_until(is_settled, f"the counts to be {truth}")
            seconds = rig.cpu_seconds(tap.process.pid) - at_ready
            tap.process.kill()
            reader.join()
            return seconds


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("shape", choices=("storm", "proof"))
    parser.add_argument("--updates", type=int, default=1_000_000)
    parser.add_argument("--sessions", type=int, default=200)
    parser.add_argument("--updates-a-second", type=int, default=250_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    rounds = []
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "frames.pcap"
        truth = rig.generate(options.workload, options.shape, capture, options.updates, 1, options.sessions)
        for _ in range(options.rounds):
            before = rig.children_cpu_seconds()
            subprocess.run([options.ectap, "replay", capture], stdout=subprocess.DEVNULL, check=True)
            replay = rig.children_cpu_seconds() - before
            live = live_seconds(options.ectap, capture, truth, options.updates_a_second * truth["packets"] // truth["updates"])
            rounds.append({"live_cpu": live, "replay_cpu": replay, "ratio": live / replay})
    print(json.dumps({name: statistics.median(each[name] for each in rounds) for name in rounds[0]}))


if __name__ == "__main__":
    main()
