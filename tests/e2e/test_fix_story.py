"""Whether the fix worked: one member's routes change on a cable, under a page that stays open."""

import json
import signal

import pytest

import schema
import wire
from browser import photograph
from harness import replay, run
from ixlab.netns import wait_until
from tap import BANDWIDTH, LEAKER, PORT, STORE, VICTIM, Tap

SECOND_ROUTER = wire.Router("192.0.2.12", LEAKER.asn)
STEADY, ODD = wire.Router("192.0.2.4", 64504), wire.Router("192.0.2.5", 64505)
FIRST, SECOND = ([f"10.{router}.{n}.0/24" for n in range(100)] for router in (1, 2))
SECTIONS = STORE, '[[member]]\nasn = 64501\nname = "Leaky Net"'
EXCEPTION = '[[exception]]\nsender = 64501\nreason = "<b>agreed"\nexpires = 2035-12-31'
QUICK_POLLS = "{const wait = setTimeout; setTimeout = (wake, time) => wait(wake, time === 2000 ? 400 : time);}"


class Story:
    def __init__(self, tap, browser):
        self.tap, self.browser, self.timeline = tap, browser, []
        self.sent = wire.Capture()

    def send(self):
        self.sent.packets += self.tap.capture.packets
        self.tap.send()

    def leak(self, session, prefixes=FIRST):
        session.announce(prefixes, [BANDWIDTH], path=[64501, 64500])
        self.send()

    def fix(self, session, prefixes=FIRST):
        session.announce(prefixes, path=[64501, 64500])
        self.send()

    def member(self):
        return self.tap.json(f"members/{LEAKER.asn}")

    def expect(self, condition, words, *events):
        """The page, the API and the terminal agree, and the timeline has gained just these events."""
        lead = condition.replace("-", " ")
        self.browser.wait_for("#member .answer", f"{lead.capitalize()}.")
        self.browser.wait_for("#member .answer", words)
        wait_until(lambda: len(self.browser.texts("#timeline .badge")) >= len(self.timeline) + len(events), "the timeline")
        member = schema.check(self.member(), "api_member")
        assert member["condition"] == condition and words in member["condition_text"]
        timeline = member["timeline"][::-1]
        assert timeline[:len(self.timeline)] == self.timeline
        assert [event["event"] for event in timeline[len(self.timeline):]] == list(events)
        assert self.browser.texts("#timeline .badge") == [event["event"].replace("-", " ") for event in member["timeline"]]
        self.timeline = timeline
        self.terminal = self.tap.command("status").stdout
        assert any(lead in line and "Leaky Net" in line for line in self.terminal.splitlines()), self.terminal
        self.note = " ".join(member["note"]["body"].split())

    def front_page(self, at_fault, line=None):
        """Looks at the front page without loading it again. Returns its rows."""
        self.browser.script("location.hash = '#members'")
        self.browser.wait_for("#members-answer strong", at_fault)
        self.browser.wait_for("#others" if line else "#at-fault", "Leaky Net")
        assert [text for text in self.browser.texts("#others p") if "Leaky Net" in text] == ([f"{line}: Leaky Net"] if line else [])
        rows, self.exceptions = self.browser.texts("#at-fault tbody tr"), self.browser.texts("#exceptions tbody tr")
        assert "Only info-level incidents: AS64505" in self.browser.texts("#others p")
        self.browser.script(f"location.hash = '#member/{LEAKER.asn}'")
        self.browser.wait_for("#member h1")
        return rows

    def acknowledge(self, comment):
        self.browser.find("#member [name=comment]").send_keys(comment)
        self.browser.script("for (const _ of [1, 2]) document.getElementById('member-acknowledge').click()")
        self.browser.wait_for("#member .acknowledgements", comment)


@pytest.mark.slow
def test_a_leak_from_its_first_route_to_its_flapping(ectap, cable, namespace_browser, tmp_path):
    tap, browser = Tap(ectap, cable, tmp_path), namespace_browser
    story = Story(tap, browser)
    first, second = tap.session, tap.capture.session(SECOND_ROUTER, VICTIM)
    tap.capture.session(STEADY, VICTIM).announce("198.51.100.0/24", ["4300000000000001"])
    tap.capture.session(ODD, VICTIM).announce("198.51.101.0/24", ["3e77000000000001"])

    def reload(*sections):
        tap.config.write_text("\n".join(sections))
        live.send_signal(signal.SIGHUP)

    with tap.live(*SECTIONS) as live:
        browser.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": QUICK_POLLS})
        browser.open(f"http://127.0.0.1:{PORT}/#member/{LEAKER.asn}", ready="#member")
        story.leak(first)
        story.leak(second, SECOND)
        story.expect("not-fixed", "200 prefixes to 1 peer", "opened", "opened")
        assert all("404" in error for error in browser.errors()), "at first the member had no incident"
        assert "Leaky Net" in story.front_page("2 members.")[0]
        assert "and 2 members at fault" in story.terminal and "Members with only info-level incidents" in story.terminal

        story.fix(second, SECOND)
        story.expect("partly-fixed", "100 of 200 prefixes", "resolved")
        assert "100 of 200 prefixes" in story.terminal and "partly fixed already; thank you. What is left: 100 of 200" in story.note

        first.close()
        story.send()
        story.expect("session-down", LEAKER.ip, "resolved")
        story.front_page("1 member.", "Session down")
        first = tap.capture.session(LEAKER, VICTIM)
        story.leak(first)
        story.expect("partly-fixed", "100 of 200 prefixes", "returned")

        reload(*SECTIONS, EXCEPTION)
        story.expect("excepted", "Nothing shows that it was fixed", "resolved")
        wait_until(lambda: tap.json("status")["exceptions"][0]["routes"] == 100, "the exception's routes")
        assert schema.check(tap.json("status"), "api_status")["excepted_findings"] == 100
        story.front_page("1 member.", "Excepted")
        for shown in (story.exceptions[0], tap.command("status").stdout):
            assert all(part in shown for part in ("<b>agreed", "sender AS64501", "100 routes", "Leaky Net", "2036-01-01 00:00:00"))
        reload(*SECTIONS)
        story.expect("partly-fixed", "100 of 200 prefixes", "returned")

        # The incident's acknowledgement ends later than the member's, which a double click makes once.
        story.acknowledge("ticket 7")
        incident = tap.json("incidents?state=open&kind=leak")["incidents"][0]["id"]
        made = [json.loads(tap.command("ack", incident, "--comment", "their window", "--for", "3d", "--format", "json").stdout)
                for _ in range(2)]
        assert made[0] == made[1]
        story.expect("partly-fixed", "100 of 200 prefixes", "acknowledged", "acknowledged")
        own, its = story.member()["acknowledgements"]
        assert story.member()["acknowledgement"] == own and (own["comment"], its) == ("ticket 7", made[0]["acknowledgement"])
        assert schema.check(tap.json(f"incidents/{incident}"), "api_incident")["acknowledgements"] == [own, its]
        for each, row in zip((own, its), browser.texts("#member .acknowledgements li"), strict=True):
            end = each["until"][:19].replace("T", " ")
            assert all(part in row for part in (end, each["comment"], "Remove")) and f"{end} UTC: {each['comment']}" in story.terminal
        browser.click(f"#unacknowledge-{incident}")
        story.expect("partly-fixed", "100 of 200 prefixes", "acknowledgement-ended")

        story.fix(first)
        story.expect("fixed", "replaced", "resolved", "acknowledgement-ended")
        story.front_page("1 member.", "Fixed lately")
        story.leak(first)
        story.expect("not-fixed", "100 prefixes to 1 peer", "returned")
        assert tap.json(f"incidents/{incident}")["acknowledgement"] is None

        story.fix(first)
        story.leak(first)
        story.fix(first)
        story.expect("flapping", "No peer has it just now", "resolved", "returned", "quiet")
        steady, flapping = story.front_page("2 members.")
        assert "AS64504" in steady and "flapping" in flapping and "error" not in flapping
        assert story.note == "" and browser.errors() == []

    with tap.live(*SECTIONS):
        story.expect("flapping", "No peer has it just now")
        steady = tap.json("incidents?member=64504")["incidents"][0]["id"]
        assert "are unconfirmed" in " ".join(tap.json("members/64504")["note"]["body"].split())
        tap.command("close", steady)
        browser.script("location.hash = '#members'")
        browser.wait_for("#others", "Unconfirmed: AS64504")
        assert "Fixed lately" not in browser.texts("#others")[0]

    # The end of an exception is no flap, so a replay without it ends in the same condition.
    summary = run(ectap, "replay", "--report", tmp_path / "report.html", story.sent.write(tmp_path / "story.pcap")).stdout
    assert "AS64501: leak; flapping" in summary
    browser.open(f"{(tmp_path / 'report.html').as_uri()}#member/{LEAKER.asn}", ready="#member")
    browser.wait_for("#member .answer", "Flapping. It has returned 3 times. No peer has it just now")


def test_the_front_page_shows_every_condition_at_once(ectap, browser, tmp_path):
    names = "Alder Transit", "Birch Hosting", "Cedar Cloud", "Dogwood Telecom", "Elm Broadband", "Fir Networks", "Ginkgo CDN", "Hazel ISP"
    members = [wire.Router(f"192.0.2.{10 + n}", 65001 + n) for n in range(len(names))]
    partly, steady, tagging, flapping, fixed, down, excepted, odd = members
    config = "".join(f'[[member]]\nasn = {member.asn}\nname = "{name}"\nemail = "noc@{name.split()[0].lower()}.example"\n'
                     for member, name in zip(members, names))
    config += f'[[exception]]\nsender = {excepted.asn}\ntype = 0x4004\nreason = "Agreed with its peers"\nexpires = 2035-12-31\n'
    (tmp_path / "ectap.toml").write_text(config)
    capture = wire.Capture(start=1_797_750_000, step=0.2)

    def leak(member, count, peers, community=BANDWIDTH, path=(64500,)):
        sessions = [capture.session(member, peer) for peer in members if peer != member][:peers]
        prefixes = [f"10.{n // 256}.{n % 256}.0/24" for n in range(count)]
        for session in sessions:
            session.announce(prefixes, [community], path=[member.asn, *path])
        return sessions, prefixes

    sessions, prefixes = leak(partly, 800, 5)
    for session in sessions[3:]:
        session.announce(prefixes, path=[partly.asn, 64500])
    leak(steady, 120, 2)
    leak(tagging, 12, 6, "4300000000000001", path=())
    (session,), prefixes = leak(flapping, 40, 1)
    for _ in range(3):
        session.withdraw(prefixes)
        session.announce(prefixes, [BANDWIDTH], path=[flapping.asn, 64500])
    session.withdraw(prefixes)
    leak(fixed, 40, 1)[0][0].withdraw(prefixes)
    leak(down, 9, 1)[0][0].close()
    leak(excepted, 50, 2)
    leak(odd, 1, 1, "3e77000000000001", path=())
    report = tmp_path / "report.html"
    run(ectap, "replay", "--config", tmp_path / "ectap.toml", "--report", report, capture.write(tmp_path / "lan.pcap"))

    for name, width, height in (("page-phone", 390, 1400), ("page", 1280, 616)):
        browser.open(report.as_uri(), width=width, height=height)
        assert browser.texts("#members-answer strong") == ["4 members."]
        assert browser.texts("#at-fault tbody td:first-child a") == list(names[:4])
        assert [" ".join(text.split()) for text in browser.texts("#at-fault tbody td:nth-child(2)")] == [
            "error partly fixed", "error not fixed", "warning not fixed", "flapping"]
        assert browser.texts("#others p") == ["Session down: Fir Networks", "Fixed lately: Elm Broadband", "Only info-level incidents: Hazel ISP"]
        assert "100 routes of Ginkgo CDN" in browser.texts("#exceptions tbody tr")[0]
        assert browser.script("return document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0
        photograph(browser, name)
    browser.open(f"{report.as_uri()}#members?members.q=10.0.5.0/24", height=790)
    browser.wait_for("#found .responsible", "Alder Transit")
    photograph(browser, "search")


def test_the_exception_for_a_malformed_attribute_leaves_the_other_attribute_alone(ectap, browser, tmp_path):
    capture, report, config = wire.Capture(), tmp_path / "report.html", tmp_path / "ectap.toml"
    session = capture.session(LEAKER, VICTIM)
    for code in (16, 25):
        session.announce(f"10.{code}.0.0/16", extra=wire.attribute(code, bytes(7)))
    pcap = capture.write(tmp_path / "lan.pcap")
    incidents = replay(ectap, "--report", report, pcap).of("incident", change="still-open")
    assert len(incidents) == 2
    for incident in incidents:
        browser.open(f"{report.as_uri()}#incident/{incident['id']}", ready="#exception")
        config.write_text(browser.texts("#exception")[0])
        config.write_text(run(ectap, "check-config", config).stdout)
        left = replay(ectap, "--config", config, pcap).of("incident", change="still-open")
        assert [each["type"]["attribute"] for each in left] == [16 + 25 - incident["type"]["attribute"]]
