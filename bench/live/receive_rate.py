#!/usr/bin/python3
"""One worker on small frames that are not BGP, beside dpdk-testpmd's rxonly on the same device and core."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import rig


def ectap_mpps(ectap: Path, device: str, core: int, seconds: float) -> float:
    with rig.live(ectap, "--vdev", device, "--cores", core, "--duration", seconds) as tap:
        summary = tap.summary()
    if [spot["name"] for spot in summary["blind_spots"]] != ["no_bgp"] or summary["bgp_packets"]:
        sys.exit(f"ectap did not simply reject the frames: {summary}")
    elapsed = datetime.fromisoformat(summary["time"]) - datetime.fromisoformat(summary["started"])
    return float(summary["packets"]) / elapsed.total_seconds() / 1e6


def testpmd_mpps(device: str, cores: tuple[int, int], burst: int, frames: int, seconds: float) -> float:
    command = ["stdbuf", "-oL", "dpdk-testpmd", f"--lcores=0@{cores[1]},1@{cores[0]}", "--no-huge", "-m", "512",
               "--no-pci", "--no-shconf", "--no-telemetry", "--log-level=error", "--vdev", device, "--",
               "--interactive", "--auto-start", "--forward-mode=rxonly", "--no-flush-rx", "--no-mlockall",
               f"--burst={burst}", f"--total-num-mbufs={frames + 4095}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True) as testpmd:
        try:
            assert testpmd.stdin and testpmd.stdout
            print("show port stats 0", file=testpmd.stdin, flush=True)
            if not any("Rx-pps" in line for line in testpmd.stdout):
                sys.exit(f"this failed: {' '.join(command)}")
            time.sleep(seconds)
            output, _ = testpmd.communicate("show port stats 0\nquit\n", timeout=60)
        finally:
            testpmd.kill()
    return int(re.findall(r"Rx-pps:\s+(\d+)", output)[-1]) / 1e6


def main() -> None:
    parser = rig.arguments(__doc__)
    parser.add_argument("--frames", type=int, default=4096, help="different frames in the loop")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    cores = rig.two_cores()
    ours: list[float] = []
    theirs: dict[int, list[float]] = {32: [], 64: []}  # testpmd's default burst, and ectap's
    with tempfile.TemporaryDirectory() as directory:
        capture = Path(directory) / "lan.pcap"
        rig.generate(options.workload, "lan", capture, options.frames)
        device = f"net_pcap0,rx_pcap={capture},infinite_rx=1"
        for _ in range(options.rounds):
            ours.append(ectap_mpps(options.ectap, device, cores[0], options.seconds))
            for burst, rates in theirs.items():
                rates.append(testpmd_mpps(device, cores, burst, options.frames, options.seconds))
    ectap, testpmd = statistics.median(ours), max(statistics.median(rates) for rates in theirs.values())
    print(json.dumps({"ectap_mpps": round(ectap, 2), "testpmd_mpps": round(testpmd, 2),
                      "ratio": round(ectap / testpmd, 3), "frames": options.frames}))


if __name__ == "__main__":
    main()
