"""`ectap accept` on files. Each capture's right result follows from how it is built."""

import base64
import email
import html
import json
import re
import struct

import pytest

import schema
import wire
import wrappings
from harness import ROOT, run
from test_archives import bgp4mp, record
from test_loading import HEAVY, loaded
from wire import Capture, Router

PASS, FAIL, INCONCLUSIVE = 0, 1, 3
STATUSES = {"pass": PASS, "fail": FAIL, "inconclusive": INCONCLUSIVE}
NEW, SERVER, OTHER = Router("192.0.2.30", 64499), Router("192.0.2.1", 64496), Router("192.0.2.40", 64500)
NEW6, SERVER6 = Router("2001:db8::30", NEW.asn), Router("2001:db8::1", SERVER.asn)
PREFIX, PREFIX6, STATE, TARGET = "203.0.113.0/24", "2001:db8:1::/48", "4300000000000001", "0002fbf300000064"
END_OF_RIB = {4: wire.update(), 6: wire.update(wire.attribute(15, struct.pack("!HB", 2, 1), wire.OPTIONAL))}
CEASE = wire.message(wire.NOTIFICATION, bytes([6, 4]))
FIELD = sorted((ROOT / "tests/field/accept").glob("*.pcap"))


def table(session, prefixes=PREFIX, communities=(), **options):
    """A whole table, and the peer's acknowledgement of it."""
    session.announce(prefixes, communities, **options)
    session.send(END_OF_RIB[wire.nlri(prefixes)[0]])
    session.reverse.segment(wire.ACK)
    return session


def clean(capture):
    return table(capture.session(NEW, SERVER))


def unseen(session, send):
    """The mirror loses what `send` makes, and shows the peer's acknowledgement."""
    before = len(session.capture.packets)
    send()
    del session.capture.packets[before:]
    session.reverse.segment(wire.ACK)


def after_quiet(session, seconds):
    session.capture.wait(seconds)
    session.keepalive()


def opened_with(capture, capabilities):
    """A session whose two OPENs both have these capabilities, and four-octet AS numbers."""
    session = capture.session(NEW, SERVER, handshake=False)
    session.segment(wire.SYN)
    session.reverse.segment(wire.SYN | wire.ACK)
    for side in (session, session.reverse):
        offered = bytes.fromhex(capabilities) + struct.pack("!BBI", 65, 4, side.sender.asn)
        side.send(wire.message(wire.OPEN, struct.pack("!BHH4sBBB", 4, side.sender.asn, 90, wire.packed(side.sender.ip),
                                                      len(offered) + 2, 2, len(offered)) + offered))
    session.keepalive()
    session.reverse.keepalive()
    return session


def refused(capture, member=NEW, server=SERVER):
    session = capture.session(member, server, handshake=False)
    session.segment(wire.SYN)
    session.reverse.segment(wire.SYN | wire.ACK)
    session.send(wire.open_message(member.asn, wire.packed(member.ip)[-4:]))
    session.reverse.send(wire.message(wire.NOTIFICATION, bytes([2, 2])))


def joined(capture, member=NEW, server=SERVER):
    session = capture.session(member, server, handshake=False)
    for side in (session, session.reverse, session):
        side.keepalive()
    return session


def refresh(session, subtype):
    session.send(wire.message(5, struct.pack("!HBB", 1, subtype, 1)))


@pytest.fixture
def accept(ectap, tmp_path):
    def judge(capture, *arguments, config=""):
        (tmp_path / "ectap.toml").write_text(config)
        (tmp_path / "input").write_bytes(capture if isinstance(capture, bytes) else capture.pcap())
        done = run(ectap, "accept", "--member", NEW.asn, "--format", "json", "--config", tmp_path / "ectap.toml",
                   tmp_path / "input", *arguments, status=None)
        assert done.stdout, done.stderr
        result = schema.check(json.loads(done.stdout))
        assert done.returncode == STATUSES[result["result"]]
        return result

    return judge


def outcome(result):
    """"pass", "fail", or the reasons why it is inconclusive."""
    return result["result"] if result["result"] != "inconclusive" else " ".join(each["name"] for each in result["reasons"])


def test_a_listed_address_with_no_session_is_named_as_not_shown(accept):
    capture = Capture()
    clean(capture)
    result = accept(capture, config=f'[[member]]\nasn = {NEW.asn}\naddresses = ["{NEW.ip}", "{NEW6.ip}"]\n')
    assert [line for line in result["not_shown"] if "no session" in line] == [f"What it sends from {NEW6.ip}: the tap saw no session there."]


@pytest.mark.parametrize("path", FIELD, ids=lambda path: path.stem)
def test_a_capture_from_the_field_gives_the_status_in_its_name(ectap, path):
    word = path.name.split("-")[0]
    for workers in (1, 3):
        text = run(ectap, "accept", "--member", "AS64499", "--workers", workers, path, status=STATUSES[word]).stdout
        assert text.splitlines()[-1].startswith(f"AS64499: {word}. ")
        assert ("has not announced yet" in text) == (word == "pass")


CASES = {}


def case(expected, config=""):
    def register(build):
        CASES[build.__name__] = build, expected, config
    return register


@case("pass")
def both_ip_versions(c):
    clean(c)
    table(c.session(NEW6, SERVER6), PREFIX6)


@case("fail")
def only_the_second_session_is_tagged(c):
    clean(c)
    table(c.session(NEW6, SERVER6), PREFIX6, [STATE])


@case("sending")
def the_second_session_has_not_ended_its_table(c):
    clean(c)
    c.session(NEW6, SERVER6).announce(PREFIX6)


@case("sending")
def the_second_family_has_not_ended_its_table(c):
    clean(c).announce(PREFIX6)


@case("not-established")
def the_second_session_is_refused(c):
    clean(c)
    refused(c, NEW6, SERVER6)


@case("pass")
def a_refused_attempt_comes_before_and_after(c):
    refused(c)
    clean(c)
    refused(c)


@case("pass")
def a_collision_is_lost_after_the_keepalives(c):
    winner, loser = c.session(NEW, SERVER), c.session(SERVER, NEW)
    table(winner)
    loser.send(wire.message(wire.NOTIFICATION, bytes([6, 7])))
    loser.close()


@case("joined-late", f'member = [{{asn = {NEW.asn}, addresses = ["{NEW6.ip}"]}}, {{asn = {SERVER.asn}, addresses = ["{SERVER6.ip}"]}}]')
def a_listed_second_session_was_up_before(c):
    joined(c, NEW6, SERVER6)
    clean(c)


@case("unidentified-router")
def a_session_of_unknown_routers_was_up_before(c):
    joined(c, NEW6, SERVER6)
    clean(c)


@case("joined-late")
def the_same_router_has_an_older_session_with_another_peer(c):
    joined(c, NEW, OTHER).reverse.announce("198.51.100.0/24")
    clean(c)


@case("unidentified-router")
def every_message_of_a_second_connection_is_lost(c):
    clean(c)
    before = len(c.packets)
    second = c.session(NEW6, SERVER6)
    del c.packets[before + 3:]
    second.segment(wire.ACK)
    second.reverse.segment(wire.ACK)


@case("pass")
def an_old_session_is_reset_during_the_test(c):
    old = joined(c)
    old.reverse.send(CEASE)
    old.send(CEASE)
    old.close()
    clean(c)


@case("pass")
def the_router_of_an_old_session_restarts(c):
    joined(c)
    clean(c)


@case("pass")
def an_old_session_is_refreshed(c):
    session = joined(c)
    refresh(session, 1)
    session.announce(PREFIX)
    refresh(session, 2)


@case("joined-late")
def an_old_session_shows_only_the_end_of_its_table(c):
    table(joined(c))


@case("joined-late")
def a_refresh_leaves_out_a_family(c):
    session = joined(c)
    refresh(session, 1)
    session.announce(PREFIX)
    refresh(session, 2)
    session.announce(PREFIX6)


@case("pass")
def the_session_closes_after_its_table(c):
    session = clean(c)
    session.send(CEASE)
    session.close()


@case("cut-short")
def the_session_closes_before_its_table_has_ended(c):
    session = c.session(NEW, SERVER)
    session.announce(PREFIX)
    session.reverse.send(CEASE)


@case("sending")
def the_session_is_reset_and_sends_its_table_again(c):
    clean(c).close()
    c.session(NEW, SERVER).announce(PREFIX)


@case("fail")
def a_tagged_session_is_followed_by_a_clean_one(c):
    table(c.session(NEW, SERVER), PREFIX, [STATE]).close()
    clean(c)


@case("pass")
def a_quiet_table_ends_without_a_marker(c):
    session = c.session(NEW, SERVER)
    session.announce(PREFIX)
    after_quiet(session, 30)


@case("sending")
def the_quiet_is_too_short(c):
    session = c.session(NEW, SERVER)
    session.announce(PREFIX)
    after_quiet(session, 29)


@case("sending")
def only_the_peer_is_heard_after_the_quiet(c):
    session = c.session(NEW, SERVER)
    session.announce(PREFIX)
    after_quiet(session.reverse, 60)


@case("sending")
def graceful_restart_promises_a_marker(c):
    session = opened_with(c, "4002 0078")
    session.announce(PREFIX)
    after_quiet(session, 60)


@case("sending")
def graceful_restart_promises_a_second_family(c):
    table(opened_with(c, "400a 0078 00010100 00020100"))


@case("too-few-prefixes")
def only_withdrawals(c):
    session = c.session(NEW, SERVER)
    session.withdraw(PREFIX)
    session.send(END_OF_RIB[4])


@case("too-few-prefixes")
def only_the_peer_announces(c):
    session = c.session(NEW, SERVER)
    table(session.reverse)
    session.send(END_OF_RIB[4])


@case("too-few-prefixes")
def prefixes_go_only_to_its_own_other_router(c):
    table(c.session(NEW, Router("192.0.2.31", NEW.asn)), path=[64510])
    c.session(NEW, SERVER).send(END_OF_RIB[4])


@case("pass")
def a_clean_route_is_withdrawn(c):
    clean(c).withdraw(PREFIX)


@case("fail")
def a_tagged_route_is_withdrawn(c):
    session = clean(c)
    session.announce("198.51.100.0/24", [STATE])
    session.withdraw("198.51.100.0/24")


@case("fail")
def a_tagged_aggregate_goes_while_its_verdict_waits(c):
    session = clean(c)
    session.announce("198.51.0.0/16", [STATE], extra=wire.attribute(7, struct.pack("!I", NEW.asn) + wire.packed(NEW.ip)))
    session.withdraw("198.51.0.0/16")


@case("fail")
def a_malformed_attribute(c):
    table(c.session(NEW, SERVER), extra=wire.attribute(16, bytes(7)))


@case("pass")
def an_unassigned_type_is_only_info(c):
    table(c.session(NEW, SERVER), PREFIX, ["00ee000000000001"])


@case("fail", 'rule = [{name = "no targets", match = "^rt:"}]')
def a_rule_of_the_exchange_matches(c):
    table(c.session(NEW, SERVER), PREFIX, [TARGET])


@case("pass", f'exception = [{{sender = {NEW.asn}, reason = "agreed"}}]')
def an_exception_covers_the_tag_which_the_server_relays(c):
    table(c.session(NEW, SERVER), PREFIX, [STATE])
    table(c.session(SERVER, OTHER), PREFIX, [STATE], path=[NEW.asn], next_hop=NEW.ip)


@case("fail", f'exception = [{{sender = {NEW.asn}, reason = "agreed", expires = 2023-01-01}}]')
def the_exception_has_expired(c):
    table(c.session(NEW, SERVER), PREFIX, [STATE])


@case("pass")
def the_server_adds_a_tag_to_the_members_route(c):
    clean(c)
    c.wait(40)
    table(c.session(SERVER, OTHER), PREFIX, [STATE], path=[NEW.asn], next_hop=NEW.ip)


@case("acts-as-server")
def the_member_leaves_its_own_as_out_of_a_tagged_route(c):
    table(c.session(NEW, SERVER), communities=[STATE], path=[OTHER.asn])


@case("cut-short")
def the_peers_prefix_limit_is_hit_after_an_early_marker(c):
    clean(c).reverse.send(wire.message(wire.NOTIFICATION, bytes([6, 1])))


@case("not-established")
def the_session_closes_and_its_next_open_is_refused(c):
    clean(c).send(CEASE)
    refused(c)


@case("relayed")
def another_server_relays_a_tag_from_a_session_that_is_not_mirrored(c):
    clean(c)
    table(c.session(Router("192.0.2.2", 64511), OTHER), PREFIX, [STATE], path=[NEW.asn], next_hop=NEW.ip)


@case("pass")
def another_member_tags_routes_that_reach_this_one_and_loses_an_update(c):
    other = joined(c, OTHER, SERVER)
    other.announce("198.51.100.0/24", [STATE])
    unseen(other, lambda: other.announce("198.51.101.0/24"))
    clean(c).reverse.announce("198.51.100.0/24", [STATE], path=[OTHER.asn], next_hop=OTHER.ip)


@case("pass")
def an_earlier_newcomer_had_the_address(c):
    table(c.session(Router(NEW.ip, OTHER.asn), SERVER), PREFIX, [STATE]).close()
    clean(c)


@case("lost-updates")
def the_last_update_is_lost(c):
    session = clean(c)
    unseen(session, lambda: session.announce("198.51.100.0/24", [STATE]))


@case("lost-updates")
def an_update_is_lost_just_before_the_peer_closes(c):
    session = clean(c)
    unseen(session, lambda: session.announce("198.51.100.0/24", [STATE]))
    session.reverse.send(CEASE)


@case("lost-updates")
def an_update_is_lost_and_the_session_is_then_reset(c):
    session = c.session(NEW, SERVER)
    unseen(session, lambda: session.announce("198.51.100.0/24", [STATE]))
    table(session).close()
    clean(c)


@case("lost-updates")
def the_capture_ends_inside_an_update(c):
    clean(c).send(wire.announcement("198.51.100.0/24", [NEW.asn], [STATE])[:-9])


@case("pass")
def a_keepalive_is_lost(c):
    session = clean(c)
    unseen(session, session.keepalive)
    after_quiet(session, 5)


@case("pass")
def an_update_of_the_peer_is_lost(c):
    session = clean(c).reverse
    unseen(session, lambda: session.announce("198.51.100.0/24"))


@case("one-way")
def only_the_members_direction_is_mirrored(c):
    clean(c)
    c.packets = [each for each in c.packets if each[1][26:30] == wire.packed(NEW.ip)]


@case("one-way", f'member = [{{asn = {NEW.asn}, addresses = ["{NEW.ip}"]}}]')
def only_the_peers_direction_is_mirrored(c):
    clean(c)
    c.packets = [each for each in c.packets if each[1][26:30] == wire.packed(SERVER.ip)]


@case("blind-spot")
def a_second_session_comes_in_an_unknown_wrapping(c):
    clean(c)
    start = len(c.packets)
    table(c.session(NEW6, SERVER6), PREFIX6, [STATE])
    wrappings.rewrap(c, wrappings.in_udp(30000, "00" * 8), start)


@case("never-heard outside-lan", 'exchange.lan = ["198.51.100.0/24"]')
def the_configuration_names_another_lan(c):
    clean(c)


@case("outside-lan", 'exchange.lan = ["192.0.2.0/24", "2001:db8:ffff::/64"]')
def the_second_session_is_outside_the_lan(c):
    clean(c)
    table(c.session(NEW6, SERVER6), PREFIX6, [STATE])


@case("pass", 'exchange.lan = ["192.0.2.0/24"]')
def a_strangers_session_passes_over_the_lan(c):
    clean(c)
    table(c.session(Router("198.18.0.1", 65001), Router("198.18.0.2", 65002)), PREFIX, [STATE])


@case("never-heard")
def there_is_no_bgp(c):
    c.add(wire.udp_frame())


@pytest.mark.parametrize("name", CASES)
def test_a_story(accept, name):
    build, expected, config = CASES[name]
    capture = Capture()
    build(capture)
    assert outcome(accept(capture, config=config)) == expected


def test_a_damaged_file_or_a_short_snap_length_never_passes(accept):
    capture = Capture()
    session = clean(capture)
    session.announce("198.51.100.0/24", [STATE])
    whole, last = capture.pcap(), len(capture.packets[-1][1])
    assert outcome(accept(whole[:-5])) == "blind-spot"
    for kept in (30, 40, 80):  # Inside the IP header, the TCP header and the UPDATE.
        start = len(whole) - last
        cut = whole[:start - 8] + struct.pack("<II", kept, last) + whole[start:start + kept]
        assert "blind-spot" in outcome(accept(cut))


def test_an_update_stream_passes_only_from_its_open_and_a_table_dump_never_does(accept):
    opening = bgp4mp(NEW, wire.open_message(NEW.asn, bytes(4))) + bgp4mp(NEW, wire.message(wire.KEEPALIVE))
    routes, tagged = (bgp4mp(NEW, wire.announcement(PREFIX, [NEW.asn], tags, next_hop=NEW.ip)) for tags in ([], [STATE]))
    end, down = bgp4mp(NEW, END_OF_RIB[4]), bgp4mp(NEW, struct.pack("!HH", 6, 1), 5)
    assert outcome(accept(opening + routes + end)) == "pass"
    assert outcome(accept(routes + down + opening + routes + end)) == "pass"
    assert outcome(accept(opening + routes + end + down + opening + routes)) == "sending"
    assert outcome(accept(routes + end)) == "joined-late"
    assert outcome(accept(tagged)) == "fail"
    peers = struct.pack("!4xHHB4x", 0, 1, 2) + wire.packed(NEW.ip) + struct.pack("!I", NEW.asn)
    attributes = wire.attribute(2, struct.pack("!BBI", 2, 1, NEW.asn), wire.TRANSITIVE) + wire.attribute(16, bytes.fromhex(TARGET))
    entry = bytes(4) + wire.nlri(PREFIX)[1] + struct.pack("!HH4xH", 1, 0, len(attributes)) + attributes
    assert outcome(accept(record(13, 1, peers) + record(13, 2, entry))) == "table-dump"


def test_a_prefix_counts_once_however_often_it_is_sent(accept):
    capture = Capture()
    many = [f"10.{n // 256}.{n % 256}.0/24" for n in range(300)]
    for server in (SERVER, Router("192.0.2.2", SERVER.asn)):
        session = capture.session(NEW, server)
        session.send(b"".join(wire.announcement(prefix, [NEW.asn], [TARGET]) for prefix in many * 2))
        table(table(session, many[0]), PREFIX6)
    paths = opened_with(capture, "4504 00010103")  # ADD-PATH, in place of the first connection
    paths.send(wire.update(wire.attribute(1, b"\0", wire.TRANSITIVE) + wire.attribute(2, struct.pack("!BBI", 2, 1, NEW.asn), wire.TRANSITIVE),
                           b"".join(struct.pack("!I", n) + wire.nlri(PREFIX)[1] for n in (1, 2, 3))) + END_OF_RIB[4])
    result = accept(capture, "--min-prefixes", 302)
    assert outcome(result) == "pass"
    assert result["families"] == [{"family": "ipv4-unicast", "prefix_count": 301}, {"family": "ipv6-unicast", "prefix_count": 1}]
    (remark,) = result["remarks"]
    assert (remark["name"], remark["announcements"], remark["values"][0]["hex"]) == ("route-target-on-unicast", 1200, TARGET)
    assert outcome(accept(capture, "--min-prefixes", 303)) == "too-few-prefixes"


def test_the_flag_chooses_the_quarantine_in_place_of_the_services_vlan(accept):
    capture = Capture()
    table(capture.session(NEW, SERVER), PREFIX, [STATE])
    start = len(wrappings.rewrap(capture, wrappings.tag("8100 000a")).packets)
    clean(capture)
    wrappings.rewrap(capture, wrappings.tag("8100 0063"), start)
    config = "capture.vlans = [10]"
    assert outcome(accept(capture, config=config)) == "fail"
    assert outcome(accept(capture, "--vlan", 99, config=config)) == "pass"
    assert "other VLANs" in accept(capture, "--vlan", 0)["reasons"][0]["advice"]


@pytest.mark.parametrize("closes", [False, True])
def test_the_report_has_the_note_and_nothing_of_uninvolved_members(accept, tmp_path, closes):
    capture = Capture()
    stranger = Router("192.0.2.77", 64777)
    table(capture.session(stranger, SERVER), "198.18.77.0/24", ["4300000000000002"])
    joined(capture, Router("192.0.2.78", 64778), SERVER)
    table(capture.session(OTHER, NEW), PREFIX, [STATE])
    session = table(capture.session(NEW, SERVER), PREFIX, [STATE], path=[NEW.asn, OTHER.asn])
    session.reverse.announce("198.18.77.0/24", ["4300000000000002"], path=[stranger.asn], next_hop=stranger.ip)
    if closes:
        session.close()
    name = '<script>alert("new")</script> & Co'
    result = accept(capture, "--report", tmp_path / "report.html",
                    config=f"member = [{{asn = {NEW.asn}, name = '{name}'}}, {{asn = {stranger.asn}, name = 'Stranger'}}]")
    (finding,) = result["findings"]
    assert (finding["example"]["kind"], finding["count"], finding["prefixes"]) == ("leak", 1, [PREFIX])
    page = (tmp_path / "report.html").read_text()
    (held,) = (base64.b64decode(each) for each in re.findall(r'base64,([^"]+)', page))
    text = html.unescape(re.sub(r'base64,[^"]+', "", page))
    assert "<script" not in page and name in text and "<strong>Fail</strong>" in page
    assert f"AS{OTHER.asn} ({OTHER.ip})" in text and "Our note" in text and STATE in text.split("Our note")[1]
    parts = [part.get_payload(decode=True) or b"" for part in email.message_from_bytes(held).walk()]
    assert any(bytes.fromhex(STATE) in part for part in parts)
    assert any(b"How to stop sending" in part and b"came to you from another network" in part for part in parts)
    for word in ("Stranger", "64777", "192.0.2.77", "192.0.2.78", "198.18.77", "4300000000000002"):
        assert word not in text and not any(word.encode() in part for part in parts)


def test_the_report_of_a_pass_has_no_note_and_says_what_it_does_not_show(ectap, tmp_path):
    run(ectap, "accept", "--member", NEW.asn, "--report", tmp_path / "report.html", FIELD[-1])
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("<strong>Pass</strong>", "has not announced yet", "Route Target"))
    assert "Our note" not in page


def test_the_report_shows_an_excepted_finding_without_the_operators_reason(accept, tmp_path):
    capture = Capture()
    table(capture.session(NEW, SERVER), PREFIX, [STATE])
    result = accept(capture, "--report", tmp_path / "report.html", config=f'exception = [{{sender = {NEW.asn}, reason = "ticket 77"}}]')
    assert [(each["fails"], each["example"]["exception"]) for each in result["findings"]] == [(False, "ticket 77")]
    page = (tmp_path / "report.html").read_text()
    assert "the exchange has accepted it" in page and "ticket 77" not in page


@pytest.mark.parametrize("arguments, complaint", [
    ([], "--member is required"),
    (["--member", "192.0.2.30"], "is not an AS number"),
    (["--member", ""], "is not an AS number"),
    (["--member", 1, "--min-prefixes", 0], "from 1 to"),
    (["--member", 1, "--vlan", 4095], "from 0 to 4094"),
    (["--member", 1, "--duration", 5], "excludes"),
    (["--member", 1, "--interface", "lo"], "excludes"),
    (["--member", 1, "--report", "/nonexistent/report.html"], "cannot write the report"),
    (["--member", 1, "absent.pcap"], "absent.pcap"),
])
def test_a_mistake_is_no_result(ectap, arguments, complaint):
    done = run(ectap, "accept", *arguments, FIELD[0], status=2)
    assert complaint in done.stderr and done.stdout == ""


def test_files_need_no_service_module(ectap):
    assert loaded(ectap, "accept", "--member", "64499", FIELD[0]) & HEAVY == set()
