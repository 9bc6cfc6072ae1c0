"""What the operator is shown of a loss: unconfirmed routes, blind spots that heal, and coverage by session."""

import contextlib
import csv
import io
import json
import os
import sqlite3
import struct

import pytest

import schema
import wire
from harness import replay, run
from ixlab.netns import wait_until
from tap import BANDWIDTH, LEAKER, PORT, PREFIXES, STORE, VICTIM, Tap

STATE = "4300000000000001"
OTHER = wire.Router("192.0.2.4", 64503)
SERVERS = [wire.Router("192.0.2.100", 64496), wire.Router("192.0.2.101", 64497)]
CLIENTS = [wire.Router(f"192.0.2.{10 + n}", 65010 + n) for n in range(3)]
ROUTE_SERVERS = "".join(f'[[member]]\nasn = {server.asn}\nname = "RS $(false) <b>"\nroute_server = true\n'
                        f'addresses = ["{server.ip}"]\n' for server in SERVERS)
REQUEST, BEGIN, END = (wire.message(5, struct.pack("!HBB", 1, subtype, 1)) for subtype in range(3))  # RFC 7313.


@pytest.fixture
def tap(ectap, cable, tmp_path):
    return Tap(ectap, cable, tmp_path)


def lose_a_withdrawal(direction):
    direction.sequence += len(wire.withdrawal(PREFIXES))
    direction.keepalive()
    direction.reverse.keepalive()


def refresh(direction):
    direction.send(BEGIN)
    direction.send(END)


def current(status):
    return {spot["name"]: spot["current"] for spot in status["blind_spots"]}


def the_incident(tap, **fields):
    def found():
        incidents = schema.check(tap.json("incidents?kind=leak"), "api_incidents")["incidents"]
        return next((incident for incident in incidents if fields.items() <= incident.items()), None)

    return wait_until(found, f"an incident with {fields}")


def choose_routes(browser, confirmed):
    browser.script("const list = document.querySelector('#member-routes select'); list.value = arguments[0];"
                   "list.dispatchEvent(new Event('input', {bubbles: true}))", confirmed)


def join_servers(capture):
    """The first server's clients are covered, asked and never asked. It has refreshed towards the second."""
    covered, asked, _ = sessions = [capture.session(client, SERVERS[0], handshake=False) for client in CLIENTS]
    sessions.append(capture.session(CLIENTS[0], SERVERS[1], handshake=False))
    for session in 2 * sessions:  # A late join needs two messages to find its place.
        session.keepalive()
        session.reverse.keepalive()
    refresh(covered)
    asked.reverse.send(REQUEST)
    refresh(asked.reverse)
    return sessions


def test_only_an_unconfirmed_incident_is_closed_and_it_opens_again(tap):
    second = tap.capture.session(LEAKER, OTHER)
    second.announce(PREFIXES[0], [BANDWIDTH], path=[64501, 64500])

    def routes(*flags):
        listed = json.loads(tap.command("routes", *flags, "--format", "json").stdout)["routes"]
        return sorted((route["prefix"], route["receiver"]["ip"], route["confirmed"]) for route in listed)

    with tap.live() as live:
        tap.leak()
        lose_a_withdrawal(tap.session)
        tap.send()
        tap.wait_for_metric("gaps_total", lambda gaps: gaps == 1)
        unconfirmed, confirmed = [(prefix, VICTIM.ip, False) for prefix in PREFIXES], [(PREFIXES[0], OTHER.ip, True)]
        assert routes() == sorted(unconfirmed + confirmed)
        assert (routes("--confirmed", "false"), routes("--confirmed", "true")) == (unconfirmed, confirmed)
        rows = csv.DictReader(io.StringIO(tap.command("routes", "--format", "csv").stdout))
        assert sorted((row["prefix"], row["receiver"], json.loads(row["confirmed"])) for row in rows) == routes()
        assert tap.command("routes").stdout.count("(unconfirmed)") == 2
        assert tap.get("/api/v1/routes?confirmed=maybe")[0] == 400

        incident = the_incident(tap, routes=3, confirmed=True)["id"]
        assert "is confirmed" in tap.command("close", incident, status=2).stderr
        assert "no such incident" in tap.command("close", "0" * 12, status=2).stderr
        assert "12 hex digits" in tap.command("close", "../status", status=2).stderr
        assert len(routes()) == 3

        second.withdraw(PREFIXES[0])
        tap.send()
        the_incident(tap, confirmed=False)
        assert "unconfirmed" in tap.command("status").stdout and "unconfirmed" in tap.command("incidents").stdout
        tap.wait_for_metric('incidents_unconfirmed{kind="leak",severity="error"}', lambda count: count == 1)
        assert schema.check(json.loads(tap.command("close", incident, "--format", "json").stdout), "api_close") == {"closed": incident}
        the_incident(tap, id=incident, resolution="closed", confirmed=None)
        assert routes() == [] and current(tap.json("status"))["gaps"], "closing shows nothing again"
        assert "already resolved" in tap.command("close", incident, status=2).stderr

        tap.leak(PREFIXES[:1])
        assert [event["confirmed"] for event in live.wait_for("incident", 2, id=incident, change="opened")] == [True, True]
    assert f"incident {incident} is closed" in live.stderr


def test_an_incident_of_a_bad_message_is_closed_only_after_a_loss(tap):
    """It has no route that a search would list."""
    with tap.live() as live:
        tap.session.send(wire.message(2, b"\xff\xff\x00\x00"))
        tap.send()
        incident = wait_until(lambda: tap.json("incidents")["incidents"], "the incident")[0]["id"]
        assert "is confirmed" in tap.command("close", incident, status=2).stderr
        lose_a_withdrawal(tap.session)
        tap.send()
        wait_until(lambda: tap.json(f"incidents/{incident}")["confirmed"] is False, "the loss")
        tap.command("close", incident)
        live.wait_for("incident", id=incident, resolution="closed")


def test_the_page_and_the_terminal_follow_a_loss_until_it_heals(tap, namespace_browser):
    browser = namespace_browser
    with tap.live():
        tap.leak()
        lose_a_withdrawal(tap.session)
        tap.send()
        incident = the_incident(tap, confirmed=False)["id"]
        tap.wait_for_metric('blind_spot_current{name="gaps"}', lambda value: value == 1)
        assert "The view is incomplete: 2 blind spots." in tap.command("status").stdout

        browser.open(f"http://127.0.0.1:{PORT}/")
        browser.wait_for("#tap .answer", "2 blind spots")
        browser.wait_for("#at-fault", "unconfirmed")
        browser.click(f"#open-{LEAKER.asn}")
        browser.wait_for("#member .answer", "None of its routes is confirmed")
        assert len(browser.texts("#member-routes .unconfirmed")) == 2
        choose_routes(browser, "true")
        browser.wait_for("#member-routes .empty", "fits")
        browser.open(f"http://127.0.0.1:{PORT}/#incident/{incident}", "#close-incident")
        browser.click("#close-incident")
        browser.wait_for("#incident .tile", "closed")

        refresh(tap.session)
        tap.send()
        tap.wait_for_metric('blind_spot_current{name="gaps"}', lambda value: value == 0)
        status = schema.check(tap.json("status"), "api_status")
        assert (current(status), status["gaps"]) == ({"gaps": False, "gap_bytes": False}, 1)
        text = tap.command("status").stdout
        assert "incomplete" not in text and "No blind spots" not in text and "holes in TCP streams: 1" in text
        browser.open(f"http://127.0.0.1:{PORT}/")
        browser.wait_for("#tap .answer", "No current blind spot")
        assert browser.texts("#tap .spots, #tap .alarming") == []
        browser.click("#past-spots")
        browser.wait_for(".past-spots", "Holes in TCP streams: 1")
        assert browser.errors() == []


def test_coverage_is_by_session_and_so_are_the_commands(tap, namespace_browser, tmp_path):
    sessions = join_servers(tap.capture)
    (tmp_path / "vtysh").write_text('#!/bin/sh\necho "$2"\n')
    (tmp_path / "vtysh").chmod(0o755)

    def refreshed(*flags):
        """What a shell does with the output: the clients that it asks to send again."""
        script = tap.command("status", "--refresh", "frr", *flags).stdout
        ran = run("sh", "-e", "-c", script, env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
        assert ran.stderr == ""
        return [line.split()[2] for line in ran.stdout.splitlines() if line.endswith(" in")]

    def servers():
        found = schema.check(tap.json("status"), "api_status")["coverage"]["route_servers"]
        return {server["ip"]: {row["ip"]: (row["inward"], row["outward"]) for row in server["sessions"]} for server in found}

    first, second, third = (client.ip for client in CLIENTS)
    with tap.live(ROUTE_SERVERS):
        assert "no route server is known" in tap.command("status", "--refresh", "frr", status=2).stderr
        tap.send()
        wait_until(lambda: servers() == {
            SERVERS[0].ip: {first: ("covered", "not-asked"), second: ("asked", "covered"), third: ("not-asked", "not-asked")},
            SERVERS[1].ip: {first: ("not-asked", "not-asked")}} and tap.json("sessions")["total"] == 5, "the coverage")
        text = " ".join(tap.command("status").stdout.split())
        assert f"from its clients: 1 of 3 covered 1 asked, with no full answer: {second} 1 never asked: {third}" in text
        assert "vtysh" not in text
        tap.wait_for_metric(f'route_server_directions{{server="{SERVERS[0].ip}",direction="outward",state="not-asked"}}',
                            lambda count: count == 2)

        assert (refreshed("--server", SERVERS[0].ip), refreshed("--server", SERVERS[1].ip)) == ([second, third], [first])
        schema.check(tap.json(f"refresh?daemon=bird3&server={SERVERS[0].ip}"), "api_refresh")
        for flags, words in (([], f"{SERVERS[0].ip}, {SERVERS[1].ip}"), (["--server", "192.0.2.99"], "no session"),
                             (["--server", "rs1"], "address")):
            assert words in tap.command("status", "--refresh", "frr", *flags, status=2).stderr
        assert "openbgpd" in tap.command("status", "--refresh", "junos", status=2).stderr

        browser = namespace_browser
        browser.open(f"http://127.0.0.1:{PORT}/", "#coverage .server")
        assert browser.texts(".server .inward li") == [second, third, first]
        browser.click("[id^=clients-]")
        assert browser.texts(".server .inward li") == [second, third, first, first]
        browser.click("#daemon-0-frr")
        browser.wait_for("#refresh-0", f"in {second} {third};")
        assert browser.errors() == []

        for direction in (sessions[3], sessions[3].reverse):
            refresh(direction)
        tap.send()
        wait_until(lambda: servers()[SERVERS[1].ip] == {first: ("covered", "covered")}, "the second server")
        assert (refreshed(), refreshed("--server", SERVERS[1].ip)) == ([second, third], [])


def test_a_replay_and_its_report_show_the_same(ectap, namespace_browser, tmp_path):
    capture = wire.Capture()
    join_servers(capture)
    lossy, whole = capture.session(LEAKER, VICTIM), capture.session(LEAKER, OTHER)
    lossy.announce(PREFIXES, [BANDWIDTH], path=[64501, 64500])
    for session in (lossy, whole):
        session.announce("198.51.100.0/24", [STATE])
    lose_a_withdrawal(lossy)
    (tmp_path / "ectap.toml").write_text(ROUTE_SERVERS)
    flags = ["--config", tmp_path / "ectap.toml", tmp_path / "in.pcap"]
    capture.write(tmp_path / "in.pcap")
    events = replay(ectap, "--report", tmp_path / "report.html", *flags)
    assert {each["kind"]: each["confirmed"] for each in events.of("incident", change="still-open")} == {"leak": False, "crossing": True}
    assert current(events.summary) == {"gaps": True, "gap_bytes": True}

    browser = namespace_browser
    browser.open(f"file://{tmp_path}/report.html", "#coverage .server")
    assert browser.texts("#coverage [id^=daemon]") == []
    browser.click(f"#open-{LEAKER.asn}")
    browser.wait_for("#member-routes .pager", "of 4")
    choose_routes(browser, "false")
    browser.wait_for("#member-routes .pager", "of 3")
    assert len(browser.texts("#member-routes .unconfirmed")) == 3 and browser.errors() == []

    capture.wait(3)
    lossy.keepalive()
    refresh(lossy)
    capture.write(tmp_path / "in.pcap")
    assert current(replay(ectap, *flags).summary) == {"gaps": False, "gap_bytes": False}
    assert "Past blind spots" in run(ectap, "replay", "--fail-on", "error", *flags, status=1).stdout


def test_one_confirmed_route_among_many_confirms_its_incident(ectap, tmp_path):
    """They are more than one step of the search reads, and the confirmed one is the last."""
    capture = wire.Capture()
    session = capture.session(LEAKER, VICTIM)
    for block in range(130):
        session.announce([f"10.{block}.{n}.0/24" for n in range(256)], [STATE])
    lose_a_withdrawal(session)
    capture.wait(3)
    for confirmed in (False, True):
        session.announce(PREFIXES[0], [STATE] if confirmed else [])
        (incident,) = replay(ectap, capture.write(tmp_path / "in.pcap")).of("incident", change="still-open")
        assert incident["confirmed"] == confirmed


def test_a_long_list_of_sessions_begins_with_the_uncovered(ectap, tmp_path):
    capture = wire.Capture()
    for n in range(1005):
        capture.session(wire.Router(f"10.0.{n // 250}.{1 + n % 250}", 66000 + n), SERVERS[0]).announce(PREFIXES[0])
    capture.session(CLIENTS[0], SERVERS[0], handshake=False).announce(PREFIXES[0], [STATE])
    (tmp_path / "ectap.toml").write_text(ROUTE_SERVERS)
    (server,) = replay(ectap, "--config", tmp_path / "ectap.toml", capture.write(tmp_path / "in.pcap")).summary["coverage"]["route_servers"]
    assert (server["session_count"], len(server["sessions"]), server["sessions"][0]["ip"]) == (1006, 1000, CLIENTS[0].ip)
    assert server["inward"] == {"covered": 1005, "asked": 0, "not_asked": 1}


@pytest.mark.parametrize("limit, name", [("routes", "unremembered_routes"), ("incidents", "ungrouped_findings")])
def test_what_a_limit_hid_ends_with_its_session(ectap, tmp_path, limit, name):
    capture = wire.Capture()
    session = capture.session(LEAKER, VICTIM)
    session.announce(PREFIXES, [STATE, "4004fbf54e9502f9"])
    (tmp_path / "ectap.toml").write_text(f"[limits]\n{limit} = 1\n")
    for stands in (True, False):
        assert current(replay(ectap, "--config", tmp_path / "ectap.toml", capture.write(tmp_path / "in.pcap")).summary) == {name: stands}
        session.close()


def test_an_unread_frame_heals_once_every_session_is_heard_again(tap, timers):
    timers.set(healing_quiet=0, flow_review=0.2)
    with tap.live('[exchange]\nlan = ["192.0.2.0/24"]', timers=timers):
        tap.capture.session(wire.Router("2001:db8::2", LEAKER.asn), wire.Router("2001:db8::3", VICTIM.asn))
        tap.leak()
        tap.wait_for_metric("uncovered_packets_total", lambda packets: packets == 7)
        assert current(tap.json("status")) == {"uncovered_packets": True}

        def healed():
            tap.session.keepalive()
            tap.send()
            return current(tap.json("status")) == {"uncovered_packets": False}

        wait_until(healed, "the blind spot to heal")


def test_the_status_says_how_far_the_store_is_behind(tap):
    def lag():
        return schema.check(tap.json("status"), "api_status")["store_lag_seconds"]

    with tap.live(STORE):
        tap.wait_for_metric("store_commits_total", lambda commits: commits > 0)
        with contextlib.closing(sqlite3.connect(tap.directory / "ectap.db", timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            tap.leak()
            wait_until(lambda: lag() > 1, "the store to fall behind")
            tap.wait_for_metric("store_lag_seconds", lambda seconds: seconds > 1)
        wait_until(lambda: lag() < 1, "the store to catch up")
