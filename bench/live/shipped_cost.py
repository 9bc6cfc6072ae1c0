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


def live_seconds(ectap: Path, capture: Path, truth: Json, frames_a_second: int) -> float | None:
    """From `ready` until the store has every route; None if it could not keep up."""
    with tempfile.TemporaryDirectory() as directory, rig.netns.Namespace("shipped") as namespace:
        config = Path(directory) / "ectap.toml"
        config.write_text(rig.SHIPPED)
        namespace.veth("tap0", "feed")

        def last_status() -> Json | None:
            status = rig.status(namespace)
            has_lost = status["bgp_packets"] and status["blind_spots"]
            return status if has_lost or (all(status[name] == count for name, count in truth.items()) and rig.is_stored(namespace)) else None

        with rig.live(ectap, "--interface", "tap0", "--listen", f"127.0.0.1:{rig.PORT}", "--config", config,
                      prefix=namespace.command()) as tap:
            at_ready = rig.cpu_seconds(tap.process.pid)
            reader = rig.Reader(tap.process.stdout)
            namespace.run("tcpreplay", "--quiet", "--timer=nano", "--intf1=feed", f"--pps={frames_a_second}", capture, timeout=550)
            lost = rig.netns.wait_until(last_status, f"the counts to be {truth}")["blind_spots"]
            seconds = rig.cpu_seconds(tap.process.pid) - at_ready
            tap.process.kill()
            reader.join()
            return None if lost else seconds


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("shape", choices=("storm", "proof"))
    parser.add_argument("--updates", type=int, default=1_000_000)
    parser.add_argument("--sessions", type=int, default=200)
    parser.add_argument("--updates-a-second", type=int, default=400_000, help="to begin with; it is halved after a run that lost any")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    rounds, rate = [], options.updates_a_second
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "frames.pcap"
        truth = rig.generate(options.workload, options.shape, capture, options.updates, 1, options.sessions)
        for _ in range(options.rounds):
            before = rig.children_cpu_seconds()
            subprocess.run([options.ectap, "replay", capture], stdout=subprocess.DEVNULL, check=True)
            replay = rig.children_cpu_seconds() - before
            while (live := live_seconds(options.ectap, capture, truth, rate * truth["packets"] // truth["updates"])) is None:
                if rate <= options.updates_a_second // 16:
                    sys.exit(f"ectap has a blind spot even at {rate:,} UPDATEs a second")
                rate //= 2
            rounds.append({"live_cpu": live, "replay_cpu": replay, "ratio": live / replay, "updates_a_second": rate})
    print(json.dumps({name: statistics.median(each[name] for each in rounds) for name in rounds[0]}))


if __name__ == "__main__":
    main()
