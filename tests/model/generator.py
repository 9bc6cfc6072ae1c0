"""Makes a history from a seed, by running a few routers whose policies, sessions and routes change at random."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass, field

from history import DUMPER, SLOT, Address, Direction, Event, History, Route

ASNS_IN_A_HISTORY, MOST_IN_A_CAPTURE = 16, 1000
STATES, UNASSIGNED = ("4300000000000000", "4300000000000002"), "0043000000000001"
HABITS = ("leak", "leak", "leak", "strip", "state", "state", "bandwidth", "wide-bandwidth", "state-on-transit")
REWRITES = ("", "", "", "as-override", "remove-private", "replace-private")
PAUSES = (7, 21, 35, 70, 140, 700, 3600, 3600, 7200)


def bandwidth(asn: int) -> str:
    return f"4004{asn:04x}4e9502f9"


@dataclass(eq=False)
class Router:
    asn: int
    habit: str
    rewrite: str
    prepends: int
    is_server: bool = False
    aggregates: bool = False
    addresses: dict[int, Address] = field(default_factory=dict)
    rib: dict[str, dict[object, Route]] = field(default_factory=dict)  # Shared by the routers of an AS.


class Generator:
    def __init__(self, seed: int) -> None:
        self.seed, self.random, self.place = seed, random.Random(seed), seed % MOST_IN_A_CAPTURE
        self.now = 0.0
        self.events: list[Event] = []
        self.routers: list[Router] = []
        self.up: list[Direction] = []
        self.down: list[Direction] = []
        self.sent: dict[Direction, dict[tuple[str, int | None], Route]] = {}
        self.owner: dict[Address, Router] = {}
        self.connections = 0
        self.build()

    def build(self) -> None:
        rng, first = self.random, 1000 + ASNS_IN_A_HISTORY * self.place
        versions = rng.choice(((4,), (4,), (6,), (4, 6)))
        members = [self.add_router(first + number, versions) for number in range(3)]
        self.customers = range(first + 8, first + 14)
        pairs = [(members[0], members[1]), (members[1], members[2])]
        if rng.random() < 0.3:  # Two routers in one AS.
            second = self.add_router(rng.choice(members[:2]).asn, versions)
            pairs += [(second, rng.choice([each for each in members if each.asn != second.asn]))]
            pairs += [(second, each) for each in members if each.asn == second.asn and rng.random() < 0.3]
        if rng.random() < 0.2:  # A second site of the first member, as as-override is for.
            pairs += [(members[1], self.add_router(first, versions, shares_routes=False))]
        if rng.random() < 0.5:
            server = self.add_router(first + 4, versions, is_server=True)
            pairs = rng.sample(pairs, rng.randrange(len(pairs) + 1)) + [(each, server) for each in self.routers[:-1] if rng.random() < 0.9]
        self.joins_late = rng.random() < 0.3
        # Every fifth 500 histories share their prefixes, which crowds them. Only the others let ectap count a list in bulk.
        net = 0 if self.seed // 500 % 5 == 0 else self.place
        near, far = (f"{10 + net // 100}.{net % 100 * 2 + each}" for each in (1, 2))
        near6, far6 = (f"2001:db8:{net * 16 + each:x}" for each in (1, 2))
        self.aggregate = {4: f"{near}.0.0/16", 6: f"{near6}::/48"}
        self.prefixes = {4: [f"{near}.1.0/24", rng.choice((f"{near}.2.0/24", f"{far}.1.0/24", f"{far}.1.1/32"))],
                         6: [f"{near6}:1::/64", rng.choice((f"{near6}:2::/64", f"{far6}::1/128"))]}
        self.versions = versions
        for one, other in pairs or [(members[0], members[1])]:
            for version in versions:
                self.connect(one.addresses[version], other.addresses[version], self.joins_late and rng.random() < 0.8)

    def add_router(self, asn: int, versions: tuple[int, ...], is_server: bool = False, shares_routes: bool = True) -> Router:
        rng, number = self.random, len(self.routers) + 1
        router = Router(asn, rng.choice(("leak", "state", "strip") if is_server else HABITS), rng.choice(REWRITES),
                        rng.choice((0, 0, 0, 1)), is_server, rng.random() < 0.25)
        router.rib = next((each.rib for each in self.routers if each.asn == asn and shares_routes), router.rib)
        for version in versions:
            ip = f"100.{64 + self.place // 256}.{self.place % 256}.{number}" if version == 4 else f"2001:db8:f:{self.place + 1:x}::{number}"
            router.addresses[version] = Address(router, asn, version, number + 100 * (version == 6), ip, is_server)
            self.owner[router.addresses[version]] = router
        self.routers.append(router)
        return router

    def tell(self, what: str, direction: Direction, route: Route = Route(), how: str = "", attached: tuple[str, ...] = ()) -> None:
        self.events.append(Event(self.now, what, direction, route, how, attached))
        self.now += 0.001

    def next_slot(self, seconds: float = 0) -> None:
        self.now = (self.now // SLOT + 1 + seconds // SLOT) * SLOT

    def connect(self, one: Address, other: Address, late: bool = False, like: Direction | None = None, same_ports: bool = False) -> Direction:
        rng = self.random
        self.connections += 1
        ports = like.ports if like and same_ports else (30000 + self.connections, 179)
        restarts, silent = not late and rng.random() < 0.5, late or rng.random() < 0.15
        offers = [restarts and rng.random() < 0.8 for _ in range(2)]
        many = like.add_path or like.back.add_path if like else rng.random() < 0.4
        forth, back = (Direction(a, b, self.connections, ends, late, restarts, all(offers), offer, many and a.is_server, silent)
                       for a, b, ends, offer in ((one, other, ports, offers[0]), (other, one, ports[::-1], offers[1])))
        forth.back, back.back = back, forth
        self.up += [forth, back]
        self.sent[forth], self.sent[back] = {}, {}
        self.tell("join" if late else "open", forth)
        self.next_slot()
        if not late and not like:
            for direction in (forth, back):
                self.tell("end_of_rib", direction)
            self.next_slot()
        return forth

    # What a router's policy gives a peer.

    def exports(self, direction: Direction) -> dict[tuple[str, int | None], tuple[Route, tuple[str, ...]]]:
        me, found = self.owner[direction.sender], {}
        for prefix in self.prefixes[direction.sender.version]:
            usable = [(number, route) for number, (origin, route) in enumerate(me.rib.get(prefix, {}).items(), 1)
                      if route.prefix and origin is not direction.receiver and (direction.receiver.asn not in route.path or me.rewrite == "as-override")]
            for number, route in usable if direction.add_path else usable[:1]:
                path_id = number if direction.add_path else None
                found[prefix, path_id] = self.export(me, direction, route._replace(path_id=path_id))
        if me.aggregates and not me.is_server:
            inner = [route for route in me.rib.get(self.prefixes[direction.sender.version][0], {}).values() if route.prefix]
            if inner:
                prefix = self.aggregate[direction.sender.version]
                found[prefix, None] = self.export(me, direction, Route(prefix, values=inner[0].values, aggregate=True))
        return found

    def export(self, me: Router, direction: Direction, route: Route) -> tuple[Route, tuple[str, ...]]:
        """The route, and the values on it that the router did not receive."""
        own = {"state": STATES[0], "bandwidth": bandwidth(me.asn), "wide-bandwidth": bandwidth(23456),
               "state-on-transit": STATES[0] if route.path else None}.get(me.habit)
        attached = (own,) if own else ()
        values = tuple(sorted({*attached, *(each for each in route.values if me.habit == "leak" or each == UNASSIGNED)}))
        path, hop = route.path, direction.sender.ip
        if me.is_server:
            blackhole = {4: "100.127.0.1", 6: "2001:db8:f::dead"}[direction.sender.version]
            return route._replace(path=path[:1] * me.prepends + path, values=values,
                                  next_hop=blackhole if route.prefix.endswith(("/32", "/128")) else route.next_hop), attached
        if me.rewrite == "as-override":
            path = tuple(me.asn if asn == direction.receiver.asn else asn for asn in path)
        elif me.rewrite:
            path = tuple(me.asn if asn > 64511 else asn for asn in path if asn <= 64511 or me.rewrite == "replace-private")
        if direction.receiver.asn != me.asn:
            path = (me.asn,) * (1 + me.prepends) + path
        return route._replace(path=path, next_hop=hop, values=values), attached

    def receive(self, direction: Direction, route: Route, withdrawn: bool) -> None:
        peer = self.owner[direction.receiver]
        if peer.asn != direction.sender.asn and not route.aggregate:
            gone = withdrawn or peer.asn in route.path
            origin = direction.sender if route.path_id in (None, 1) else (direction.sender, route.path_id)
            peer.rib.setdefault(route.prefix, {})[origin] = Route() if gone else route

    def send(self, direction: Direction, route: Route, attached: tuple[str, ...] | None, lost: bool = False) -> None:
        """With `attached` None it is a withdrawal."""
        if attached is None:
            del self.sent[direction][route.prefix, route.path_id]
        else:
            self.sent[direction][route.prefix, route.path_id] = route
        self.receive(direction, route, attached is None)
        self.tell("loss" if lost else "withdraw" if attached is None else "announce", direction, route, attached=attached or ())

    # What can happen next.

    def send_a_change(self) -> bool:
        for direction in self.random.sample(self.up, len(self.up)):
            wanted, sent = self.exports(direction), self.sent[direction]
            changes: list[tuple[Route, tuple[str, ...] | None]] = [each for key, each in wanted.items() if sent.get(key) != each[0]]
            changes += [(route, None) for key, route in sent.items() if key not in wanted]
            if changes:
                self.send(direction, *self.random.choice(changes), lost=self.random.random() < 0.06)
                return True
        return False

    def change_a_route(self) -> None:
        """One of a member's own, or of a customer that the tap cannot see."""
        rng = self.random
        router = rng.choice([each for each in self.routers if not each.is_server])
        customer = rng.choice(self.customers)
        path = rng.choice(((), (), (customer,), (customer,), (65001,), (customer, 65001), (65001, customer), (rng.choice(self.routers[:3]).asn,)))
        choices = [(), (STATES[0],), (STATES[0],), (STATES[1],), (UNASSIGNED,), (bandwidth(23456),), (bandwidth(customer),),
                   (bandwidth(customer), STATES[0]), STATES]
        prefix = rng.choice(self.prefixes[rng.choice(self.versions)])
        route = Route(prefix, None, path, "", rng.choice(choices) if path else ())
        router.rib.setdefault(prefix, {})[None] = route if rng.random() < 0.85 and router.asn not in path else Route()

    def send_many_customers_routes(self) -> None:
        direction = self.random.choice(self.up)
        me, prefix = self.owner[direction.sender], self.prefixes[direction.sender.version][1]
        for customer in self.random.sample(self.customers, 4) if not me.is_server else ():
            path = (customer, *self.random.choice(((), (), (), (65001,))))
            self.send(direction, *self.export(me, direction, Route(prefix, None, path, "", (STATES[0],))))
            self.next_slot()

    def send_prefixes_alike(self) -> None:
        """A member has the same route for each prefix, and each router passes them on in one UPDATE."""
        rng, customer = self.random, self.random.choice(self.customers)
        router = rng.choice([each for each in self.routers if not each.is_server])
        values = rng.choice(((STATES[0],), (bandwidth(customer),), (UNASSIGNED,)))
        for prefix in self.prefixes[self.versions[0]]:
            router.rib.setdefault(prefix, {})[None] = Route(prefix, None, (customer,), "", values)
        for direction in sorted(self.up, key=lambda each: self.owner[each.sender] is not router):
            before = self.now
            for key, (route, attached) in self.exports(direction).items():
                if self.sent[direction].get(key) != route:
                    self.send(direction, route, attached)
            if self.now != before:
                self.next_slot()

    def change_a_policy(self) -> None:
        router = self.random.choice(self.routers)
        router.habit = self.random.choice(("leak", "state", "strip") if router.is_server else HABITS)

    def send_again(self) -> None:
        if standing := [(direction, key) for direction in self.up for key in self.sent[direction]]:
            direction, key = self.random.choice(standing)
            if again := self.exports(direction).get(key):
                self.send(direction, *again)

    def send_table(self, direction: Direction, may_lose: bool) -> None:
        for route in self.sent[direction].values():
            self.receive(direction, route, True)
        self.sent[direction] = {}
        for route, attached in self.exports(direction).values():
            self.send(direction, route, attached, may_lose and self.random.random() < 0.1)

    def refresh(self) -> None:
        direction = self.random.choice(self.up)
        first, last = self.random.choice((("begin_refresh", "end_refresh"), ("ask_refresh", "end_of_rib")))
        self.tell(first, direction)
        self.send_table(direction, True)
        self.tell(last, direction)

    def pause(self) -> None:
        self.next_slot(90_000 if self.random.random() < 0.04 else self.random.choice(PAUSES))

    def close(self) -> None:
        if len(self.up) <= 2:
            return
        direction = self.random.choice(self.up)
        how = self.random.choice(("notification", "notification", "hard-reset", "fin", "reset",
                                  "silence" if direction.falls_silent else "vanish", "same-ports"))
        for each in (direction, direction.back):
            self.up.remove(each)
            for route in self.sent[each].values() if not each.restarts or how in ("hard-reset", "silence") else ():
                self.receive(each, route, True)
        if how == "silence":
            self.tell("nothing", direction, how="last-word")
            self.next_slot(910)
        if how != "vanish":
            self.tell("close", direction, how=how)
        self.down.append(direction)
        if how == "silence":
            self.next_slot(140)
        elif how == "same-ports":
            self.reconnect(direction, True)

    def reconnect(self, old: Direction | None = None, same_ports: bool = False) -> None:
        if self.down:
            old = old or self.random.choice(self.down)
            self.down.remove(old)
            new = self.connect(old.sender, old.receiver, like=old, same_ports=same_ports)
            for direction in self.random.sample((new, new.back), 2):
                self.send_table(direction, False)
                self.next_slot()
                if self.random.random() < 0.3:
                    self.send_a_change()
                    self.next_slot()
                self.tell("end_of_rib", direction)
                self.next_slot()

    def lag_a_port(self) -> None:
        """The tap sees an UPDATE one or two slots late, after those that it caused."""
        start = len(self.events)
        for _ in range(self.random.choice((2, 2, 3))):
            self.send_a_change()
            self.next_slot()
        late = self.events[start:]
        if late and all(each.direction is not late[0].direction for each in late[1:]):
            self.events[start:] = [event._replace(time=place.time) for event, place in zip([*late[1:], late[0]], late)]

    def run(self) -> History:
        rng = self.random
        for _ in range(rng.randint(1, 4)):
            self.change_a_route()
        # What was sent before a late join is not seen.
        seen = len(self.events)
        all_up, self.up = self.up, [each for each in self.up if each.joined_late]
        for _ in range(rng.randrange(6) if self.up else 0):
            self.send_a_change()
        self.up, self.events[seen:] = all_up, []
        if rng.random() < 0.1:
            self.send_prefixes_alike()
        actions: dict[Callable[[], object], float] = {self.send_a_change: 24, self.change_a_route: 5, self.change_a_policy: 3, self.send_again: 4, self.refresh: 3,
                   self.pause: 4, self.close: 2, self.reconnect: 3, self.lag_a_port: 3, self.send_many_customers_routes: 0.2,
                   self.send_prefixes_alike: 1}
        for action in rng.choices(list(actions), list(actions.values()), k=rng.randint(8, 45)):
            before = self.now
            action()
            if self.now != before:
                self.next_slot()
        self.next_slot(42)
        # A capture runs on for a little, and no graceful restart may end, nor its routes be missed, in that time.
        while any(90 < self.now - each.time < 160 for each in self.events if each.what in ("close", "end_of_rib", "end_refresh")):
            self.next_slot()
        self.tell("nothing", self.up[0])
        return History(self.seed, list(self.owner), self.joins_late or rng.random() < 0.3, self.events)


    def dump(self) -> History:
        """What each router sends to one of its peers in the end, as a collector's table dump would show it."""
        history = self.run()
        tables = {each.sender: self.sent[each] for each in self.up
                  if each.sender.asn != each.receiver.asn and each.sender.version == self.versions[0] and not each.add_path}
        self.events, self.now = [], 0
        for sender, table in tables.items():
            direction = Direction(sender, DUMPER, 0, (0, 0))
            for route in table.values():
                self.tell("announce", direction, route)
        self.tell("nothing", Direction(history.addresses[0], DUMPER, 0, (0, 0)))
        return History(self.seed, history.addresses, history.listed, self.events)

    def keep_next_hops(self) -> History:
        """A member that may be taken for a route server, between two others, with every session joined late."""
        rng, version, self.events, self.up = self.random, self.versions[0], [], []
        first, middle, last = addresses = [each.addresses[version] for each in self.routers[:3]]
        middle.is_undecided = True
        inward, onward = self.connect(first, middle, True), self.connect(middle, last, True)
        for _ in range(rng.randint(2, 10)):
            direction, prefix = rng.choice((inward, onward)), rng.choice(self.prefixes[version])
            path = (middle.asn,) * (direction is onward) + (first.asn, self.customers[0])
            route = Route(prefix, None, path, first.ip, (rng.choice((STATES[0], STATES[0], bandwidth(first.asn))),))
            self.tell("announce", direction, route)
            self.next_slot(rng.choice((0, 0, *PAUSES[:4])))
        self.next_slot(42)
        self.tell("nothing", inward)
        return History(self.seed, addresses, False, self.events)


def generate(seed: int) -> History:
    generator = Generator(seed)
    return {48: generator.keep_next_hops, 49: generator.dump}.get(seed % 50, generator.run)()
