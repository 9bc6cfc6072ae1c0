"""Minimal Debian systems, run with systemd-nspawn."""

import contextlib
import platform
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from ixlab.netns import wait_until

HOST_RELEASE = platform.freedesktop_os_release()["VERSION_CODENAME"]


class Shell:
    def command(self, *words):
        raise NotImplementedError

    def sh(self, script, status=0, timeout=600):
        """Runs a script as root, checks its exit status (None takes any) and returns all that it printed."""
        result = subprocess.run(self.command("sh", "-c", script), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, text=True, errors="replace", timeout=timeout)
        assert status in (None, result.returncode), f"{script}: status {result.returncode}\n{result.stdout[-100_000:]}"
        return result.stdout


class Root(Shell):
    """Only the essential packages and apt, for the length of a `with` block."""

    def __init__(self, release=HOST_RELEASE, packages=()):
        self.path = Path(tempfile.mkdtemp(prefix="ectap-root-", dir="/var/tmp"))
        self._bootstrap = ["mmdebstrap", "--quiet", "--variant=apt", *(f"--include={name}" for name in packages),
                           "--skip=cleanup/apt/lists",
                           "--dpkgopt=force-unsafe-io",  # The root is thrown away.
                           "--aptopt=Acquire::Retries 3", release, self.path]

    def __enter__(self):
        try:
            self.path.chmod(0o755)
            subprocess.run(self._bootstrap, check=True, timeout=900)
            (self.path / "etc/hosts").write_text("127.0.0.1 localhost\n")  # As an installer would.
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        subprocess.run(["rm", "-rf", "--one-file-system", self.path], check=True)

    def _nspawn(self, namespace):
        network = [f"--network-namespace-path=/run/netns/{namespace.name}"] if namespace else []
        return ["systemd-nspawn", "--quiet", "--register=no", "--keep-unit", "--link-journal=no",
                "--timezone=off",  # A mounted /etc/localtime keeps tzdata from being configured.
                f"--directory={self.path}", "--setenv=DEBIAN_FRONTEND=noninteractive", *network]

    def command(self, *words, namespace=None):
        """Without a namespace it shares the machine's network, which only apt is to use."""
        return [*self._nspawn(namespace), "--pipe", "--kill-signal=SIGTERM", *map(str, words)]

    def add(self, file, name):
        shutil.copy(file, self.path / "opt" / name)
        return f"/opt/{name}"

    def install(self, package, options="--no-install-recommends"):
        self.sh(f"apt-get install --yes {options} {self.add(package, 'ectap.deb')}")

    @contextlib.contextmanager
    def booted(self, namespace):
        """Runs systemd in it, with no network but the namespace's."""
        process = subprocess.Popen([*self._nspawn(namespace), "--boot", "--console=passive"],
                                   stdout=subprocess.DEVNULL)
        try:
            machine = Machine(wait_until(lambda: _init_under(process.pid), "systemd to start"))
            wait_until(lambda: machine.sh("systemctl is-system-running", status=None).strip()
                       in ("running", "degraded"), "the boot to end", timeout=120)
            yield machine
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(120)
            finally:
                process.kill()


def _init_under(parent):
    for child in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        with contextlib.suppress(OSError):
            if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                return child
    return None


class Machine(Shell):
    """A root that is booted."""

    def __init__(self, init):
        self._init = init

    def command(self, *words):
        return ["nsenter", f"--target={self._init}", "--all", "env", "--ignore-environment",
                "PATH=/usr/sbin:/usr/bin", "DEBIAN_FRONTEND=noninteractive", *map(str, words)]
