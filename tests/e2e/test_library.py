"""The installed library serves a program that knows only pkg-config."""

import os
import shlex

from harness import ROOT, run

EXAMPLE = ROOT / "examples/communities.cpp"
OUTPUT = """\
rt:65000:1 is Route Target
validation-state:invalid is Origin Validation State, non-transitive
rt-derived:192.0.2.1:7 is 0115c00002010007
"""


def library_flags(prefix):
    """What pkg-config gives for an installation."""
    [description] = prefix.rglob("ectap.pc")
    return shlex.split(run("pkg-config", f"--define-variable=prefix={prefix}", "--cflags", "--libs", "ectap",
                           env={**os.environ, "PKG_CONFIG_PATH": str(description.parent)}).stdout)


def test_the_example_runs_without_dpdk(installed, tmp_path):
    flags = library_flags(installed)
    assert [flag for flag in flags if flag.startswith("-l")] == ["-lectap", "-lxxhash"]
    # With every header and every object, a missing include or symbol cannot hide.
    headers = [word for header in sorted(installed.rglob("*.hpp")) for word in ("-include", header)]
    whole = ["-Wl,--whole-archive", *installed.rglob("libectap.a"), "-Wl,--no-whole-archive"]
    run("g++", "-std=c++20", "-Wall", "-Werror", *headers, EXAMPLE, *whole, *flags, "-o", tmp_path / "example")
    assert run(tmp_path / "example").stdout == OUTPUT


def test_the_manual_shows_the_example_and_its_output():
    manual = (ROOT / "docs/library.md").read_text()
    assert EXAMPLE.read_text() in manual
    assert OUTPUT in manual
