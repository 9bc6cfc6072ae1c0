"""The traffic of worst_hour.py. The same arguments give the same frames at the same times."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rig import wire

TAG = ["4300000000000002"]
SERVER_AS = 64496
OWN_PREFIXES = 4  # Of each member, with no tag.
SEGMENT = 8900  # Jumbo frames, so that this program can send as fast as two servers.
SESSIONS_A_SECOND = 1000
KEEPALIVE_SECONDS = 30
END_OF_RIB = wire.update()

# An actor adds frames to the capture, and then yields the seconds until its next turn.
Actor = Iterator[float]


@dataclass
class Step:
    time: float
    frames: list[bytes]
    leaker: str | None  # The address of a member whose first leak is in these frames.


@dataclass
class Turn:
    """UPDATEs that are sent together."""

    octets: bytes
    updates: int
    routes: int
    tagged: bool = False


def in_turns(updates: list[tuple[bytes, int]], tagged: bool = False) -> list[Turn]:
    """Takes each UPDATE with its number of routes, and gives about a segment of them in each turn."""
    size = max(1, SEGMENT // len(updates[0][0]))
    parts = (updates[first : first + size] for first in range(0, len(updates), size))
    return [Turn(b"".join(octets for octets, _ in part), len(part), sum(routes for _, routes in part), tagged) for part in parts]


class Exchange:
    """Member 0 tags its prefixes. Members 1 and 2 are the source and the victim of the others' leaks."""

    def __init__(self, members: int, prefixes: int, in_an_update: int, routes_a_second: int) -> None:
        wire.checksum = lambda _: b"\0\0"  # type: ignore[attr-defined]  # As offload leaves them, and far quicker.
        self.capture, self.rate = wire.Capture(), routes_a_second
        self.servers = [wire.Router(f"198.18.0.{1 + n}", SERVER_AS) for n in range(2)]
        self.members = [wire.Router(f"198.18.{1 + n // 250}.{1 + n % 250}", 4_200_000_000 + n) for n in range(members)]
        self.places = {wire.packed(router.ip): place for place, router in enumerate(self.servers + self.members)}
        self.own = [wire.announcement([f"{100 + (n >> 8)}.{n & 255}.{k}.0/24" for k in range(OWN_PREFIXES)], [member.asn], next_hop=member.ip)
                    for n, member in enumerate(self.members)]
        tagger, routes = self.members[0], [f"{16 + (n >> 16)}.{n >> 8 & 255}.{n & 255}.0/24" for n in range(prefixes)]
        lists = [routes[first : first + in_an_update] for first in range(0, prefixes, in_an_update)]
        self.tagged = in_turns([(wire.announcement(each, [tagger.asn, 100_000 + n], TAG, next_hop=tagger.ip), len(each))
                                for n, each in enumerate(lists)], tagged=True)
        self.table = in_turns([(update, OWN_PREFIXES) for update in self.own])
        self.before_restart = self.tagged[: max(1, len(self.tagged) // 3)]
        relayed = sum(turn.routes for turn in self.before_restart + self.table + self.tagged)
        self.seconds = members * (relayed / self.rate + 3 / SESSIONS_A_SECOND)  # That the server which restarts needs.
        self.sessions: dict[tuple[Any, Any], Any] = {}
        self.updates = self.findings = 0
        self.leaker: str | None = None

    def members_toml(self) -> str:
        servers = f'[[member]]\nasn = {SERVER_AS}\nname = "Route servers"\nroute_server = true\naddresses = {[each.ip for each in self.servers]}\n'
        return servers + "".join(f'[[member]]\nasn = {each.asn}\nname = "Net {n}"\naddresses = ["{each.ip}"]\n' for n, each in enumerate(self.members))

    def connect(self, client: Any, server: Any) -> Any:
        self.sessions[client, server] = self.capture.session(client, server)
        return self.sessions[client, server]

    def send(self, direction: Any, turn: Turn) -> float:
        direction.send(turn.octets, SEGMENT)
        direction.reverse.segment(wire.ACK)
        self.updates += turn.updates
        self.findings += turn.routes if turn.tagged else 0
        return turn.routes / self.rate

    def come_up(self, server: Any) -> Actor:
        for member, own in zip(self.members, self.own):
            self.send(self.connect(member, server), Turn(own + END_OF_RIB, 2, OWN_PREFIXES))
            yield 1 / SESSIONS_A_SECOND

    def relay(self, server: Any, turns: list[Turn]) -> Actor:
        for turn in turns:
            if turn.tagged:
                yield self.send(self.sessions[self.members[0], server], turn)
            for member in self.members[1 if turn.tagged else 0 :]:
                yield self.send(self.sessions[member, server].reverse, turn)

    def serve(self, server: Any, restarts: bool) -> Actor:
        """The table of a server that stays up has passed before the hour begins, and is left out."""
        yield from self.come_up(server)
        if restarts:
            yield from self.relay(server, self.before_restart)
            for member in self.members:
                self.sessions.pop((member, server)).reverse.close()
                yield 1 / SESSIONS_A_SECOND
            yield from self.come_up(server)
            yield from self.relay(server, self.table)
        yield from self.relay(server, self.tagged + [Turn(END_OF_RIB, 1, 1)])

    def leak(self) -> Actor:
        source, victim, *others = self.members[1:]
        interval = max(0.1, self.seconds / len(others))
        for leaker in others[: max(1, int(self.seconds / interval))]:
            inbound, outbound = self.connect(source, leaker), self.connect(leaker, victim)
            yield interval
            for direction, path in ((inbound, [source.asn]), (outbound, [leaker.asn, source.asn])):
                self.send(direction, Turn(wire.announcement("203.0.113.0/24", path, TAG, next_hop=direction.sender.ip), 1, 1, True))
            self.leaker = leaker.ip
            yield 0

    def keep_alive(self) -> Actor:
        rounds = int(self.seconds / KEEPALIVE_SECONDS) + 1
        for _ in range(rounds):
            all_ends = list(self.sessions)
            for ends in all_ends:
                if direction := self.sessions.get(ends):
                    direction.keepalive()
                    direction.reverse.keepalive()
                    direction.segment(wire.ACK)
                yield self.seconds / rounds / len(all_ends)

    def steps(self) -> Iterator[Step]:
        actors = (self.serve(self.servers[0], False), self.serve(self.servers[1], True), self.leak(), self.keep_alive())
        order = itertools.count()
        due = [(0.0, next(order), actor) for actor in actors]
        while due:
            now, _, actor = heapq.heappop(due)
            if (pause := next(actor, None)) is not None:
                heapq.heappush(due, (now + pause, next(order), actor))
            leaker, self.leaker = self.leaker, None
            yield Step(now, self.capture.take(), leaker)
