"""`ectap census`, against counts that are known from how the input was built."""

import csv
import io
import json
import random
import struct
from collections import Counter, defaultdict

import pytest

import schema
import wire
from collecting import Collector, get, publish
from harness import ROOT, Live, replay, run
from ixlab.broker import Broker
from ixlab.netns import wait_until
from wire import Router
from wrappings import OUTSIDER, rewrap, vxlan

SERVER, A, B, C = (Router(f"192.0.2.{n}", 64495 + n) for n in range(1, 5))
COLOR, DISCARD, STATE = "030b000000000064", "8006000000000000", "4300000000000001"
SERVER_CONFIG = f'[[member]]\nasn = {SERVER.asn}\nname = "=server"\nroute_server = true\n'


def target(asn, number):
    return f"0002{asn:04x}{number:08x}"


def census(ectap, *arguments, **options):
    return [json.loads(line) for line in run(ectap, "census", "--format", "json", *arguments, **options).stdout.splitlines()]


def counts_in(lines, *ends):
    found = {(*(line[end]["ip"] for end in ends), line["type"]["attribute"], line["type"]["code"]):
             (line["updates"], line["announcements"]) for line in lines}
    assert len(found) == len(lines)
    return found


class Traffic:
    """Random UPDATEs in full segments, as the SIMD prefilter takes them, and what they hold."""

    def __init__(self, updates=3000):
        self.capture, self.sent, rng = wire.Capture(), [], random.Random(7)
        directions = [self.capture.session(*pair) for pair in ((A, B), (A, C), (B, C), (Router("2001:db8::2", A.asn), Router("2001:db8::3", B.asn)))]
        few = [COLOR, target(1, 1), target(1, 2), "0003fde800000001", "0102c00002010001"]
        rare = [STATE, "0043000000000002", "0002" + "20010db8" + "00" * 12 + "0001"]
        while len(self.sent) < updates:
            direction, octets = rng.choice(directions), b""
            for _ in range(rng.randrange(1, 40)):
                form = rng.choice(["10.{}.{}.0/24", "10.{}.{}.128/25", "2001:db8:{}:{}::/64"])
                prefixes = [form.format(rng.randrange(200), n) for n in range(rng.choice([1, 1, 2, 3, 30]))]
                values = rng.choices(few, k=rng.choice([0, 0, 1, 2, 9])) + rng.choices(rare, k=rng.random() < 0.03)
                values += [f"0202{rng.randrange(2000):012x}"] * (rng.random() < 0.5)
                if rng.random() < 0.1:
                    octets += wire.withdrawal(prefixes)
                    continue
                octets += wire.announcement(prefixes, [direction.sender.asn], values, next_hop=direction.sender.ip)
                self.sent.append((direction.sender.ip, direction.receiver.ip, values, len(prefixes)))
            direction.send(octets)
            direction.reverse.segment(wire.ACK)

    def counts(self, key):
        totals = defaultdict(lambda: (0, 0))
        for sender, receiver, values, prefixes in self.sent:
            for kind in {(16 if len(value) == 16 else 25, f"0x{value[:4]}") for value in values}:
                updates, announcements = totals[*key(sender, receiver), *kind]
                totals[*key(sender, receiver), *kind] = updates + 1, announcements + prefixes
        return totals


@pytest.fixture(scope="module")
def traffic(tmp_path_factory):
    made = Traffic()
    made.path = made.capture.write(tmp_path_factory.mktemp("census") / "traffic.pcap")
    return made


def test_every_way_of_summing_gives_the_true_counts(ectap, traffic):
    for by, ends, key in (("sender", ["sender"], lambda sender, _: (sender,)), ("receiver", ["receiver"], lambda _, receiver: (receiver,)),
                          ("pair", ["sender", "receiver"], lambda *pair: pair), ("type", [], lambda *_: ())):
        lines = census(ectap, "--by", by, traffic.path)
        assert counts_in(lines, *ends) == traffic.counts(key)
        schema.check(lines[0])


def test_shares_and_values_are_true_and_a_list_that_is_cut_short_says_so(ectap, traffic):
    for line in census(ectap, traffic.path):
        own = [(values, prefixes) for sender, _, values, prefixes in traffic.sent if sender == line["sender"]["ip"]]
        assert (line["all_updates"], line["all_announcements"]) == (len(own), sum(prefixes for _, prefixes in own))
        truth = Counter()
        for values, prefixes in own:
            truth.update({value: prefixes for value in values
                          if (len(value) == 16, f"0x{value[:4]}") == (line["type"]["attribute"] == 16, line["type"]["code"])})
        listed = {value["hex"]: value["announcements"] for value in line["values"]}
        if len(truth) <= 64:
            assert (listed, line["unlisted"]) == (truth, 0)
        else:
            assert len(listed) == 64 and all(count <= truth[value] for value, count in listed.items())
            assert sum(listed.values()) + line["unlisted"] == truth.total()


def test_every_kernel_and_any_number_of_workers_agree(ectap, traffic):
    kernels = run(ectap, "--version").stdout.split("this CPU has ")[1].rstrip(")\n").split(", ")
    scalar = census(ectap, "--simd", "scalar", "--by", "pair", traffic.path)
    for flags in [*(("--simd", kernel) for kernel in kernels), ("--workers", 2), ("--workers", 5)]:
        assert census(ectap, *flags, "--by", "pair", traffic.path) == scalar, flags


def test_an_mrt_file(ectap, traffic, tmp_path):
    records = b""
    for number, (sender, receiver, values, prefixes) in enumerate(traffic.sent[:500]):
        body = struct.pack("!IIHH", 64500, 64501, 0, 2 if ":" in sender else 1) + wire.packed(sender) + wire.packed(receiver)
        body += wire.announcement([f"10.0.{n}.0/24" for n in range(prefixes)], [64500], values)
        records += struct.pack("!IHHI", 1_700_000_000 + number, 16, 4, len(body)) + body
    (tmp_path / "updates.mrt").write_bytes(records)
    first = Traffic(0)
    first.sent = traffic.sent[:500]
    lines = census(ectap, tmp_path / "updates.mrt")
    assert counts_in(lines, "sender") == first.counts(lambda sender, _: (sender,))
    assert min(line["first_seen"] for line in lines) >= "2023-11-14T22:13:20" and max(line["last_seen"] for line in lines) < "2023-11-14T22:21:40"


def test_a_frequent_value_is_listed_however_many_others_came_first_and_types_are_bounded(ectap, tmp_path):
    capture = wire.Capture()
    noisy, inventive = capture.session(A, B), capture.session(C, B)
    for start in range(0, 20_000, 400):
        noisy.announce("10.0.0.0/8", [target(1, start + n) for n in range(400)])
    for number in range(1000):
        noisy.announce("10.0.0.0/8", [target(2, number), target(3, 3)])
    inventive.announce("10.0.0.0/8", [f"83{n:02x}000000000000" for n in range(200)] + [COLOR], extra=wire.attribute(25, b"short"))
    path = capture.write(tmp_path / "many.pcap")
    first, *others = census(ectap, path)
    assert first["values"][0]["text"] == "rt:3:3" and 450 < first["values"][0]["announcements"] <= 1000, "up to 1,000 entries are passed over"
    assert len(others) in (128, 129) and "0x030b" in [line["type"]["code"] for line in others]
    assert f"kept an UPDATE out of a count {202 - len(others)} times." in " ".join(run(ectap, "census", path).stdout.split())


def test_each_type_that_is_out_of_place_has_a_rule_and_opens_no_incident_without_it(ectap, tmp_path):
    capture = wire.Capture()
    highs = (0x00, 0x01, 0x02, 0x03, 0x06, 0x07, 0x08, 0x09, 0x80, 0x81, 0x82)
    for number, high in enumerate(highs):
        direction = capture.session(Router(f"192.0.2.{10 + number}", 65000 + number), B)
        direction.announce("10.0.0.0/8", [f"{high:02x}{low:02x}000000000000" for low in (*range(0x20), 0x43)])
    capture.session(A, B).announce("10.0.0.0/8", [f"00{low:02x}" + "00" * 18 for low in range(0x20)])
    capture.session(C, Router("192.0.2.99", C.asn)).announce("10.0.0.0/8", [COLOR], path=[])
    path = capture.write(tmp_path / "types.pcap")
    lines = census(ectap, path)
    remarks = {(line["sender"]["ip"], line["type"]["code"]): line["remark"]["name"] for line in lines if line["remark"]}
    ruled = {(each["sender"]["ip"], f"0x{each['community']['hex'][:4]}"): each["rule"]
             for each in replay(ectap, "--config", ROOT / "conf/rules.toml", path).findings if each["kind"] == "rule"}
    assert remarks == ruled and len(set(remarks.values())) == 11
    assert {code for _, code in remarks} >= {"0x0002", "0x0004", "0x0043", "0x0109", "0x030b", "0x0306", "0x8006"}
    assert not {code for ip, code in remarks if ip != A.ip} & {"0x0003", "0x0008", "0x0103", "0x0203"}
    assert [line["remark"] for line in lines if line["sender"]["ip"] == C.ip] == [None], "it is at home inside an AS"
    assert all(each["severity"] == "info" for each in replay(ectap, path).findings if each["kind"] != "invalid-value")


def test_a_flowspec_action_is_at_home_on_a_flowspec_route(ectap, tmp_path):
    capture = wire.Capture()
    reach = wire.attribute(14, struct.pack("!HBBx", 1, 133, 0) + bytes.fromhex("0301080a"), wire.OPTIONAL)
    path = wire.attribute(2, struct.pack("!BBI", 2, 1, A.asn), wire.TRANSITIVE)
    capture.session(A, B).send(wire.update(path + reach + wire.attribute(16, bytes.fromhex(DISCARD))))
    [line] = census(ectap, capture.write(tmp_path / "flowspec.pcap"))
    assert (line["announcements"], line["remark"]) == (1, None)


def through_a_server(sent, relayed, to=B):
    capture = wire.Capture()
    clients = {client: capture.session(client, SERVER) for client in (A, B, C)}
    clients[A].announce(["10.1.0.0/16", "10.2.0.0/16"], sent)
    if relayed is not None:
        clients[to].reverse.announce(["10.1.0.0/16", "10.2.0.0/16"], relayed, path=[A.asn], next_hop=A.ip)
    return capture, clients


@pytest.fixture
def server_config(tmp_path):
    (tmp_path / "ectap.toml").write_text(SERVER_CONFIG + '[[member]]\nasn = 65100\nname = "Listed and silent"\n')
    return tmp_path / "ectap.toml"


@pytest.mark.parametrize("sent, relayed, to, practice, treatments", [
    ([target(1, 1), COLOR], [COLOR], B, "follows", ["removed", "passed"]),
    ([target(1, 1), COLOR], [target(1, 1), COLOR], B, "sends-route-targets", ["passed", "passed"]),
    ([], [target(1, 1)], B, "sends-route-targets", ["added"]),
    ([target(1, 1), COLOR], [], B, "removes-other-types", ["removed", "removed"]),
    ([COLOR], [COLOR], B, "unknown", ["passed"]),
    ([target(1, 1)], None, B, "unknown", ["unknown"]),
    ([target(1, 1)], [], A, "unknown", ["unknown"]),
], ids=["follows", "passes", "adds", "removes all", "no target came", "nothing went out", "only back to the sender"])
def test_what_a_route_server_does(ectap, tmp_path, server_config, sent, relayed, to, practice, treatments):
    path = through_a_server(sent, relayed, to)[0].write(tmp_path / "server.pcap")
    [server] = census(ectap, "--by", "route-server", "--config", server_config, path)
    assert (server["practice"], [each["treatment"] for each in server["types"]]) == (practice, treatments)


def test_a_route_server_as_csv(ectap, tmp_path, server_config):
    path = through_a_server([target(1, 1), COLOR], [COLOR])[0].write(tmp_path / "server.pcap")
    rows = csv.DictReader(io.StringIO(run(ectap, "census", "--by", "route-server", "--format", "csv", "--config", server_config, path).stdout))
    columns = "server", "server_asn", "server_name", "practice", "code", "in", "out", "treatment"
    assert [[row[name] for name in columns] for row in rows] == [
        [SERVER.ip, "64496", "'=server", "follows", "0x0002", "2", "0", "removed"],
        [SERVER.ip, "64496", "'=server", "follows", "0x030b", "2", "2", "passed"]]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("seconds", [0, 60])
def test_a_session_that_turns_out_to_be_in_an_outsiders_tunnel_is_not_counted(ectap, tmp_path, workers, seconds):
    (tmp_path / "lan.toml").write_text('[exchange]\nlan = ["192.0.2.0/24"]\n')
    capture = wire.Capture()
    forged = capture.session(A, B)
    forged.announce("10.66.0.0/16", [STATE])
    for _ in range(seconds):
        capture.wait(1)
        forged.keepalive()
    rewrap(capture, vxlan(OUTSIDER))
    capture.session(A, C).announce("10.1.0.0/16", [COLOR])
    lines = census(ectap, "--config", tmp_path / "lan.toml", "--workers", workers, capture.write(tmp_path / "forged.pcap"))
    assert counts_in(lines, "sender") == {(A.ip, 16, "0x030b"): (1, 1)}


def test_what_a_server_sent_before_the_route_target_came_shows_nothing(ectap, tmp_path, server_config):
    capture, clients = through_a_server([], [])
    clients[A].announce("10.3.0.0/16", [target(1, 1)])
    [server] = census(ectap, "--by", "route-server", "--config", server_config, capture.write(tmp_path / "late.pcap"))
    assert server["practice"] == "unknown"


def test_an_unlisted_server_whose_table_was_empty_at_first_is_recognised(ectap, tmp_path):
    capture, clients = through_a_server([target(1, 1)], None)
    clients[B].reverse.send(wire.update())
    clients[B].reverse.announce("10.1.0.0/16", path=[A.asn], next_hop=A.ip)
    [server] = census(ectap, "--by", "route-server", capture.write(tmp_path / "empty.pcap"))
    assert (server["server"]["ip"], server["practice"]) == (SERVER.ip, "follows")


def test_a_server_is_not_said_to_remove_what_the_tap_may_have_lost(ectap, tmp_path, server_config):
    capture, clients = through_a_server([target(1, 1)], [target(1, 1)])
    del capture.packets[-1]
    clients[B].reverse.announce("10.3.0.0/16", path=[C.asn], next_hop=C.ip)
    [server] = census(ectap, "--by", "route-server", "--config", server_config, capture.write(tmp_path / "lossy.pcap"))
    assert (server["practice"], server["out"]["updates"]) == ("unknown", 1)


def test_a_client_with_too_many_route_targets_to_list_may_be_steering(ectap, tmp_path, server_config):
    capture, clients = through_a_server([target(1, n) for n in range(64)], [])
    clients[A].announce("10.3.0.0/16", [target(0, B.asn)])
    [server] = census(ectap, "--by", "route-server", "--config", server_config, capture.write(tmp_path / "many.pcap"))
    assert [(each["client"]["asn"], each["complete"]) for each in server["steering"]] == [(A.asn, False)]


def test_a_replay_forgets_nothing_and_workers_agree_at_the_limit_on_values(ectap, tmp_path):
    capture = wire.Capture()
    for number in range(300):
        direction = capture.session(SERVER, Router(f"198.18.{number // 200}.{1 + number % 200}", 1 + number))
        direction.announce("10.0.0.0/8", [f"{code:04x}{n:012x}" for code in (2, 3, 0x202, 0x203) for n in range(30)])
        direction.close()
    capture.wait(91 * 86_400)
    last = capture.session(A, B)
    for _ in range(20):
        last.announce("10.0.0.0/8")
    path = capture.write(tmp_path / "long.pcap")
    lines = census(ectap, "--by", "pair", path)
    assert len(lines) == 1200 and {len(line["values"]) for line in lines} == {4, 30}
    assert census(ectap, "--by", "pair", "--workers", 3, path) == lines


def steered():
    controls = [target(0, B.asn), target(0, 65100), target(0, 65199), target(SERVER.asn, C.asn), target(A.asn, B.asn)]
    capture, clients = through_a_server([*controls, COLOR], [DISCARD])
    return capture, clients[A]


def test_the_clients_that_steer_a_server_and_one_members_view(ectap, tmp_path, server_config):
    flags = "--config", server_config, steered()[0].write(tmp_path / "steered.pcap")
    [server] = census(ectap, "--by", "route-server", *flags)
    [steering] = schema.check(server)["steering"]
    assert steering["client"]["asn"] == A.asn
    assert {(each["action"], each["peer"], each["peer_absent"]) for each in steering["controls"]} == {
        ("withhold", B.asn, False), ("withhold", 65100, False), ("withhold", 65199, True), ("announce", C.asn, False)}
    assert "rt:0:65199 (AS65199 is not here)" in " ".join(run(ectap, "census", "--member", A.asn, *flags).stdout.split())

    text = " ".join(run(ectap, "census", "--member", f"AS{B.asn}", *flags).stdout.split())
    assert "To this member: 2 announcements in 1 UPDATE" in text and "* 0x8006" in text and "not standing routes" in text
    assert "No announcement from this member" in run(ectap, "census", "--member", 65100, *flags).stdout
    assert "AS65199 is not in the member list, and has not been heard" in run(ectap, "census", "--member", 65199, *flags, status=2).stderr

    rows = list(csv.DictReader(io.StringIO(run(ectap, "census", "--format", "csv", "--by", "pair", *flags).stdout)))
    assert [(row["sender_name"], row["receiver"], row["code"], row["announcements"], row["remark"]) for row in rows if row["sender"] == SERVER.ip] == [
        ("'=server", B.ip, "0x8006", "2", "flowspec-action")]
    assert all(None not in row and None not in row.values() for row in rows)


def test_the_service_gives_the_same_and_has_a_view_of_every_member(ectap, namespace, cable, timers, server_config, tmp_path):
    capture, sending = steered()
    expected = census(ectap, "--config", server_config, capture.write(tmp_path / "steered.pcap"))
    timers.set(census_period=0.1)
    with Live(ectap, "--interface", cable.interface, "--config", server_config, namespace=namespace, timers=timers):
        cable.send(capture.take())
        wait_until(lambda: len(get(namespace, "/api/v1/census").splitlines()) == len(expected), "the census")
        asked = [json.loads(line) for line in namespace.run(ectap, "census", "--format", "json").splitlines()]
        assert counts_in(asked, "sender") == counts_in(expected, "sender")
        overview = schema.check(json.loads(get(namespace, "/api/v1/census/overview")), "api_census_overview")
        assert [member["asn"] for member in overview["members"]] == [SERVER.asn, A.asn, B.asn, C.asn, 65100]
        view = schema.check(json.loads(get(namespace, f"/api/v1/members/{B.asn}/census")), "api_member_census")
        assert (view["sends"]["types"], view["receives"]["types"][0]["values"][0]["hex"]) == ([], DISCARD)
        assert json.loads(get(namespace, "/api/v1/members/65100/census"))["name"] == "Listed and silent"
        assert "has not been heard" in json.loads(get(namespace, "/api/v1/members/65199/census"))["error"]

        sending.send(wire.message(wire.NOTIFICATION, b"\6\2"))
        sending.close()
        newcomer = capture.session(Router(A.ip, 65200), SERVER)
        cable.send(capture.take())

        def sent_by_the_new_holder():
            return json.loads(get(namespace, "/api/v1/members/65200/census")).get("sends", {})

        wait_until(sent_by_the_new_holder, "the address's new AS")
        newcomer.announce("10.9.0.0/16")
        cable.send(capture.take())
        wait_until(lambda: sent_by_the_new_holder().get("announcements") == 1, "the address to start afresh")
        assert sent_by_the_new_holder()["types"] == []


def test_taps_that_see_one_session_count_it_once(ectap, namespace, timers, tmp_path):
    capture = wire.Capture()
    shared, handed_over = capture.session(A, B), capture.session(C, B)
    for minute in range(6):
        for direction in (shared, handed_over):
            direction.announce([f"10.{minute}.{n}.0/24" for n in range(3)], [COLOR])
            direction.reverse.keepalive()
        capture.wait(60)
    start, frames = capture.packets[0][0], capture.packets

    def tap(name, sees_shared, sees_the_other):
        capture.packets = [(time, frame) for time, frame in frames
                           if (sees_the_other if wire.packed(C.ip) in frame[26:34] else sees_shared)((time - start) // 60_000_000)]
        return capture.write(tmp_path / name)

    files = [tap("whole.pcap", lambda _: True, lambda minute: minute < 4), tap("lossy.pcap", lambda minute: minute != 2, lambda minute: minute >= 2)]
    timers.set(replays_gather=timers.NEVER, tap_silence=timers.NEVER)
    with Broker(namespace, tmp_path) as broker, Collector(ectap, broker, timers=timers) as collector:
        states = publish(ectap, broker, files)
        collector.wait_for_taps(**states)
        timers.set(replays_gather=0)

        def counted():
            lines = [json.loads(line) for line in get(namespace, "/api/v1/census").splitlines()]
            return len(lines) == 2 and all(line["last_seen"] > "2023-11-14T22:18" for line in lines) and lines

        assert counts_in(wait_until(counted, "the last UPDATEs"), "sender") == {(A.ip, 16, "0x030b"): (6, 18), (C.ip, 16, "0x030b"): (6, 18)}
