"""The rules of docs/verdicts.md, as plainly as they can be run. It keeps all history and has no index.

It is told each router's AS, and which routers ectap cannot yet tell from a route server. It does not infer those.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from history import DUMPER, Address, Direction, Event, Route, messages

PORT_LAG, ROUTER_LAG, LOSS_SHOWS, RESTART_TIME, DAY = 5, 30, 95, 120, 86_400
REORDERING = 0.25
AS_TRANS = 23456


class Verdict(NamedTuple):
    kind: str
    responsible: int
    certain: bool = True
    evidence: str | None = None
    cause: str | None = None


@dataclass(eq=False)
class Announcement:
    """One route with one of its communities, in one direction."""
    direction: Direction
    route: Route
    value: str
    since: float
    blind_since: float  # When the tap had lost sight of the direction, if it had none at the time.
    left: float = 0
    first_loss: float = math.inf
    ended: float | None = None
    replaced: bool = False
    restart_ends: float = math.inf
    source: Announcement | None = None
    clean: bool = False
    wait_ends: float = 0
    last_verdict: Verdict | None = None

    def __post_init__(self) -> None:
        self.sender, self.receiver, self.left = self.direction.sender, self.direction.receiver, self.since
        path = self.route.path
        self.is_servers = self.sender.asn not in path
        self.own_hops = next((at for at, asn in enumerate(path) if asn != self.sender.asn), len(path))
        self.rest = path[self.own_hops:]
        self.named = int(self.value[4:8], 16) if self.value.startswith("4004") else None
        self.names_another = self.named not in (None, AS_TRANS, self.sender.asn)
        self.kind = self.value[:4], self.named

    def rank_of_source(self, source: Announcement) -> tuple[bool, bool, int, int]:
        """Rule 6: the same prefix goes before a more specific one, and the same path before a rewritten one."""
        is_rewritten = source.route.prefix == self.route.prefix and source.route.path != self.rest and not self.is_servers
        return source.route.prefix != self.route.prefix, is_rewritten, source.sender.number, source.receiver.number

    def is_same_route(self, other: Announcement) -> bool:
        return self.sender is other.sender and self.route[:5] == other.route[:5]


def is_private(asn: int) -> bool:
    return 64512 <= asn < 65535


def without_repeats(path: tuple[int, ...]) -> tuple[int, ...]:
    return without_repeats(path[1:]) if path[1:2] == path[:1] else path


def is_inside(inner: str, outer: str) -> bool:
    """The histories' prefixes end at an octet or a group, so their text can be compared."""
    start = outer.partition("/")[0].rstrip("0.:")
    return inner != outer and inner.startswith((f"{start}.", f"{start}:"))


@dataclass
class Model:
    now: float = 0
    all: list[Announcement] = field(default_factory=list)
    standing: list[Announcement] = field(default_factory=list)
    taken_off: list[Announcement] = field(default_factory=list)  # Those whose value was gone when they ended.
    blind_since: dict[Direction, float] = field(default_factory=dict)  # Of each direction that is up; inf with sight.
    may_be_stale: set[Direction] = field(default_factory=set)
    refresh_began: dict[Direction, float] = field(default_factory=dict)
    asked: set[Direction] = field(default_factory=set)
    unseen_ended: dict[Address, float] = field(default_factory=dict)
    routers: set[Address] = field(default_factory=set)
    identified: set[Address] = field(default_factory=set)
    sent_untagged: set[Address] = field(default_factory=set)

    # Rules 1 and 2: what stands, and what the tap saw.

    def see(self, message: list[Event]) -> None:
        event = message[0]
        while (due := min((each.restart_ends for each in self.standing), default=math.inf)) < event.time:
            self.move_to(due)
            self.end([each for each in self.standing if each.restart_ends == due])
        self.move_to(event.time)
        for event in message:  # What one UPDATE replaces, it replaces at once.
            for each in self.replaced_by(event) if event.what == "announce" else ():
                each.last_verdict = self.judge(each)
        for event in message:
            getattr(self, f"on_{event.what}")(event)
        self.find_clean()

    def move_to(self, time: float) -> None:
        self.now = time
        self.find_clean()

    def on_nothing(self, event: Event) -> None:
        pass

    def on_restart(self, event: Event) -> None:
        for each in self.standing:
            if each.direction not in self.blind_since:
                each.first_loss = min(each.first_loss, self.now)

    def on_join(self, event: Event) -> None:
        for direction in (event.direction, event.direction.back):
            self.blind_since[direction] = -math.inf
            self.routers.add(direction.sender)

    def on_open(self, event: Event) -> None:
        for direction in (event.direction, event.direction.back):
            self.gain_sight(direction)
            self.routers.add(direction.sender)
            self.identified.add(direction.sender)
            self.may_be_stale |= {direction} if direction.restarts else set()

    def gain_sight(self, direction: Direction) -> None:
        if self.blind_since.get(direction) != math.inf:
            self.blind_since[direction], self.unseen_ended[direction.sender] = math.inf, self.now

    def on_loss(self, event: Event) -> None:
        direction = event.direction
        self.blind_since[direction] = min(self.blind_since[direction], self.now)
        self.refresh_began.pop(direction, None)
        self.asked.discard(direction)
        for each in self.standing:
            if each.direction is direction:
                each.first_loss = min(each.first_loss, self.now)
            if (each.sender.asn, each.rest[:1]) == (direction.receiver.asn, (direction.sender.asn,)):
                each.clean &= self.now > each.left + LOSS_SHOWS  # Rule 7.

    def on_ask_refresh(self, event: Event) -> None:
        self.asked.add(event.direction)

    def on_begin_refresh(self, event: Event) -> None:
        self.refresh_began[event.direction] = self.now

    def on_end_refresh(self, event: Event) -> None:
        if (began := self.refresh_began.pop(event.direction, None)) is not None:
            self.gain_sight(event.direction)
            self.end([each for each in self.standing if each.direction is event.direction and each.since < began])
            self.end_older_connections(event.direction)

    def on_end_of_rib(self, event: Event) -> None:
        if event.direction in self.may_be_stale:
            self.may_be_stale.remove(event.direction)
            self.unseen_ended[event.direction.sender] = self.now
        if event.direction in self.asked:
            self.asked.remove(event.direction)
            self.gain_sight(event.direction)
            self.end([each for each in self.standing if each.direction is event.direction and each.first_loss != math.inf])
        self.end_older_connections(event.direction)

    def end_older_connections(self, newer: Direction) -> None:
        self.end([each for each in self.standing if newer.follows(each.direction) or
                  (newer.back.follows(each.direction) and not self.keep_for_restart(each, newer.back))])

    def keep_for_restart(self, announcement: Announcement, offer: Direction) -> bool:
        if announcement.direction.restarts or offer.restarts:
            announcement.restart_ends = min(announcement.restart_ends, self.now + RESTART_TIME)
        return announcement.restart_ends != math.inf

    def on_close(self, event: Event) -> None:
        both = event.direction, event.direction.back
        graceful = event.how in ("fin", "reset") or (event.how == "notification" and event.direction.notifies_gracefully)
        self.end([each for each in self.standing
                  if each.direction in both and not (graceful and self.keep_for_restart(each, each.direction))])
        for direction in both:
            del self.blind_since[direction]
            self.unseen_ended[direction.sender] = self.now

    def on_withdraw(self, event: Event) -> None:
        self.end(self.replaced_by(event))

    def replaced_by(self, event: Event) -> list[Announcement]:
        return [each for each in self.standing if each.route[:2] == event.route[:2] and
                (each.direction is event.direction or event.direction.follows(each.direction))]

    def on_announce(self, event: Event) -> None:
        direction, route = event.direction, event.route
        self.routers.add(direction.sender)
        if direction.joined_late and not any(is_non_transitive(value) for value in route.values):
            self.sent_untagged.add(direction.sender)
        if direction.sender.asn == direction.receiver.asn:
            return  # Rule 8.
        old = self.replaced_by(event)
        new = [Announcement(direction, route, value, self.now, self.blind_since.get(direction, 0)) for value in route.values]
        earlier = [[other for other in self.standing if other.value == each.value and (
            other.is_same_route(each) or (other in old and other.direction is direction and other.route.path == route.path))]
            for each in new]
        self.end(old, replacement=event)
        for other in self.standing:
            if any(other.is_same_route(each) for each in new):
                other.left = self.now
        self.all += new
        self.standing += new
        for each in self.standing:
            self.find_source(each)
        for each, others in zip(new, earlier):
            self.take_over(each, others)

    def end(self, ending: list[Announcement], replacement: Event | None = None) -> None:
        for each in ending:
            each.last_verdict = each.last_verdict or self.judge(each)
        for each in ending:
            each.ended, each.replaced = self.now, replacement is not None
            self.standing.remove(each)
            if not (replacement and replacement.direction is each.direction and each.value in replacement.route.values):
                self.taken_off.append(each)

    def just_taken_off(self, value: str) -> list[Announcement]:
        return [each for each in self.taken_off if each.value == value and each.ended and each.ended > self.now - ROUTER_LAG]

    # Rules 3 to 7: the evidence.

    def find_source(self, route: Announcement) -> None:
        if route.source:
            return
        sources = [each for each in self.standing if each.value == route.value and each.receiver.asn == route.sender.asn
                   and self.stood_in_time(each, route) and self.fits(each, route)]
        if sources:
            route.source = min(sources, key=route.rank_of_source)

    @staticmethod
    def stood_in_time(source: Announcement, route: Announcement) -> bool:
        """Rule 3."""
        return (source.since <= route.left + PORT_LAG or source.blind_since <= route.left) and source.first_loss >= route.left - REORDERING

    def fits(self, source: Announcement, route: Announcement) -> bool:
        came, left = source.route, route.route
        if came.prefix != left.prefix:  # Rule 4.
            return left.aggregate and not route.is_servers and is_inside(came.prefix, left.prefix)
        if route.is_servers:  # Rule 5.
            other_routers = {each.ip for each in self.routers} - {came.next_hop, route.sender.ip}
            return without_repeats(came.path) == without_repeats(left.path) and left.next_hop not in other_routers
        return route.names_another or route.rest in self.rewritings(came.path, route)  # Rule 4.

    def rewritings(self, path: tuple[int, ...], route: Announcement) -> set[tuple[int, ...]]:
        """What a member could make of a path, less its own AS numbers at the front."""
        own = route.sender.asn
        peers = {each.receiver.asn for each in self.standing if each.sender is route.sender and each.route.prefix == route.route.prefix
                 and each.route.path == route.route.path}
        made: set[tuple[tuple[int, ...], bool, int]] = {((), False, 0)}  # The path, whether a private AS has just gone, and overrides.
        for asn in path:
            made = ({((*start, asn), False, count) for start, removing, count in made if not (removing and is_private(asn))} |
                    {((*start, own), removing, count) for start, removing, count in made if start} |
                    {(start, True, count) for start, _, count in made if is_private(asn)} |
                    {(start, removing, count + 1) for start, removing, count in made if not start and asn in peers})
        return {start for start, _, count in made if count < route.own_hops}

    def lasts(self, source: Announcement, route: Announcement) -> bool:
        """Rule 6."""
        prefix, is_more_specific = source.route.prefix, source.route.prefix != route.route.prefix
        return any((each.sender, each.receiver, each.route.prefix, each.value) == (source.sender, source.receiver, prefix, route.value)
                   for each in self.standing) or any(
            each.receiver.asn == route.sender.asn if is_more_specific else (each.sender, each.route.prefix) == (source.sender, prefix)
            for each in self.just_taken_off(route.value))

    def take_over(self, route: Announcement, earlier: list[Announcement]) -> None:
        """Rule 6, and the wait of a route server's route."""
        lasting = [each.source for each in earlier if each.source and self.lasts(each.source, route)]
        if lasting and not (route.source and route.source.route.prefix == route.route.prefix):
            route.source = min(lasting, key=route.rank_of_source)
        unproven = [each for each in earlier if not each.source]
        route.wait_ends = max((each.wait_ends for each in unproven), default=0)
        if route.is_servers and not unproven and self.has_sight_of_neighbour(route):
            route.wait_ends = self.now + PORT_LAG

    def sessions_from_neighbour(self, route: Announcement) -> list[Direction]:
        return [each for each in self.blind_since if (each.sender.asn,) == route.rest[:1] and
                each.receiver.asn == route.sender.asn and each.sender.version == route.sender.version]

    def has_sight_of_neighbour(self, route: Announcement) -> bool:
        sessions, hop = self.sessions_from_neighbour(route), route.route.next_hop
        any_hop = hop == route.sender.ip or route.route.prefix.endswith(("/32", "/128"))
        telling = [each for each in sessions
                   if not route.is_servers or (each.receiver is route.sender and (any_hop or hop == each.sender.ip))]
        return bool(telling) and all(self.blind_since[each] == math.inf for each in sessions)

    def find_clean(self) -> None:
        """Rule 7."""
        for route in self.standing:
            if route.rest and not (route.source or route.clean) and route.wait_ends < self.now and self.has_sight_of_neighbour(route):
                neighbours = {each for each in self.routers if each.asn == route.rest[0]}
                route.clean = not (
                    self.may_be_stale.intersection(self.sessions_from_neighbour(route)) or
                    any(self.unseen_ended.get(each, 0) > max(route.left, self.now - ROUTER_LAG) for each in neighbours) or
                    any(each.sender in neighbours and each.route.prefix == route.route.prefix for each in self.just_taken_off(route.value)) or
                    any(each.sender in neighbours and each.receiver.asn == route.sender.asn and
                        (each.route.prefix, each.value) == (route.route.prefix, route.value) for each in self.standing))

    # Rules 9 to 20: the verdict.

    def judge(self, route: Announcement) -> Verdict:
        verdict = self.by_role(route)
        if route.receiver is DUMPER and verdict.kind != "leak":
            return verdict._replace(certain=False)  # Rule 19.
        if route.sender.is_undecided and not route.source and not (verdict.kind == "leak" and any(
                each.sender.ip == route.route.next_hop for each in self.all)):
            return Verdict("relayed", route.sender.asn, False)  # Rule 20.
        return verdict

    def by_role(self, route: Announcement) -> Verdict:
        asn = route.sender.asn
        if not is_non_transitive(route.value):
            return Verdict("unassigned-type", asn, not route.rest)  # Rule 18.
        if route.is_servers:
            if route.source:
                return Verdict("relayed", route.source.sender.asn)  # Rule 9.
            return Verdict("crossing", asn, cause="attached") if route.clean else Verdict("relayed", route.rest[0], False)  # 10, 11.
        if self.is_own(route):
            return Verdict("crossing", asn, cause="attached")  # Rule 12.
        if evidence := self.leak_evidence(route):
            return Verdict("leak", asn, evidence=evidence)
        return Verdict("crossing", asn, cause=self.cause(route))  # Rules 13 and 16.

    @staticmethod
    def is_own(route: Announcement) -> bool:
        return not (route.rest or route.source or route.names_another)

    def is_one_router(self, one: Address, other: Address) -> bool:
        if one is other or one.asn != other.asn:
            return one is other
        if {one, other} <= self.identified:
            return one.router is other.router
        return one.version != other.version and one not in self.sent_untagged

    def attaches(self, route: Announcement) -> bool:
        """Rule 13."""
        for address in (each for each in self.routers if self.is_one_router(route.sender, each)):
            own = [each for each in self.all if each.sender is address and each.kind == route.kind and self.is_own(each)]
            last = max(own, key=lambda each: math.inf if each.ended is None else each.ended, default=None)
            if last and (last.ended is None or last.ended + (ROUTER_LAG if last.replaced else DAY) >= route.left):
                return True
        return False

    def leak_evidence(self, route: Announcement) -> str | None:
        if route.is_servers or not is_non_transitive(route.value) or self.is_own(route) or self.attaches(route):
            return None
        if route.source and route.source.route.prefix != route.route.prefix:
            return "aggregated"  # Rule 14.
        if route.source and (route.rest or route.names_another):
            return "observed"
        return "inferred" if route.names_another and route.named in route.rest else None  # Rule 15.

    def has_varied_paths(self, sender: Address, route: Announcement) -> bool:
        paths = [each.rest for each in self.all if each.sender is sender and each.kind == route.kind and each.rest
                 and not each.is_servers and not each.names_another and each.since >= route.left - DAY]
        return min(len({path[0] for path in paths}), len({path[-1] for path in paths})) >= 4

    def cause(self, route: Announcement) -> str:
        """Rule 17."""
        if self.attaches(route) or route.named == route.sender.asn:
            return "probably-attached"
        sent = [each for each in self.all if each.sender is route.sender]
        if any(self.leak_evidence(each) if each.ended is None else each.ended >= route.left and each.last_verdict and each.last_verdict.kind == "leak"
               for each in sent):
            return "probably-passed-on"
        varied = any(self.has_varied_paths(each, route) for each in self.routers if self.is_one_router(route.sender, each))
        return "probably-attached" if (route.clean and not route.source) or varied else "unknown"


def is_non_transitive(value: str) -> bool:
    return bool(int(value[:2], 16) & 0x40)


class Outcome(NamedTuple):
    verdicts: dict[tuple[str, str, str, int | None, str], Verdict]  # By sender, receiver, prefix, path identifier and value.
    incidents: dict[tuple[str, str, int, str], int]  # The routes of each open one, by sender, kind, AS and type.


def run(events: list[Event]) -> Outcome:
    model = Model()
    for message in messages(events):
        model.see(message)
    routes = set()
    for each in model.standing:
        each.last_verdict = verdict = model.judge(each)
        routes.add(((each.sender.ip, verdict.kind, verdict.responsible, each.value[:4]), each.direction, each.route))
    verdicts = {(each.sender.ip, each.receiver.ip, each.route.prefix, each.route.path_id, each.value): each.last_verdict
                for each in model.all if each.last_verdict}
    return Outcome(verdicts, Counter(incident for incident, _, _ in routes))
