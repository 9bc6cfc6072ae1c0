#!/usr/bin/python3
"""Plants one fault in each numbered rule of the judge, in turn, and fails unless the model's test catches every one.

It works on a copy of the tree, and takes about twenty minutes.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
JUDGE, TRACKER = "src/verdict/judge.cpp", "src/control/route_changes.cpp"

# The rule, the file, some of its text, and the fault that takes that text's place. Rule 1 has no line in the judge.
FAULTS = [
    (1, TRACKER, "routes_[alike].attributes->sent() <= sent.attributes.sent", "false"),
    (2, JUDGE, "source.blind.from <= left && source.seen <= source.blind.until", "false"),
    (3, JUDGE, "source.seen <= left + port_lag", "true"),
    (4, JUDGE, "next[removing] |= reading << 1U;", ""),
    (5, JUDGE, "source.path.behind_first() == route.path.behind_first()", "source.path == route.path"),
    (6, JUDGE, "source_stands || source_ended >= left - router_lag", "true"),
    (7, JUDGE, "loss <= left + 90s + port_lag", "false"),
    (8, JUDGE, "if (route.crosses != policy::Crossing::yes) { return {}; } return route.role", "return route.role"),
    (9, JUDGE, "Cause::none, !route.details.rib_entry, server, client", "Cause::none, false, server, client"),
    (10, JUDGE, "proof.type == Type::clean && route.role == RouterRole::server", "false"),
    (11, JUDGE, "Cause::none, false, server, route.path.first()", "Cause::none, true, server, route.path.first()"),
    (12, JUDGE, "route.is_own() && !foreign_value && !proof.has_source()", "route.is_own() && !proof.has_source()"),
    (13, JUDGE, "(replaced ? router_lag : 24h)", "24h"),
    (14, JUDGE, "(!route.is_own() || foreign_value)", "true"),
    (15, JUDGE, "route.path.from(route.own_hops).holds(named)", "true"),
    (16, JUDGE, "return crossing(route, Reason::unproven, cause_of(route, named, proof, facts));", "return leak(Reason::inferred);"),
    (17, JUDGE, "facts.leaks_until >= route.left", "facts.leaks_until == Instant::max()"),
    (18, JUDGE, "(route.is_own() || !candidate.community->transitive())", "true"),
    (19, JUDGE, "cause, !route.details.rib_entry,", "cause, true,"),
    (20, JUDGE, "is_undecided(route) && proof.type != Type::relayed", "false"),
]


def differing(tree: Path) -> int:
    """Builds the tree, and returns how many of the histories that CI runs differ from the model."""
    subprocess.run(["ninja", "-C", tree / "build", "ectap"], stdout=subprocess.DEVNULL, check=True)
    run = subprocess.run([sys.executable, ROOT / "tests/model/check.py", tree / "build/ectap", "--deliveries", "1-worker",
                          "--jobs=2", "--show=0"], stdout=subprocess.PIPE, text=True, check=False)
    return int(run.stdout.splitlines()[-1].split()[0])


def faulty_sources() -> list[tuple[int, str, str]]:
    """Each rule, with its file and that file's text with the fault in it."""
    rules = [int(number) for number in re.findall(r"^\*\*(\d+)\. ", (ROOT / "docs/verdicts.md").read_text(), re.MULTILINE)]
    if rules != [rule for rule, *_ in FAULTS]:
        sys.exit("the faults are not one for each rule of docs/verdicts.md")
    sources = []
    for rule, name, right, wrong in FAULTS:
        faulty, places = re.subn(r"\s+".join(map(re.escape, right.split())), wrong, (ROOT / name).read_text())
        if places != 1:
            sys.exit(f"rule {rule}: {name} has {right!r} in {places} places")
        sources.append((rule, name, faulty))
    return sources


def main() -> int:
    sources = faulty_sources()
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(shutil.copytree(ROOT, Path(folder) / "ectap", ignore=lambda path, names: [
            name for name in names if name == ".git" or Path(path, name, "build.ninja").exists()]))
        subprocess.run(["meson", "setup", tree / "build", tree, "-Dunity=on", "-Dunity_size=1000", "-Doptimization=0"],
                       stdout=subprocess.DEVNULL, check=True)
        if differing(tree):
            sys.exit("ectap differs from the model with no fault planted")
        missed = []
        for rule, name, faulty in sources:
            source = (tree / name).read_text()
            (tree / name).write_text(faulty)
            count = differing(tree)
            (tree / name).write_text(source)
            print(f"rule {rule:2}: {count} histories differ", flush=True)
            missed += [] if count else [rule]
    print(f"{len(FAULTS) - len(missed)} of {len(FAULTS)} faults caught")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
