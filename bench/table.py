"""Runs the benchmarks and prints their table in Markdown. scripts/bench builds them first."""

import argparse
import os
import re
import tempfile
from pathlib import Path

from chart import draw_scan
from groups import GROUPS, Bench


def hardware() -> str:
    model = re.search(r"^model name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} CPUs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Runs each benchmark beside its peer.")
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--mrt", type=Path, action="append", default=[], metavar="FILE",
                        help="an MRT file, whose UPDATEs make the `real` and `churn` traffic; it may be repeated")
    parser.add_argument("--rounds", type=int, default=11, help="runs of each program (%(default)s)")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the scan's results as SVG")
    options = parser.parse_args()
    groups = options.groups or list(GROUPS)
    if unknown := [name for name in groups if name not in GROUPS]:
        parser.error(f"no group '{unknown[0]}'; there are {', '.join(GROUPS)}")
    if missing := [path for path in options.mrt if not path.is_file()]:
        parser.error(f"--mrt: no file {missing[0]}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if options.chart and "scan" not in groups:
        parser.error("--chart needs the group scan")

    print(f"{hardware()}, medians of {options.rounds} rounds\n")
    print("| Work | ectap | Compared with |\n|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory(prefix="ectap-bench.") as directory:
        bench = Bench(Path(directory), options.rounds, options.mrt)
        for name in groups:
            for row in GROUPS[name](bench):
                print(f"| {row.work} | {row.figure} | {row.peer} |", flush=True)
    if options.chart:
        options.chart.write_text(draw_scan(bench.scan_nanoseconds))


if __name__ == "__main__":
    main()
