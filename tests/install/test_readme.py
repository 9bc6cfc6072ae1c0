"""The README's commands, typed by a new user with sudo on a system that has nothing else."""

import re
import shutil
import subprocess

import pytest

from harness import ROOT
from ixlab.netns import Namespace
from roots import Root
from trials import capture_in_a_minimal_root, serve_under_systemd


@pytest.mark.parametrize("release", ["bookworm", "trixie"])
def test_the_readme_and_the_package_work_on(release, tmp_path):
    with Root(release, ["sudo", "passwd"]) as root:
        root.sh("useradd --create-home newcomer && echo 'newcomer ALL=NOPASSWD: ALL' > /etc/sudoers.d/newcomer")
        subprocess.run(f"git archive --prefix=ectap/ HEAD | tar -x -C {root.path}/home/newcomer", shell=True,
                       check=True, cwd=ROOT)
        root.sh("chown -R newcomer /home/newcomer")

        def typed(command):
            return root.sh(f"runuser --login newcomer --command 'cd ectap && {command}'", timeout=3600)

        assert re.search(r"^ERROR +GoBGP .* leaks Link Bandwidth", typed("scripts/run"), re.M)
        print(release, *re.findall(r"^(?:Ok:|Fail:|=+ \d+ passed).*", typed("scripts/test"), re.M))
        typed("scripts/package")
        package = shutil.copy(next(root.path.glob("home/newcomer/ectap/dist/ectap_*.deb")), tmp_path)
    for trial in (capture_in_a_minimal_root, serve_under_systemd):
        with Namespace() as namespace:
            trial(package, release, namespace)
