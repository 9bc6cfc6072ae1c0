"""An exchange whose every list has more than one page, and in which one leak hides among many lesser findings."""

import json

import wire
from wire import Router

STATE = "4300000000000001"
CLIENT, LEAKER, ORIGIN, SERVER, MENDED, NOISY, EXCUSED, SLOPPY = (Router(f"192.0.2.{n}", 64500 + n) for n in range(1, 9))
PEERS = [Router(f"192.0.2.{10 + n}", 645010 + n) for n in range(7)]
CROWD = [Router(f"198.51.100.{1 + n}", 65001 + n) for n in range(30)]
NAMES = {LEAKER: "Österreichische Straßenbahn", ORIGIN: "ΟΔΟΣ Networks", SERVER: "Route Server", MENDED: "İzmir Kablo", CLIENT: "pine Net"}
EMAILS = ["noc@leaker.example", "peering@leaker.example"]

LEAKED = [f"172.19.{n}.0/24" for n in range(200, 240)]
SOUGHT = "172.19.231.0/24"  # Far beyond the first ten. Five peers still have it, and the route server relays it to the crowd.
GONE = [f"10.{99 + n // 256}.{n % 256}.0/24" for n in range(1001)]  # One more than an incident keeps.
NOISE = "203.0.113.0/24"  # Each of its 40 communities is a crossing, and of an unassigned type.

CONFIG = "".join(f"[[member]]\nasn = {router.asn}\nname = {json.dumps(name)}\n" + "route_server = true\n" * (router == SERVER)
                 + f"email = {json.dumps(EMAILS)}\n" * (router == LEAKER) for router, name in NAMES.items())
CONFIG += f'[[exception]]\nsender = "{EXCUSED.ip}"\nreason = "Agreed"\n'


def tell():
    """No two incidents of one severity are equally large, so their order does not depend on a clock."""
    capture = wire.Capture()
    capture.session(CLIENT, SERVER).announce(SOUGHT, [STATE])
    for number, member in enumerate(CROWD):
        to_server = capture.session(member, SERVER)
        to_server.reverse.announce(SOUGHT, [STATE], path=[CLIENT.asn], next_hop=CLIENT.ip)
        to_server.announce([f"10.{number}.{n}.0/24" for n in range(4 + number)], [STATE])

    capture.session(ORIGIN, LEAKER).announce(LEAKED, [STATE])
    leaking = [capture.session(LEAKER, peer) for peer in PEERS]
    for direction in leaking:
        direction.announce(LEAKED, [STATE], path=[LEAKER.asn, ORIGIN.asn])
    leaking[-1].announce(LEAKED, path=[LEAKER.asn, ORIGIN.asn])
    leaking[0].announce(SOUGHT, path=[LEAKER.asn, ORIGIN.asn])

    mended = [capture.session(MENDED, peer) for peer in PEERS]
    for direction in mended:
        direction.announce(GONE[:500], [STATE])
        direction.announce(GONE[500:], [STATE])
    for direction in mended:
        direction.withdraw(GONE[:500])
        direction.withdraw(GONE[500:])
    capture.session(NOISY, ORIGIN).announce([NOISE, "203.0.0.0/16"], [f"4002fbfa{n:08x}" for n in range(40)])
    capture.session(EXCUSED, ORIGIN).announce([NOISE, "172.19.0.0/16"], [STATE])
    capture.session(Router("2001:db8::8", SLOPPY.asn), Router("2001:db8::3", ORIGIN.asn)).announce(
        [f"2001:db8:{n}::/48" for n in (1, 10, 100)], [STATE])
    capture.session(SLOPPY, ORIGIN).send(wire.message(wire.UPDATE, b"\0\0\0\x40"))  # Attributes past its end.
    return capture


def write(directory):
    """Returns the configuration and the capture."""
    (directory / "ectap.toml").write_text(CONFIG)
    return directory / "ectap.toml", tell().write(directory / "lan.pcap")
