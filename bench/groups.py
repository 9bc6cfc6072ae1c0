"""The measurements, in groups. Each checks its counts against the generator's, and yields rows of the table."""

import bz2
import gzip
import itertools
import os
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from measure import BUILD, ROOT, Command, Json, Timing, json_of, microbenchmarks, output_of, race, require, usage_of

ECTAP = BUILD / "ectap"
UPDATES = 2_000_000
SESSIONS = 100_000
MIB = 1 << 20


@dataclass
class Row:
    work: str
    figure: str
    peer: str


@dataclass
class Capture:
    path: Path
    truth: Json

    @property
    def replay(self) -> Command:
        return (ECTAP, "replay", self.path)


@dataclass
class Bench:
    directory: Path
    rounds: int
    archives: list[Path]
    captures: dict[str, Capture] = field(default_factory=dict)
    scan_nanoseconds: dict[str, dict[int, float]] = field(default_factory=dict)  # By kernel and list length.

    def capture(self, shape: str, updates: int = UPDATES, sessions: int = 200) -> Capture:
        name = f"{shape}-{updates}-{sessions}.pcap"
        if name not in self.captures:
            path = self.directory / name
            details: Command = self.archives if shape in ("real", "churn") else (1, sessions)
            truth = json_of(BUILD / "bench/workload", shape, path, updates, *details)
            os.sync()  # Write-back would otherwise run during the measurement.
            self.captures[name] = Capture(path, truth)
            verify(self.captures[name])
        return self.captures[name]


def verify(capture: Capture, *flags: object) -> None:
    summary = json_of(*capture.replay, "--format", "json", *flags)
    expected: Json = {**capture.truth, "blind_spots": []}
    require(all(summary[name] == value for name, value in expected.items()), f"{capture.path.name}: {summary}")


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def without_archives(work: str) -> Row:
    return Row(work, "skipped: name an MRT file with --mrt", "")


def replay(bench: Bench) -> Iterator[Row]:
    lan = bench.directory / "lan.toml"
    lan.write_text('[exchange]\nlan = ["198.18.0.0/15"]\n')
    for shape in ("real", "churn", "table"):
        if shape != "table" and not bench.archives:
            yield without_archives(f"Replay of `{shape}`")
            continue
        capture = bench.capture(shape)
        count = ("tcpdump", "--count", "-r", capture.path)
        require(int(output_of(*count).split()[0]) == capture.truth["packets"], "tcpdump")
        verify(capture, "--workers", 2)
        verify(capture, "--config", lan)
        ours, two, guarded, tcpdump = race(4 * bench.rounds + 1, capture.replay, (*capture.replay, "--workers", 2),
                                           (*capture.replay, "--config", lan), count)
        yield Row(f"Replay of `{shape}`", f"{ms(ours.seconds)}, **{ours.over(tcpdump):.2f}×**",
                  f"`tcpdump --count`: {ms(tcpdump.seconds)}")
        yield Row("The same with two workers, in CPU time", f"{ms(two.cpu.seconds)}, **{two.cpu.over(ours.cpu):.2f}×**",
                  f"One worker: {ms(ours.cpu.seconds)}")
        yield Row("The same with the peering LAN set", f"{ms(guarded.seconds)}, **{guarded.over(ours):.2f}×**",
                  "Without the guards against forgery")
        if shape == "real":
            yield against_tshark(capture, ours)


def against_tshark(capture: Capture, ours: Timing) -> Row:
    tshark = usage_of("tshark", "-n", "-r", capture.path, "-Y", "bgp.ext_com.type & 0x40", "-T", "fields",
                      "-e", "bgp.ext_com.type")
    types = [int(text, 0) for text in tshark.output.replace(",", " ").split()]
    require(sum(bool(octet & 0x40) for octet in types) == capture.truth["non_transitive"], "tshark")
    speed, peak = tshark.seconds / ours.seconds, usage_of(*capture.replay).peak_bytes / MIB
    return Row("Replay of `real`", f"**{speed:.0f}× faster**, in {peak:.0f} MiB",
               f"tshark: {tshark.seconds:.1f} s, {tshark.peak_bytes / MIB:.0f} MiB")


def start_up(bench: Bench) -> Iterator[Row]:
    sample = ROOT / "samples/lab.pcap"
    ours, tcpdump = race(20 * bench.rounds, (ECTAP, "replay", sample), ("tcpdump", "--count", "-r", sample))
    yield Row("Replay of the sample, 362 frames", f"{1000 * ours.seconds:.1f} ms, **{ours.over(tcpdump):.2f}×**",
              f"`tcpdump --count`: {1000 * tcpdump.seconds:.1f} ms")


def dump(bench: Bench) -> Iterator[Row]:
    if not bench.archives:
        yield without_archives("`ectap dump`")
        return
    given, plain = bench.archives[0], bench.directory / "updates.mrt"
    files = {"an MRT file": given}
    if given.suffix in (".bz2", ".gz"):
        plain.write_bytes((bz2.decompress if given.suffix == ".bz2" else gzip.decompress)(given.read_bytes()))
        files = {"an MRT file": plain, f"the same as `{given.suffix}`": given}
    for name, path in files.items():
        routes = sum(line.split("|")[2] in ("A", "B", "W") for line in output_of("bgpdump", "-m", path).splitlines())
        require(output_of(ECTAP, "dump", path).count('"prefix":') == routes, "bgpdump")
        ours, peer = race(bench.rounds, (ECTAP, "dump", path), ("bgpdump", "-m", path))
        yield Row(f"`ectap dump` of {name}", f"{ms(ours.seconds)}, **{ours.over(peer):.2f}×**",
                  f"`bgpdump -m`: {ms(peer.seconds)}; ectap keeps {ours.cpus:.1f} CPUs busy")


def growth(bench: Bench) -> Iterator[Row]:
    for work, updates, count in (("one sender's 4 million routes", 4_000_000, 1), ("150,000 sessions", 250_000, 150_000)):
        longest = json_of(BUILD / "bench/growth_bench", updates, count, bench.rounds)["longest"]
        usual = statistics.median(longest)
        yield Row(f"A worker's longest burst, growing to {work}", f"**{1000 * usual:.2f} ms** of CPU time",
                  f"Worst round: {1000 * max(longest):.2f} ms")


def worker(bench: Bench) -> Iterator[Row]:
    results = microbenchmarks("worker_bench", ".", bench.rounds, 0.3, *bench.archives)
    for name, work in (("worker_real", "One worker, `real` in memory"), ("worker_table", "The same, `table`"),
                       ("worker_joined", "The same, joined late"), ("worker_churn", "The same, `churn`")):
        if name not in results:
            yield without_archives(work)
            continue
        gbps = results[name]["wire_bits"] / 1e9
        yield Row(work, f"**{gbps:.1f} Gbit/s**, {results[name]['updates'] / 1e6:.0f} million UPDATEs/s",
                  f"{gbps / 10:.1f}× a full 10 GbE")
        if name in ("worker_real", "worker_table"):
            cost = results[name]["census_ratio"] - 1
            yield Row("The census's share of that", f"**{cost:+.0%}**", "The worker without it")
    ours, dissector = (1e9 / results[name]["frames"] for name in ("worker_reject", "dissector_reject"))
    yield Row("Rejecting `lan` frames in memory", f"**{ours:.1f} ns** a frame",
              f"ectap's full dissector: {dissector:.1f} ns")
    for name, work in (("lan", "The sweep's cost to that, at saturation"), ("crafted", "The same, on crafted frames")):
        cost = results[f"sweep_share/{name}"]["ratio"] - 1
        yield Row(work, f"**{cost:+.1%}**", "The early reject alone")


def storm(bench: Bench) -> Iterator[Row]:
    table, leaks = bench.capture("table"), bench.capture("storm")
    ours, plain = race(bench.rounds, leaks.replay, table.replay)
    ratio = ours.over(plain)
    each = (usage_of(*leaks.replay).peak_bytes - usage_of(*table.replay).peak_bytes) / UPDATES
    yield Row("Replay of `storm`", f"{ms(ours.seconds)}, **{ratio:.1f}×**", f"`table`: {ms(plain.seconds)}")
    yield Row("Memory for a remembered route", f"**{each:.0f} bytes**", "")


def proof(bench: Bench) -> Iterator[Row]:
    updates = 1_000_000
    table = bench.capture("table", updates)
    many, few = (bench.capture("proof", updates, peers) for peers in (700, 70))
    require(json_of(*many.replay, "--format", "json")["findings_by_kind"]["leak"] == updates // 2, "leaks of proof")
    ours, tenth, plain = race(bench.rounds, many.replay, few.replay, table.replay)
    yield Row("Replay of `proof`, 700 peers", f"{ms(ours.seconds)}, **{ours.over(plain):.1f}×**",
              f"`table`: {ms(plain.seconds)}")
    yield Row("The same, against a tenth of the peers", f"**{ours.over(tenth):.2f}×**", f"70 peers: {ms(tenth.seconds)}")


def fanout(bench: Bench) -> Iterator[Row]:
    relayed = bench.capture("fanout", 100_000, 300)
    ours, peer = race(bench.rounds, relayed.replay, ("tcpdump", "--count", "-r", relayed.path))
    yield Row("Replay of `fanout`", f"{ms(ours.seconds)}, **{ours.over(peer):.1f}×**",
              f"`tcpdump --count`: {ms(peer.seconds)}")
    peak = usage_of(*relayed.replay).peak_bytes / 2**20
    yield Row("Its peak memory", f"**{peak:.0f} MiB**", "")


def own_order(bench: Bench) -> Iterator[Row]:
    own, same = (each.cpu for each in race(bench.rounds, *(bench.capture(shape, 20_000, 300).replay for shape in ("shuffled", "fanout"))))
    yield Row("Replay of `shuffled`, in CPU time", f"{ms(own.seconds)}, **{own.over(same):.1f}×**",
              f"`fanout`, in one order: {ms(same.seconds)}")


def receivers(bench: Bench) -> Iterator[Row]:
    """Each pair of files has the same sessions, so their difference is the time for the routes."""
    captures = [bench.capture("single", routes // clients, clients) for clients in (2500, 250) for routes in (UPDATES, 0)]
    many, many_idle, few, few_idle = (each.cpu for each in race(bench.rounds, *(capture.replay for capture in captures)))
    many, few = many.less(many_idle), few.less(few_idle)
    yield Row("Replay of `single` to 2,500 clients, in CPU time", f"{1e9 * many.seconds / UPDATES:.0f} ns a route, **{many.over(few):.2f}×**",
              f"250 clients: {1e9 * few.seconds / UPDATES:.0f} ns")


def search(bench: Bench) -> Iterator[Row]:
    for shape, count, peers, routes in (("storm", 10_000_000, 200, 10_000_000), ("fanout", 100_000, 300, 30_100_000)):
        path = bench.directory / "search.pcap"
        output_of(BUILD / "bench/workload", shape, path, count, 1, peers)
        times = json_of(BUILD / "bench/search_bench", path)
        path.unlink()
        require(times["routes"] == times["csv_rows"] == routes and times["found"] > 0, f"routes of {shape}: {times}")
        yield Row(f"Searching {routes // 10**6} million routes of `{shape}`: the longest hold of the control thread",
                  f"**{1000 * times['longest_call']:.1f} ms**", f"A whole search for a prefix: {ms(times['one_search'])}")


def steps(bench: Bench) -> Iterator[Row]:
    routes = 10_000_000
    after = {"table": (routes, 1, "unknown"), "reload": (routes, 0, "unknown"), "reload back": (routes, 1, "unknown"),
             "fact": (routes + 1, 1, "attached"), "refresh": (0, 0, "attached"), "end": (0, 0, "unknown")}
    for peers, shape in ((1, "to one peer"), (100, "as 100,000 prefixes to 100 peers")):
        runs = [json_of(BUILD / "bench/step_bench", peers) for _ in range(min(bench.rounds, 3))]
        for run in runs:
            require({event: (each["routes"], each["open"], each["cause"]) for event, each in run.items()} == after, f"steps: {run}")
        longest = {event: statistics.median(run[event]["longest"] for run in runs) for event in after}
        loading = longest.pop("table")
        worst = max(longest, key=longest.__getitem__)
        yield Row(f"10 million routes {shape}: the longest step of the control thread", f"**{1000 * longest[worst]:.1f} ms**, in `{worst}`",
                  f"All the steps of one event: up to {max(each['total'] for each in runs[0].values()):.1f} s")
        yield Row("The same, while those routes come in", f"**{1000 * loading:.1f} ms**", "")


def sessions(bench: Bench) -> Iterator[Row]:
    captures = [bench.capture("table", updates, SESSIONS) for updates in (UPDATES, 0)]
    # Both files are large enough for the buffers that only a large file gets.
    fewer = bench.capture("table", 0, SESSIONS // 10)
    each = (usage_of(*captures[1].replay).peak_bytes - usage_of(*fewer.replay).peak_bytes) / (SESSIONS - SESSIONS // 10)
    yield Row("Memory for an idle session", f"**{each:,.0f} bytes**", "")
    # The same sessions with no UPDATE have no counts, and all else that the command keeps.
    busy, idle = (usage_of(ECTAP, "census", "--member", "198.18.0.2", capture.path).peak_bytes - usage_of(*capture.replay).peak_bytes
                  for capture in captures)
    added = (busy - idle) / MIB
    yield Row("Memory that the census adds for those sessions", f"**{added:.0f} MiB**", "")


def rules(bench: Bench) -> Iterator[Row]:
    table, path = bench.capture("table"), bench.directory / "rules.toml"
    # The workload's numbers stay below these.
    shapes = itertools.cycle(("^rt:{}:", "^ro:{}:[0-9]+$", "^rt:[0-9]+:{}$", "^(rt|ro):{}:1[0-9]*$"))
    path.write_text("".join(f'[[rule]]\nname = "r{n}"\nmatch = "{next(shapes).format(30_000 + n)}"\n'
                            for n in range(10_000)))
    verify(table, "--config", path)
    # Compiling takes far longer than the replay, and varies by more, so the clock runs inside the program.
    times = json_of(BUILD / "bench/rules_bench", table.path, path, bench.rounds)
    ours, plain = Timing(times["with_rules"]), Timing(times["without_rules"])
    yield Row("`table` with 10,000 rules, less start-up", f"{ms(ours.seconds)}, **{ours.over(plain):.2f}×**",
              f"No rules: {ms(plain.seconds)}")


def scaling(bench: Bench) -> Iterator[Row]:
    for shape in ("table", "storm"):
        whole, tenth, none = race(bench.rounds, *(bench.capture(shape, n).replay for n in (UPDATES, UPDATES // 10, 0)))
        ratio = whole.less(none).seconds / tenth.less(none).seconds
        yield Row(f"`{shape}`, less start-up", f"**{ratio:.1f}×**", "A tenth of its UPDATEs")


def scan(bench: Bench) -> Iterator[Row]:
    times = bench.scan_nanoseconds
    rare: dict[str, dict[int, float]] = {}
    for name, result in microbenchmarks("scan_bench", "^scan(_rare)?/", bench.rounds, 0.03).items():
        group, kernel, length = name.split("/")
        (times if group == "scan" else rare).setdefault(kernel, {})[int(length)] = result["real_time"]
    best = output_of(ECTAP, "--version").split("SIMD kernel: ")[1].split()[0]
    gains = {length: times["scalar"][length] / taken for length, taken in sorted(times[best].items())}
    short, long = [gains[n] for n in gains if n <= 4], [gains[n] for n in gains if n >= 32]
    # Short lists run the same code under every kernel, so only noise sets them apart.
    yield Row(f"Scan of 1 to 4 entries, `{best}`", f"**{min(short):.2f}× to {max(short):.2f}×** as fast", "Scalar")
    yield Row(f"Scan of 32 to 512 entries, `{best}`", f"**{min(long):.1f}× to {max(long):.1f}×** as fast", "Scalar")
    looked_up = [rare["scalar"][length] / taken for length, taken in rare[best].items()]
    yield Row("The same, of types that need the table", f"**{min(looked_up):.1f}× to {max(looked_up):.1f}×** as fast", "Scalar")


def live_script(name: str, *flags: object) -> Json:
    return json_of(sys.executable, ROOT / "bench/live" / name, *flags)


def receive(bench: Bench) -> Iterator[Row]:
    rate = live_script("receive_rate.py", "--rounds", bench.rounds, "--seconds", 1.5)
    yield Row("Live, `lan` frames from `net_pcap`", f"{rate['ectap_mpps']:.1f} Mpps, **{rate['ratio']:.0%}**",
              f"`dpdk-testpmd` rxonly: {rate['testpmd_mpps']:.1f} Mpps")


def zero_loss(_: Bench) -> Iterator[Row]:
    for work, flags in (("1% of frames BGP", ("--other", 99)), ("all BGP", ("--other", 0, "--updates", 3 * UPDATES))):
        found = live_script("zero_loss.py", *flags)
        require(found["every_loss_counted"], "the frames that were lost")
        lossy = sum(not trial["zero_loss"] for trial in found["trials"])
        bound = "the sender's top rate; " if found["sender_bound"] else ""
        yield Row(f"Zero loss through memif, {work}", f"**{found['mpps']:.1f} Mpps, {found['gbps']:.1f} Gbit/s**",
                  f"{bound}{lossy} of {len(found['trials'])} trials lost frames".capitalize())
        if lost := found["lost_at_overload"]:
            yield Row("Frames lost at 10% over that rate", f"**{statistics.median(lost):.1%}**",
                      f"Worst of {len(lost)} trials: {max(lost):.1%}")


def latency(_: Bench) -> Iterator[Row]:
    work = "Live, packet to incident line"
    if os.geteuid() != 0:
        yield Row(work, "skipped: a namespace needs root", "")
        return
    delay = live_script("latency.py")
    yield Row(work, f"**{delay['p99_ms']:.1f} ms** at the 99th percentile", f"Median: {delay['p50_ms']:.1f} ms")


def broker(bench: Bench) -> Iterator[Row]:
    if os.geteuid() != 0:
        yield Row("Through a broker", "skipped: a namespace needs root", "")
        return
    found = live_script("broker_rate.py", "--rounds", bench.rounds)
    rate, alone = (found["records"] / found[name] for name in ("seconds", "alone_seconds"))
    yield Row("`storm` through one broker", f"**{rate:,.0f} records/s**, {found['ratio']:.1f}× the time",
              f"No broker: {alone:,.0f} records/s")
    tap, server, collector = (1e6 * found[f"{name}_cpu"] / found["records"] for name in ("tap", "broker", "collector"))
    yield Row("The cost of each such record", f"Tap {tap:.2f} µs, collector **{collector:.2f} µs**",
              f"nats-server: {server:.2f} µs, {found['stream_bytes'] / found['records']:.0f} bytes")
    delay = live_script("latency.py", "--broker")
    yield Row("Packet to incident line through it", f"**{delay['p99_ms']:.0f} ms** at the 99th percentile",
              f"Median: {delay['p50_ms']:.0f} ms")


def shipped(bench: Bench) -> Iterator[Row]:
    for shape, updates, peers in (("storm", UPDATES, 200), ("proof", 1_000_000, 700)):
        work = f"`{shape}` live as shipped, in CPU time"
        if os.geteuid() != 0:
            yield Row(work, "skipped: a namespace needs root", "")
            continue
        found = live_script("shipped_cost.py", shape, "--updates", updates, "--sessions", peers, "--rounds", min(bench.rounds, 3))
        yield Row(work, f"{ms(found['live_cpu'])}, **{found['ratio']:.1f}×**",
                  f"Its replay: {ms(found['replay_cpu'])}; played at {found['updates_a_second']:,.0f} UPDATEs a second")


def collector(bench: Bench) -> Iterator[Row]:
    work = "A collector as shipped, on `single` to 2,500 clients"
    if os.geteuid() != 0:
        yield Row(work, "skipped: a namespace needs root", "")
        return
    found = live_script("against_bird.py", "--rounds", min(bench.rounds, 3))
    ours, bird = (found["updates"] / found[name] for name in ("collector_cpu", "bird_cpu"))
    yield Row(work, f"{ours:,.0f} UPDATEs a CPU second, **{found['ratio']:.1f}×**", f"BIRD sending them: {bird:,.0f}")
    yield Row("The same, with BIRD's time in the kernel left out", f"**{found['user_ratio']:.1f}×**", "")
    for shape, octets in found["octets_a_route"].items():
        yield Row(f"The stream of `{shape}`, for each route and receiver", f"**{octets:.1f} octets**", "")


def store_rows(scale: int, rounds: int) -> Iterator[Row]:
    if os.geteuid() != 0:
        yield Row("With a store", "skipped: a namespace needs root", "")
        return
    for prefixes, peers, rate in ((scale * 100_000, 300, 2_000_000), (scale * 1_000_000, 5, 1_000_000)):
        runs = [live_script("store_cost.py", "--prefixes", prefixes, "--peers", peers, "--routes-a-second", rate) for _ in range(rounds)]
        found = sorted(runs, key=lambda run: float(run["with"]["cpu"] / run["without"]["cpu"]))[rounds // 2]
        plain, stored, restart = found["without"], found["with"], found["restart"]
        yield Row(f"The store of {prefixes:,} prefixes to {peers} peers", f"**{found['bytes'] / 1e6:,.0f} MB**", "")
        cost = stored["cpu"] / plain["cpu"]
        yield Row("CPU time with it", f"{stored['cpu']:.1f} s, **{cost:.2f}×**", f"No store: {plain['cpu']:.1f} s")
        memory = restart["peak"] / stored["peak"]
        yield Row("A start from it", f"**{restart['at_ready']:.2f} s** of CPU time, in **{memory:.2f}×** the memory",
                  f"The run before: {stored['peak'] / MIB:,.0f} MiB")


def store(bench: Bench) -> Iterator[Row]:
    return store_rows(1, min(bench.rounds, 3))


def store_tenfold(_: Bench) -> Iterator[Row]:
    return store_rows(10, 1)


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    group.__name__.replace("_", "-"): group
    for group in (replay, start_up, dump, worker, growth, receive, zero_loss, latency, broker, collector, storm, proof, shipped,
                  fanout, own_order, receivers, search, steps, store, store_tenfold, sessions, rules, scaling, scan)
}
