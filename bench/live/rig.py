"""What the live benchmarks share."""

import argparse
import contextlib
import http.client
import importlib
import json
import os
import resource
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

Json = dict[str, Any]

PORT = 9179
LAN = '[exchange]\nlan = ["198.18.0.0/15", "192.0.2.0/24"]\n'
# The package's settings, with its outputs beside the file. A service always keeps the census.
SHIPPED = LAN + '[store]\npath = "ectap.db"\n[evidence]\ndirectory = "evidence"\n[[alert]]\ntype = "file"\npath = "alerts.jsonl"\n'
ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests/e2e")]
# The tests' builder of BGP conversations, and the lab's namespaces.
wire = importlib.import_module("wire")
netns = importlib.import_module("ixlab.netns")
nats = importlib.import_module("ixlab.broker")


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--ectap", type=Path, default=ROOT / "build/ectap")
    parser.add_argument("--workload", type=Path, default=ROOT / "build/bench/workload", help="the generator")
    return parser


def two_cores() -> tuple[int, int]:
    """A CPU for the worker, and one for everything else."""
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        sys.exit("this benchmark needs two CPUs")
    return cores[-1], cores[-2]


def generate(workload: Path, shape: str, path: Path, count: int, *details: int) -> Json:
    """Writes a capture and returns its true counts."""
    truth: Json = json.loads(subprocess.check_output([workload, shape, path, *map(str, (count, *details))]))
    return truth


def frames_of(capture: Path) -> Iterator[tuple[int, bytes]]:
    """Each frame of a generated capture, after its time in whole seconds."""
    with capture.open("rb") as file:
        file.seek(24)
        while header := file.read(16):
            seconds, _, length, _ = struct.unpack("<4I", header)
            yield seconds, file.read(length)


def cpu_times(pid: int) -> list[float]:
    """In the program, and in the kernel."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return [int(ticks) / os.sysconf("SC_CLK_TCK") for ticks in fields[11:13]]


def cpu_seconds(pid: int) -> float:
    return sum(cpu_times(pid))


def children_cpu_seconds() -> float:
    """Of those that have been waited for."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def peak_bytes(pid: int) -> int:
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0])


def allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(count, soft), max(count, hard)))


def get(namespace: Any, port: int, path: str) -> str:
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        with namespace.entered():
            connection.request("GET", path)
        return connection.getresponse().read().decode()


def status(namespace: Any) -> Json:
    found: Json = json.loads(get(namespace, PORT, "/api/v1/status"))
    return found if "error" not in found else sys.exit(f"ectap could not keep up: {found}")


def is_stored(namespace: Any) -> bool:
    return all(line.endswith(" 0") for line in get(namespace, PORT, "/metrics").splitlines() if line.startswith("ectap_store_pending"))


class Reader(threading.Thread):
    """Keeps only the end of a run's events, and when each sender's first leak showed."""

    def __init__(self, lines: IO[bytes] | None) -> None:
        super().__init__(daemon=True)
        self.lines: Iterable[bytes] = lines or ()
        self.first_leaks: dict[str, float] = {}
        self.open: set[tuple[object, ...]] = set()
        self.summary: Json = {}
        self.start()

    def run(self) -> None:
        # A process that is killed may leave half a line.
        for event in (json.loads(line) for line in self.lines if line.endswith(b"\n")):
            if event["event"] == "incident" and event["kind"] == "leak":
                self.first_leaks.setdefault(event["sender"]["ip"], time.monotonic())
            if event.get("change") == "still-open" and event["routes"]:
                self.open.add((event["kind"], event["sender"]["ip"], event["type"]["code"], event["routes"]))
            self.summary = event


class Tap:
    """A running `ectap live` or `ectap collect`, whose events the caller reads."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self.process = process

    def event(self) -> Json:
        assert self.process.stdout
        event: Json = json.loads(self.process.stdout.readline() or sys.exit("ectap ended early"))
        return event

    def summary(self) -> Json:
        while (event := self.event())["event"] != "summary":
            pass
        return event


@contextlib.contextmanager
def live(ectap: Path, *flags: object, prefix: Sequence[str] = (), verb: str = "live") -> Iterator[Tap]:
    """Starts ectap and waits until it is ready. It ends by itself after ten minutes, unless `flags` say sooner."""
    limit = [] if "--duration" in flags else ["--duration", "600"]
    listen = [] if "--listen" in flags else ["--listen", "off"]
    command = [*prefix, str(ectap), verb, "--format", "json", *listen, *limit, *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            tap = Tap(process)
            while tap.event()["event"] != "ready":
                pass
            yield tap
        finally:
            process.kill()
