"""What the program loads, and when."""

import lzma
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import run

HEAVY = {"librte_eal", "libcurl", "libmicrohttpd", "libsqlite3", "libnats", "libarchive", "libpcap", "libutf8proc"}


def loaded(*command):
    log = subprocess.run(command, env={**os.environ, "LD_DEBUG": "files"}, capture_output=True, text=True, check=False)
    return set(re.findall(r"file=(\w+)\.so", log.stderr))


def test_a_command_loads_only_the_libraries_that_it_needs(ectap, sample, tmp_path):
    packed = tmp_path / "lab.pcap.xz"
    packed.write_bytes(lzma.compress(sample.read_bytes()))
    assert loaded(ectap, "replay", sample) & HEAVY == set()
    assert loaded(ectap, "replay", packed) & HEAVY == {"libarchive"}
    assert loaded(ectap, "doctor", "--config", tmp_path / "absent.toml") >= HEAVY - {"libarchive"}


def test_the_installed_program_finds_its_module(installed):
    assert "port" in run(installed / "bin/ectap", "live", status=2, cwd="/").stderr


def test_a_program_without_its_module_replays_and_names_what_it_lacks(installed, sample, tmp_path):
    alone = shutil.copy(installed / "bin/ectap", tmp_path)
    assert "leaks" in run(alone, "replay", sample).stdout
    assert re.search(r"cannot load ectap-service-\S+\.so", run(alone, "live", status=2).stderr)


def test_capabilities_on_the_program_reach_the_module(ectap, cable):
    with tempfile.TemporaryDirectory(dir=ectap.parent) as directory:
        os.chmod(directory, 0o755)
        program = Path(shutil.copy(ectap, directory))
        # With this bit, root has only the capabilities of the file that it runs.
        doctor = cable.namespace.command("setpriv", "--securebits=+noroot", program, "doctor", "--interface", "tap0")
        assert "setcap cap_net_raw+ep" in run(*doctor, status=2).stdout
        run("setcap", "cap_net_raw+ep", program)
        assert "every port starts" in run(*doctor).stdout
