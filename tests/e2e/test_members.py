"""Members, routes, notes, acknowledgements and history, through the API and the commands that use it."""

import contextlib
import csv
import datetime
import email
import email.policy
import io
import ipaddress
import json
import signal
import sqlite3
import time

import pytest

import schema
import wire
from harness import run
from ixlab.netns import wait_until
from receivers import alert, file_alerts
from tap import BANDWIDTH, LEAKER, PORT, PREFIXES, STORE, VICTIM, Tap, stored

STATE = "4300000000000001"
ALERTS = alert("file", path="alerts.jsonl")


@pytest.fixture
def tap(ectap, cable, tmp_path):
    return Tap(ectap, cable, tmp_path)


def notices(tap, kind="leak"):
    return [line["notice"] for line in file_alerts(tap.directory / "alerts.jsonl") if line["kind"] == kind]


def wait_for_incidents(tap, count):
    wait_until(lambda: tap.json("status")["incidents_open"] == count, f"{count} open incidents")


def test_a_member_gathers_its_routers_and_what_was_relayed(tap):
    server = wire.Router("192.0.2.9", 64496)
    tap.capture.session(wire.Router("2001:db8::2", LEAKER.asn), wire.Router("2001:db8::3", VICTIM.asn)).announce(
        "2001:db8:1::/48", [BANDWIDTH], path=[64501, 64500])
    tap.capture.session(LEAKER, server).announce(PREFIXES[0], [BANDWIDTH], path=[64501, 64500])
    tap.capture.session(server, VICTIM).announce(PREFIXES[0], [BANDWIDTH], path=[64501, 64500], next_hop=LEAKER.ip)
    tap.session.reverse.announce([f"10.{n}.0.0/16" for n in range(50)], [STATE])
    with tap.live():
        tap.leak()
        wait_for_incidents(tap, 4)
        members = schema.check(tap.json("members"), "api_members")
        assert (members["total"], [member["asn"] for member in members["members"]]) == (2, [LEAKER.asn, VICTIM.asn])
        assert tap.json("members?offset=1&limit=1")["members"][0]["asn"] == VICTIM.asn
        assert tap.json("members?sort=-prefixes")["members"][0]["asn"] == VICTIM.asn
        member = schema.check(tap.json(f"members/{LEAKER.asn}"), "api_member")
        assert member["routers"] == [LEAKER.ip, "2001:db8::2"]
        assert [(fault["kind"], fault["prefix_count"], fault["current_receiver_count"]) for fault in member["faults"]] == [
            ("leak", 3, 2), ("relayed", 1, 1)]
        assert tap.get("/api/v1/members/64999")[0] == 404

        assert "AS64501: leak, 3 prefixes to 2 peers" in tap.command("status").stdout
        assert json.loads(tap.command("status", "--format", "json").stdout)["members"] == members["members"]
        listed = json.loads(tap.command("incidents", "--member", "AS64501", "--format", "json").stdout)["incidents"]
        assert sorted(incident["kind"] for incident in listed) == ["leak", "leak", "relayed"]
        assert all(incident["id"] in tap.command("incidents").stdout for incident in listed)


def test_every_route_is_found(tap):
    """Python's ipaddress says which routes each search must find."""
    other = wire.Router("192.0.2.4", 64503)
    prefixes = ["0.0.0.0/0", "10.0.0.0/7", "10.0.0.0/8", "10.1.0.0/16", "10.1.2.0/24", "10.1.2.3/32", "11.0.0.0/8",
                "::/0", "a00::/8", "2001:db8::/32", "2001:db8:0:0:8000::/65", "2001:db8::1/128"]
    routes = {(prefix, sender, receiver) for prefix in prefixes for sender, receiver in ((LEAKER, VICTIM), (LEAKER, other))}
    routes |= {(prefix, other, VICTIM) for prefix in prefixes[::3]}
    sessions = {pair: tap.capture.session(*pair) for pair in {route[1:] for route in routes}}
    for prefix, *pair in routes:
        sessions[tuple(pair)].announce(prefix, [STATE])

    def found(query):
        page = schema.check(tap.json(f"routes?{query}"), "api_routes")
        return [(row["prefix"], *(wire.Router(row[end]["ip"], row[end]["asn"]) for end in ("sender", "receiver")))
                for row in page["routes"]]

    def check(query, fits):
        assert sorted(found(query), key=str) == sorted(
            ((str(ipaddress.ip_network(route[0])), *route[1:]) for route in routes if fits(*route)), key=str), query

    with tap.live():
        tap.send()
        wait_until(lambda: tap.json("routes")["total"] == len(routes), "the routes")
        for text in [*prefixes, "10.1.2.3", "10.1.3.0/24", "192.0.2.0/24", "2001:db8:0:0:8000::1"]:
            asked = ipaddress.ip_network(text)
            tests = {"exact": asked.__eq__, "covering": asked.subnet_of, "covered": asked.supernet_of, "any": asked.overlaps}
            for match, test in tests.items():
                check(f"prefix={text}&match={match}",
                      lambda prefix, *_: (":" in prefix) == (":" in text) and test(ipaddress.ip_network(prefix)))
        check("member=64503", lambda _, sender, receiver: sender == other)
        check("member=AS64501&receiver=64502", lambda _, *pair: pair == (LEAKER, VICTIM))
        check(f"receiver={other.ip}", lambda _, sender, receiver: receiver == other)
        wait_for_incidents(tap, 2)
        check(f"incident={tap.json('incidents?member=64503')['incidents'][0]['id']}", lambda _, sender, __: sender == other)
        assert [row for offset in range(0, len(routes), 5) for row in found(f"offset={offset}&limit=5")] == found("")

        for query in ("prefix=10.0.0.0/33", "prefix=ten", "member=0", "match=near", "format=csv&limit=1", "offset=1000001"):
            assert tap.get(f"/api/v1/routes?{query}")[0] == 400, query
        text = tap.command("routes", "10.1.2.3", "--match", "covering", "--limit", 2).stdout
        assert "0.0.0.0/0" in text and "first 2 of 14" in text
        assert len(tap.command("routes", "--format", "csv").stdout.splitlines()) == 1 + len(routes)


def test_outside_text_stays_text_in_a_list_and_a_note(tap):
    member = {"asnum": LEAKER.asn, "name": '=cmd|"/c calc"!A1, Télécom\r\nBcc: spy@example.org\r\n\r\n--',
              "contact_email": ["a@example.net", "c@example.net\r\nBcc: spy@example.org", "b@example.net"],
              "connection_list": [{"ixp_id": 1, "vlan_list": [{"ipv4": {"address": LEAKER.ip}}]}]}
    (tap.directory / "ixf.json").write_text(json.dumps({"version": "1.0", "ixp_list": [{"ixp_id": 1}], "member_list": [member]}))
    with tap.live('[exchange]\nemail = "noc@ix.example"\nlan = []', '[ixf]\npath = "ixf.json"') as live:
        tap.leak()
        wait_for_incidents(tap, 1)
        rows = list(csv.DictReader(io.StringIO(tap.get("/api/v1/routes?format=csv")[1].decode())))
        assert [row["prefix"] for row in rows] == PREFIXES
        assert rows[0]["sender_name"].startswith("'=cmd|\"/c calc\"!A1, Télécom") and None not in rows[0]

        tap.command("incidents", "--member", LEAKER.asn, "--note", tap.directory / "note.eml")
        raw = (tap.directory / "note.eml").read_bytes()
        assert all(len(line) <= 998 for line in raw.split(b"\r\n")) and b"\n" not in raw.replace(b"\r\n", b"")
        note = email.message_from_bytes(raw, policy=email.policy.strict)
        assert note["Bcc"] is None and "Télécom" in note["Subject"]
        assert [address.addr_spec for address in note["To"].addresses] == ["a@example.net", "b@example.net"]
        files = {part.get_filename(): part.get_content() for part in note.iter_attachments()}
        incident = live.events.incidents[0]["id"]
        assert files.pop(f"{incident}.pcapng") == tap.get(f"/api/v1/incidents/{incident}/evidence")[1]
        assert [row["prefix"] for row in csv.DictReader(io.StringIO(files.pop("routes.csv")))] == PREFIXES
        policy = files.pop("export-policy.txt")
        assert not files and "== BIRD ==" in policy
        assert "no incident" in tap.command("incidents", "--member", VICTIM.asn, "--note", "x.eml", status=2).stderr


def test_an_acknowledgement_outlives_a_restart_and_ends_when_things_get_worse(tap):
    sections = STORE, ALERTS + 'repeat = "1s"'
    with tap.live(*sections) as live:
        tap.leak()
        wait_for_incidents(tap, 1)
        made = json.loads(tap.command("ack", "AS64501", "--comment", "ticket 7", "--for", "1h", "--format", "json").stdout)
        schema.check(made, "api_acknowledgement")
        assert tap.json("members")["members"][0]["acknowledgement"] == made["acknowledgement"]
        wait_until(lambda: stored(tap.directory / "ectap.db", "acknowledgements"), "the store")
        live.stop(signal.SIGKILL)

    told = notices(tap)
    with tap.live(*sections):
        tap.crossings(1)
        wait_until(lambda: notices(tap, "crossing").count("repeat") >= 2, "repeats of an incident that is not acknowledged")
        tap.leak(["10.0.0.0/24", "10.0.1.0/24"])
        wait_until(lambda: tap.json("incidents?kind=leak")["incidents"][0]["routes"] == 4, "twice the routes")
        assert "ticket 7" in tap.command("incidents").stdout
        assert notices(tap) == told
        tap.leak(["10.0.2.0/24"])
        wait_until(lambda: len(notices(tap)) > len(told), "an alert")
        wait_until(lambda: [event["event"] for event in tap.json("members/64501")["timeline"]] == [
            "acknowledgement-ended", "acknowledged", "opened"], "the timeline")


def test_an_acknowledgement_ends_at_its_time_on_request_or_with_the_fault(tap):
    with tap.live(ALERTS) as live:
        tap.leak()
        wait_for_incidents(tap, 1)
        incident = live.events.incidents[0]["id"]
        asked = time.monotonic()
        tap.command("ack", incident, "--comment", "soon", "--for", "2s")
        wait_until(lambda: notices(tap) == ["opened", "repeat"], "the time to end")
        assert time.monotonic() - asked >= 2
        tap.command("ack", incident, "--comment", "later", "--until", datetime.date.today() + datetime.timedelta(2))
        assert "of its own" in tap.command("ack", LEAKER.asn, "--remove", status=2).stderr
        tap.command("ack", incident, "--remove")
        wait_until(lambda: notices(tap) == ["opened", "repeat", "repeat"], "the reminder")
        tap.command("ack", LEAKER.asn, "--comment", "until it is fixed", "--for", "1h")
        tap.withdraw(PREFIXES)
        wait_until(lambda: notices(tap)[3:] == ["resolved"], "the fix")
        tap.leak()
        wait_until(lambda: notices(tap)[3:] == ["resolved", "opened"], "the return, which is not acknowledged")
        assert "no open incident" in tap.command("ack", 64999, "--comment", "x", "--for", "1h", status=2).stderr


def test_history_comes_from_the_store(tap):
    with tap.live(STORE) as live:
        tap.leak()
        tap.withdraw(PREFIXES)
        old = live.wait_for("incident", state="resolved")[0]["id"]
    # Ten days ago, and behind more resolved incidents than are held in memory.
    day = 86_400 * 10**9
    with contextlib.closing(sqlite3.connect(tap.directory / "ectap.db")) as database, database:
        row = list(database.execute("SELECT * FROM incidents").fetchone())
        for serial in range(1001):
            document = json.loads(row[7]) | {"id": f"{serial:012x}"}
            document["example"]["responsible"]["asn"] = 64999
            database.execute("INSERT INTO incidents VALUES (?, ?, ?, ?, 64999, ?, ?, ?, 0, NULL)",
                             [document["id"], *row[1:4], *row[5:7], json.dumps(document)])
        database.execute("UPDATE incidents SET opened = opened - :by, resolved = resolved - :by, document = json_set(document, "
                         "'$.opened', opened - :by, '$.resolved', resolved - :by) WHERE id = :id", {"by": 10 * day, "id": old})
    then = datetime.datetime.fromtimestamp((row[5] - 10 * day) // 10**9, datetime.timezone.utc).date()

    with tap.live(STORE):
        def between(start, end):
            arguments = "--from", then + datetime.timedelta(start), "--to", then + datetime.timedelta(end)
            listed = json.loads(tap.command("incidents", *arguments, "--format", "json").stdout)
            return [incident["id"] for incident in listed["incidents"]]

        assert tap.json(f"incidents?q={old}")["total"] == 0
        assert (between(-3, -1), between(0, 0), between(2, 5)) == ([], [old], [])
        assert len(between(-1, 11)) == 1002
        assert old in tap.command("incidents", "--from", then, "--to", then).stdout
        assert [event["event"] for event in tap.json("members/64501")["timeline"]] == ["resolved", "opened"]
        assert tap.get(f"/api/v1/incidents/{old}/evidence")[0] == 200
        assert "from" in tap.command("incidents", "--from", "2026-02-30", status=2).stderr


def test_the_commands_find_the_token_and_say_what_is_wrong(tap):
    assert f"no ectap answers at http://127.0.0.1:{PORT}" in tap.command("status", status=2).stderr
    (tap.directory / "token").write_text("0123456789abcdef0123\n")
    (tap.directory / "wrong").write_text("x" * 20)
    with tap.live('[http]\nlisten = "0.0.0.0:9200"\ntoken_file = "token"'):
        assert "No incident is open" in tap.command("status", "--config", tap.config).stdout
        assert "asks for its token" in tap.command("routes", "--url", "localhost:9200", status=2).stderr
        assert "refuses" in tap.command("incidents", "--config", tap.config, "--token-file", tap.directory / "wrong",
                                        status=2).stderr
    assert "--comment" in run(tap.ectap, "ack", 64501, status=2).stderr
