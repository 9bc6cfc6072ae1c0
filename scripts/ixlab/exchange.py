"""The peering LAN, its routers and its mirror port.

                 +-- route server (BIRD) --+
    ExaBGP ------+-- GoBGP ----------------+------ BIRD
    (origin)     +-- OpenBGPD -------------+       (receiver)
                 +-- FRR ------------------+
"""

import contextlib
import ipaddress
import os
import re
import socket
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from . import daemons
from .daemons import Daemon, Router, Session
from .netns import Argument, CommandError, Namespace, run, wait_until

ROUTE_SERVER = Router("rs", 1, 64496)
EXABGP = Router("exabgp", 10, 64497)
GOBGP = Router("gobgp", 20, 64498)
OPENBGPD = Router("openbgpd", 30, 64499)
FRR = Router("frr", 40, 65540)
BIRD = Router("bird", 50, 64500)

TRANSIT: dict[Router, Daemon] = {
    ROUTE_SERVER: daemons.bird_route_server,
    GOBGP: daemons.gobgp,
    OPENBGPD: daemons.openbgpd,
    FRR: daemons.frr,
}
VERSIONS = (4, 6)


@dataclass(frozen=True)
class Route:
    """What the origin announces, and to whom. A community is hex: 16 digits, or 40 for attribute 25."""

    prefix: str
    community: str
    via: Sequence[Router] = tuple(TRANSIT)

    @property
    def version(self) -> int:
        return ipaddress.ip_network(self.prefix).version


# Every session carries one of these from the start. A route target is transitive, so they are clean.
ROUTE_TARGET = f"0002{EXABGP.asn:04x}00000064"
CLEAN_ROUTES = (Route("198.51.100.0/25", ROUTE_TARGET), Route("2001:db8:100::/48", ROUTE_TARGET))


class Exchange:
    """Entering builds the LAN; start() brings the sessions up; leaving removes everything.

    Every frame on the LAN also arrives on the interface MIRROR in the namespace `monitor`.
    """

    MIRROR = "mirror"

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as self._stack:
            self._directory = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="ectap-lab-")))
            self._processes: dict[str, subprocess.Popen[bytes]] = {}
            self._switch = self._stack.enter_context(Namespace("switch"))
            # A bridge that remembers no address floods every frame, which makes any port a mirror.
            self._switch.ip("link", "add", "name", "lan", "type", "bridge", "ageing_time", 0, "mcast_snooping", 0)
            self._switch.bring_up("lan")
            self.monitor = self._plug_in("monitor", self.MIRROR)
            self._hosts = {router: self._add_host(router) for router in (EXABGP, *TRANSIT, BIRD)}
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self) -> None:
        """Starts the daemons, and returns once the clean routes have crossed every session."""
        # The routers in the middle only listen, so that no connection is refused or collides.
        for router, daemon in TRANSIT.items():
            self._start_daemon(router, daemon, (EXABGP, BIRD))
        for router in TRANSIT:
            self._wait_for_listener(router)
        self._start_daemon(BIRD, daemons.bird_receiver, tuple(TRANSIT))
        self._start_daemon(EXABGP, daemons.exabgp, tuple(TRANSIT))
        # Opened for reading too, so that this neither blocks nor fails before ExaBGP is there.
        self._origin = os.open(self._directory / EXABGP.name / "control", os.O_RDWR)
        self._stack.callback(os.close, self._origin)
        self.announce(*CLEAN_ROUTES)

    def announce(self, *routes: Route) -> None:
        """Returns once the receiver has each route from each router that it was given to."""
        for route in routes:
            code = 16 if len(route.community) == 16 else 25
            self._tell_origin(route, "announce", f"attribute [ {code:#x} 0xc0 0x{route.community} ]")
        for route in routes:
            self._wait_for_paths(route, len(route.via))

    def withdraw(self, route: Route) -> None:
        """Returns once the receiver has lost every path to the route."""
        self._tell_origin(route, "withdraw")
        self._wait_for_paths(route, 0)

    def send_datagram(self, sender: Router, receiver: Router, text: bytes, version: int = 4) -> None:
        """Puts traffic that is not BGP on the LAN: UDP to the discard port, and the ICMP answer."""
        family = socket.AF_INET if version == 4 else socket.AF_INET6
        with self._hosts[sender].entered(), socket.socket(family, socket.SOCK_DGRAM) as source:
            source.sendto(text, (receiver.address(version), 9))

    def spawn(self, name: str, namespace: Namespace, *command: Argument, stdout: int | None = None) -> None:
        """Runs a program until stop(name) or the end of the lab; log(name) has what it printed."""
        with open(self._directory / f"{name}.log", "wb") as log:
            self._processes[name] = subprocess.Popen(
                namespace.command(*command), stdin=subprocess.DEVNULL, stdout=stdout or log, stderr=log,
                start_new_session=True)
        self._stack.callback(self.stop, name)

    def stop(self, name: str) -> None:
        process = self._processes.pop(name, None)
        if process is None:
            return
        process.terminate()
        try:
            process.wait(2)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    def log(self, name: str) -> str:
        return (self._directory / f"{name}.log").read_text(errors="replace")

    def require_running(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise CommandError(f"{name} ended with status {process.returncode}: {self.log(name).strip()}")

    def _plug_in(self, name: str, interface: str) -> Namespace:
        namespace = self._stack.enter_context(Namespace(name))
        namespace.veth(interface, name, self._switch, mtu=1500)
        self._switch.ip("link", "set", name, "master", "lan")
        return namespace

    def _add_host(self, router: Router) -> Namespace:
        host = self._plug_in(router.name, "peering")
        # As on a real wire: checksums filled in, and no segment above the MTU.
        host.run("ethtool", "--offload", "peering", "tx", "off")
        host.ip("address", "add", f"{router.address(4)}/24", "dev", "peering")
        for address in (router.address(6), f"fe80::{router.host}"):
            host.ip("address", "add", f"{address}/64", "dev", "peering", "nodad")
        return host

    def _start_daemon(self, router: Router, daemon: Daemon, peers: Sequence[Router]) -> None:
        home = self._directory / router.name
        home.mkdir()
        sessions = [Session(peer, version) for peer in peers for version in VERSIONS]
        self.spawn(router.name, self._hosts[router], *daemon(router, sessions, home))

    def _tell_origin(self, route: Route, verb: str, attributes: str = "") -> None:
        neighbors = ", ".join(f"neighbor {router.address(route.version)}" for router in route.via)
        next_hop = EXABGP.address(route.version)
        os.write(self._origin, f"{neighbors} {verb} route {route.prefix} next-hop {next_hop} {attributes}\n".encode())

    def _wait_for_listener(self, router: Router) -> None:
        def listening() -> bool:
            self.require_running()
            return bool(self._hosts[router].run("ss", "--no-header", "--listening", "--tcp", "sport = 179"))

        wait_until(listening, f"{router.name} to listen", timeout=60)

    def _wait_for_paths(self, route: Route, count: int) -> None:
        def reached() -> bool:
            self.require_running()
            try:
                answer = run("birdc", "-s", self._directory / BIRD.name / "control", "show route table",
                             f"master{route.version}", "where net =", route.prefix, "count")
            except CommandError:  # BIRD is still starting.
                return False
            return re.search(rf"^{count} of ", answer, re.MULTILINE) is not None

        wait_until(reached, f"{count} paths to {route.prefix} at the receiver", timeout=60)
