#!/usr/bin/python3
"""The highest rate through a memif device at which one worker loses nothing, searched for as in RFC 2544.

Each trial sends the `table` workload once, with planted leaks and other traffic spread through it, to a new
ectap. A trial that loses frames must account for them, or this fails.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import rig
from rig import Json, wire

WIRE_OVERHEAD = 24  # Preamble, checksum and the gap between frames.


def plant_leaks(path: Path, count: int) -> None:
    capture = wire.Capture()
    origin, leaker, victim = (wire.Router(f"192.0.2.{n}", 64496 + n) for n in (1, 2, 3))
    inbound, outbound = capture.session(origin, leaker), capture.session(leaker, victim)
    for n in range(count):
        inbound.announce(f"2001:db8:{n:x}::/48", ["4300000000000002"])
        outbound.announce(f"2001:db8:{n:x}::/48", ["4300000000000002"], path=[leaker.asn, origin.asn])
    capture.write(path)


def trial(options: argparse.Namespace, work: Path, updates: int, mpps: float) -> Json:
    worker_core, sender_core = rig.two_cores()
    socket = work / "memif"
    socket.unlink(missing_ok=True)
    device = f"net_memif0,role=server,socket-abstract=no,socket={socket}"
    command = [options.sender, socket, sender_core, mpps * 1e6, options.other,
               *(work / f"{name}.pcap" for name in ("lan", "table", "leaks"))]
    with (ThreadPoolExecutor() as reader,
          rig.live(options.ectap, "--vdev", device, "--cores", worker_core, "--config", work / "deep.toml") as tap,
          subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sender):
        assert sender.stdout
        ending = reader.submit(tap.summary)
        sent = json.loads(sender.stdout.readline() or sys.exit("the sender failed"))
        tap.process.terminate()
        summary = ending.result()
    leaks = summary["findings_by_kind"]["leak"]
    complete = leaks == options.leaks and summary["updates"] == updates
    clean = not sent["lost"] and not summary["blind_spots"]
    # memif has no drop counter, so the sender's count stands for a NIC's. ectap must see each lost BGP byte.
    # Past a long hole that the receiver was not seen to acknowledge, it counts segments and cannot give the size.
    sized = summary["gap_bytes"] == sent["lost_bgp_bytes"] or bool(summary["out_of_window_packets"] and summary["gaps"])
    counted = (summary["packets"] + sent["lost"] == sent["offered"] and sized
               and (complete or bool(summary["blind_spots"])))
    return {
        "asked_mpps": round(mpps, 2),
        "mpps": round(sent["offered"] / sent["seconds"] / 1e6, 2),
        "gbps": round(8 * (sent["bytes"] + WIRE_OVERHEAD * sent["offered"]) / sent["seconds"] / 1e9, 2),
        "seconds": round(sent["seconds"], 2),
        "lost_frames": sent["lost"],
        "lost_share": round(sent["lost"] / sent["offered"], 4),
        "lost_bgp_bytes": sent["lost_bgp_bytes"],
        "gap_bytes": summary["gap_bytes"],
        "out_of_window_packets": summary["out_of_window_packets"],
        "dropped_records": summary["dropped_records"],
        "leaks_found": leaks,
        "zero_loss": complete and clean,
        "loss_counted": counted,
    }


def search(options: argparse.Namespace, work: Path, updates: int) -> list[Json]:
    """Halves the interval between the best rate that passed and the least that failed."""
    trials, passed, failed = [], 0.0, options.max_mpps
    mpps = failed
    for _ in range(options.steps):
        # One stall of a shared machine must not rule out every higher rate.
        for _ in range(options.attempts):
            trials.append(trial(options, work, updates, mpps))
            print(json.dumps(trials[-1]), file=sys.stderr)
            if trials[-1]["zero_loss"]:
                break
        if trials[-1]["zero_loss"]:
            passed = mpps
        else:
            failed = min(mpps, trials[-1]["mpps"])
        if passed >= failed:
            break
        mpps = (passed + failed) / 2
    return trials


def main() -> int:
    parser = rig.arguments(__doc__)
    parser.add_argument("--sender", type=Path, default=rig.ROOT / "build/bench/live/memif_sender")
    parser.add_argument("--updates", type=int, default=2_000_000)
    parser.add_argument("--leaks", type=int, default=1000)
    parser.add_argument("--other", type=int, default=99, help="other frames for each BGP frame")
    parser.add_argument("--max-mpps", type=float, default=148.8)
    parser.add_argument("--steps", type=int, default=6, help="rates to try")
    parser.add_argument("--attempts", type=int, default=3, help="trials that must fail before a rate does")
    parser.add_argument("--overloads", type=int, default=7, help="trials at 10%% over the rate that it finds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        work = Path(directory)
        (work / "deep.toml").write_text("[capture]\ndescriptors = 16384\n")  # as deep as the sender's ring
        rig.generate(options.workload, "lan", work / "lan.pcap", 4096)
        truth = rig.generate(options.workload, "table", work / "table.pcap", options.updates)
        plant_leaks(work / "leaks.pcap", options.leaks)
        trials = search(options, work, truth["updates"] + 2 * options.leaks)
        # The sender falls a little short of the rate that it is asked for, so the overload is asked for too.
        mpps, gbps, asked = max(((t["mpps"], t["gbps"], t["asked_mpps"]) for t in trials if t["zero_loss"]), default=(0, 0, 0))
        # A sender that ran flat out cannot be asked for 10% more.
        passed_at_full_speed = asked == round(options.max_mpps, 2)
        overloads = [trial(options, work, truth["updates"] + 2 * options.leaks, 1.1 * asked)
                     for _ in range(options.overloads if mpps and not passed_at_full_speed else 0)]
    counted = all(t["loss_counted"] for t in trials + overloads)
    print(json.dumps({"mpps": mpps, "gbps": gbps, "planted_leaks": options.leaks,
                      "sender_bound": passed_at_full_speed, "every_loss_counted": counted, "trials": trials,
                      "lost_at_overload": sorted(t["lost_share"] for t in overloads)}))
    return 0 if counted else 1


if __name__ == "__main__":
    sys.exit(main())
