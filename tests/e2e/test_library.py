"""The installed library serves a program that knows only pkg-config."""

import os
import shlex
import subprocess

import pytest
from harness import ROOT

EXAMPLE = ROOT / "examples/communities.cpp"
OUTPUT = """\
rt:65000:1 is Route Target
validation-state:invalid is Origin Validation State, non-transitive
rt-derived:192.0.2.1:7 is 0115c00002010007
"""


def output_of(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def installed(ectap, tmp_path_factory):
    """The root of a scratch installation of the library, and the flags that pkg-config gives for it."""
    build = ectap.parent
    if not (build / "src/library/libectap.a").is_file():
        pytest.skip(f"{build} holds no build of the library")
    if "-fsanitize" in (build / "compile_commands.json").read_text():
        pytest.skip("a sanitized library needs flags that pkg-config does not give")
    root = tmp_path_factory.mktemp("installed")
    output_of("meson", "install", "-C", build, "--no-rebuild", "--tags", "devel", "--destdir", root)
    [description] = root.rglob("ectap.pc")
    prefix = output_of("pkg-config", "--variable=prefix", description).strip()
    flags = output_of("pkg-config", f"--define-variable=prefix={root}{prefix}", "--cflags", "--libs", "ectap",
                      env={**os.environ, "PKG_CONFIG_PATH": str(description.parent)})
    return root, shlex.split(flags)


def test_the_example_runs_without_dpdk(installed, tmp_path):
    root, flags = installed
    assert [flag for flag in flags if flag.startswith("-l")] == ["-lectap", "-lxxhash"]
    # With every header and every object, a missing include or symbol cannot hide.
    headers = [word for header in sorted(root.rglob("*.hpp")) for word in ("-include", header)]
    whole = ["-Wl,--whole-archive", *root.rglob("libectap.a"), "-Wl,--no-whole-archive"]
    output_of("g++", "-std=c++20", "-Wall", "-Werror", *headers, EXAMPLE, *whole, *flags, "-o", tmp_path / "example")
    assert output_of(tmp_path / "example") == OUTPUT


def test_the_manual_shows_the_example_and_its_output():
    manual = (ROOT / "docs/library.md").read_text()
    assert EXAMPLE.read_text() in manual
    assert OUTPUT in manual
