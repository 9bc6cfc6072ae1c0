"""Runs programs in turn and measures them."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Command = Sequence[object]

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"


def output_of(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"this failed: {' '.join(map(str, command))}\n{done.stderr}")
    return done.stdout


def json_of(*command: object) -> Json:
    """The last line that a program prints."""
    last: Json = json.loads(output_of(*command).splitlines()[-1])
    return last


def require(agree: bool, what: str) -> None:
    if not agree:
        sys.exit(f"the counts differ: {what}")


@dataclass
class Timing:
    """One program's wall time in each round."""

    rounds: list[float]
    busy: list[float] = field(default_factory=list)  # Its CPU time in each round.

    @property
    def cpus(self) -> float:
        return sum(self.busy) / sum(self.rounds)

    @property
    def cpu(self) -> "Timing":
        return Timing(self.busy)

    @property
    def seconds(self) -> float:
        return statistics.median(self.rounds)

    def over(self, peer: "Timing") -> float:
        """The median ratio within a round, which a slow spell of the machine moves least."""
        return statistics.median(ours / theirs for ours, theirs in zip(self.rounds, peer.rounds))

    def less(self, other: "Timing") -> "Timing":
        return Timing([ours - theirs for ours, theirs in zip(self.rounds, other.rounds)])


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def race(rounds: int, *commands: Command) -> list[Timing]:
    """Runs the commands in turn, after one round that warms the page cache."""
    times: list[list[float]] = [[] for _ in commands]
    busy: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds + 1):
        for index, command in enumerate(commands):
            before, start = children_cpu_seconds(), time.perf_counter()
            subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
            times[index].append(time.perf_counter() - start)
            busy[index].append(children_cpu_seconds() - before)
    return [Timing(taken[1:], cpu[1:]) for taken, cpu in zip(times, busy)]


@dataclass
class Usage:
    seconds: float
    peak_bytes: int  # Resident, so code and libraries count as well as the heap.
    output: str


def usage_of(*command: object) -> Usage:
    # A child of this process would start with this process's own peak.
    with tempfile.NamedTemporaryFile("r") as report:
        output = output_of("/usr/bin/time", "--format", "%e %M", "--output", report.name, *command)
        seconds, kib = report.read().split()
    return Usage(float(seconds), 1024 * int(kib), output)


def microbenchmarks(program: str, pattern: str, rounds: int, seconds: float, *arguments: object) -> dict[str, Json]:
    """The median results of a Google Benchmark program by name, with the repetitions shuffled together."""
    results = json.loads(output_of(
        BUILD / "bench" / program, f"--benchmark_filter={pattern}", f"--benchmark_repetitions={max(rounds, 2)}",
        f"--benchmark_min_time={seconds}", "--benchmark_enable_random_interleaving=true", "--benchmark_format=json",
        *arguments,
    ))["benchmarks"]
    require(not any(result.get("error_occurred") for result in results), program)
    return {result["run_name"].removesuffix("/manual_time"): result
            for result in results if result.get("aggregate_name") == "median"}
