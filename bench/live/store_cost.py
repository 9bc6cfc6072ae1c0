#!/usr/bin/python3
"""What a store costs `ectap live` while a route server relays tagged prefixes, and what a start after kill -9 costs. Needs root."""

import json
import sys
import tempfile
import time
from pathlib import Path

import rig
from rig import Json

ROUTES_IN_AN_UPDATE = 300


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--prefixes", type=int, default=100_000)
    parser.add_argument("--peers", type=int, default=300)
    parser.add_argument("--routes-a-second", type=int, default=1_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory, rig.netns.Namespace("store") as namespace:
        capture, config, store = (Path(directory) / name for name in ("fanout.pcap", "ectap.toml", "ectap.db"))
        routes = rig.generate(options.workload, "fanout", capture, options.prefixes, 1, options.peers)["findings"]
        config.write_text(f"[limits]\nroutes = {max(3 * options.prefixes, 4_000_000)}\n")
        namespace.veth("tap0", "feed")

        def is_settled() -> bool:
            time.sleep(1)
            status = rig.status(namespace)
            if status["bgp_packets"] and status["blind_spots"]:
                sys.exit(f"ectap could not keep up: {status['blind_spots']}")
            return status["remembered_routes"] == routes and rig.is_stored(namespace)

        def run(*flags: object, play: bool) -> Json:
            with rig.live(options.ectap, "--interface", "tap0", "--listen", f"127.0.0.1:{rig.PORT}", "--config", config, *flags,
                          prefix=namespace.command()) as tap:
                at_ready = rig.cpu_seconds(tap.process.pid)
                if play:  # Each UPDATE is followed by its ACK.
                    namespace.run("tcpreplay", "--quiet", "--timer=nano", "--intf1=feed",
                                  f"--pps={2 * options.routes_a_second // ROUTES_IN_AN_UPDATE}", capture, timeout=550)
                rig.netns.wait_until(is_settled, "every route")
                return {"at_ready": at_ready, "cpu": rig.cpu_seconds(tap.process.pid), "peak": rig.peak_bytes(tap.process.pid)}

        found = {"without": run(play=True), "with": run("--store", store, play=True)}
        size = store.stat().st_size
        print(json.dumps({**found, "bytes": size, "restart": run("--store", store, play=False)}))


if __name__ == "__main__":
    main()
