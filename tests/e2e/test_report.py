"""`ectap replay --report`, in a browser."""

import struct

import pytest
from selenium.webdriver.common.keys import Keys

import story
import wire
from harness import replay, run
from ixlab.netns import wait_until

MEMBERS = "#incidents tbody a"


class Report:
    def __init__(self, ectap, directory, *arguments):
        self.path, self.evidence = directory / "report.html", directory / "evidence"
        self.events = replay(ectap, "--report", self.path, "--evidence", self.evidence, *arguments)
        self.url = self.path.as_uri()
        self.incidents = self.events.of("incident", change="opened")

    def id_of(self, kind):
        return next(incident["id"] for incident in self.incidents if incident["kind"] == kind)


@pytest.fixture(scope="module")
def report(ectap, tmp_path_factory):
    directory = tmp_path_factory.mktemp("report")
    return Report(ectap, directory, *story.write(directory))


def visit(browser, identifier):
    browser.script("location.hash = arguments[0]", f"#incident/{identifier}")
    browser.wait_for(".byline", identifier)


def test_it_answers_in_order_and_asks_for_nothing(browser, report):
    browser.open(report.url)
    assert browser.texts("h2")[:2] == ["Who is at fault?", "Is the tap seeing everything?"]
    assert browser.texts(":is(#members, #tap) .answer strong") == ["4 members.", "Yes."]
    assert browser.texts("#at-fault tbody a")[0] == story.HOSTILE
    assert len(browser.texts(MEMBERS)) == len(report.incidents)
    assert len(browser.texts("#sessions tbody tr")) == 6
    assert browser.texts("figcaption b")[0] == str(len(story.tell()[0].packets))
    assert "ipv6:0x4002" in browser.texts("#types td")
    assert browser.requests() == {report.url}
    assert browser.errors() == []


def test_outside_text_stays_text_in_every_view(browser, report):
    browser.open(report.url)
    assert browser.texts(MEMBERS)[0] == story.HOSTILE
    for incident in report.incidents:
        visit(browser, incident["id"])
        assert browser.texts("#incident h1") == [incident["headline"]]
        assert not any(word in browser.texts("#incident")[0] for word in ("undefined", "null", "[object"))
        assert browser.script("return [window.forged, document.querySelector('main script, img')]") == [None, None]
    assert browser.errors() == []


def test_an_incident_shows_the_way_the_octets_and_the_evidence(browser, report):
    leak = report.id_of("leak")
    browser.open(f"{report.url}#incident/{leak}", ready="#incident")
    assert browser.texts(".stop b") == ["Origin Networks", story.HOSTILE, "victim Télécom"]
    assert browser.texts(".blamed b") == [story.HOSTILE]
    assert "".join(browser.texts(".part span")) == story.VALIDATION_STATE
    assert "".join(browser.texts(".bits .cells > *")) == f"{0x43:08b}"
    assert browser.texts(".bits mark:nth-child(2)") == ["1"]
    assert "RFC 4360 section 6" in browser.texts(".facts a")
    assert browser.download("#save-capture", f"{leak}.pcapng") == (report.evidence / f"{leak}.pcapng").read_bytes()

    browser.click("#copy-exception")
    browser.wait_for("#toast", "Copied")
    browser.press(Keys.ESCAPE)
    browser.wait_for("#overview")
    browser.find("#incidents input").send_keys(Keys.CONTROL, "v")
    assert browser.find("#incidents input").get_attribute("value").startswith('[[exception]] sender = "192.0.2.2"')


def test_a_members_view_has_the_note_and_keeps_outside_text_as_text(browser, report):
    for router in (story.ORIGIN, story.CLIENT, story.SLOPPY, story.SERVER, story.LEAKER):
        browser.open(f"{report.url}#member/{router.asn}", ready="#member")
        assert browser.texts("#member h1") == [story.NAMES.get(router, f"AS{router.asn}")]
        assert not any(word in browser.texts("#member")[0] for word in ("undefined", "null", "[object", "false"))
        assert browser.script("return [window.forged, document.querySelector('main script, img')]") == [None, None]
        assert browser.errors() == []
    note = " ".join(browser.texts("#member-note")[0].split())
    assert all(part in note for part in (story.VALIDATION_STATE, "203.0.113.0/26", "3 prefixes to 1 peer"))
    assert [row.split()[0] for row in browser.texts("#member-routes tbody tr")] == story.LEAKED


def test_a_route_server_is_not_blamed_for_its_client(browser, report):
    browser.open(f"{report.url}#incident/{report.id_of('relayed')}", ready="#incident")
    assert browser.texts(".blamed b") == [f"AS{story.CLIENT.asn}"]
    assert "".join(browser.texts(".part span")) == story.IPV6_NON_TRANSITIVE


def test_each_exception_is_accepted_and_silences_its_incident_alone(ectap, browser, report, tmp_path):
    def identity(incident):
        return incident["kind"], incident["headline"]

    assert {incident["kind"] for incident in report.incidents} == story.KINDS
    browser.open(report.url)
    for incident in report.incidents:
        visit(browser, incident["id"])
        arguments = story.write(tmp_path, browser.texts("#exception")[0])
        run(ectap, "check-config", arguments[1])
        after = replay(ectap, *arguments)
        assert set(map(identity, after.incidents)) == set(map(identity, report.incidents)) - {identity(incident)}
        assert after.summary["excepted_findings"] > 0
        assert after.summary["findings"] == report.events.summary["findings"]


def test_the_keyboard_searches_sorts_opens_and_returns(browser, report):
    at_fault = "#at-fault tbody a"
    browser.open(report.url)
    browser.press("/", "ORIGIN crossing")
    wait_until(lambda: browser.texts(at_fault) == ["Origin Networks"], "the search")
    browser.press(Keys.BACKSPACE * 15, Keys.TAB, Keys.ENTER)
    browser.wait_for("#at-fault [aria-sort=ascending]", "Member")
    assert browser.texts(at_fault)[:2] == [story.HOSTILE, "Origin Networks"]
    assert browser.texts(at_fault)[-1] == f"AS{story.SLOPPY.asn}", "those with no name come last"
    browser.press(Keys.TAB * 5, Keys.ENTER)
    browser.wait_for("#member h1", story.HOSTILE)
    browser.press(Keys.ESCAPE)
    wait_until(lambda: browser.focused() == f"open-{story.LEAKER.asn}", "the focus to return to the row")


def test_a_phone_needs_no_sideways_scrolling(browser, report):
    overflow = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
    for width in (320, 820):
        browser.open(report.url, width=width)
        assert browser.script(overflow) == 0
        for incident in report.incidents:
            visit(browser, incident["id"])
            assert browser.script(overflow) == 0, incident["kind"]
        browser.open(f"{report.url}#member/{story.LEAKER.asn}", ready="#member", width=width)
        assert browser.script(overflow) == 0


# The contrast ratio of WCAG 2 for each piece of text, against the nearest background behind it.
WORST_CONTRAST = """
    const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
    const luminance = (colour) => {
      pen.fillStyle = colour;
      pen.fillRect(0, 0, 1, 1);
      const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((level) => level / 255)
        .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
      return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const behind = (node) => {
      const colour = getComputedStyle(node).backgroundColor;
      return colour === "rgba(0, 0, 0, 0)" ? behind(node.parentElement) : colour;
    };
    const ratios = [...document.body.querySelectorAll("*")].filter((node) => node.checkVisibility() && node.innerText)
      .map((node) => luminance(getComputedStyle(node).color) / luminance(behind(node)));
    return [Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio))), luminance(behind(document.body))];
"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_is_legible_in_light_and_dark(browser, report, scheme):
    for view, ready in (("", "#overview"), (f"#incident/{report.id_of('leak')}", "#incident"),
                        (f"#member/{story.CLIENT.asn}", "#member")):
        browser.open(report.url + view, ready=ready, scheme=scheme)
        contrast, background = browser.script(WORST_CONTRAST)
        assert contrast >= 4.5
        assert (background > 0.5) == (scheme == "light")


def test_a_blind_tap_is_not_called_clean(ectap, browser, tmp_path):
    capture = wire.Capture()
    capture.add(wire.udp_frame())
    browser.open(Report(ectap, tmp_path, capture.write(tmp_path / "quiet.pcap")).url)
    assert browser.texts(":is(#members, #tap) .answer strong") == ["No route was judged.", "No."]
    assert "port 179" in browser.texts(".spots")[0]
    assert browser.errors() == []


def test_the_charts_show_the_rate(ectap, browser, tmp_path):
    capture = wire.Capture(step=0.01)
    for _ in range(12_000):
        capture.add(wire.udp_frame())
    browser.open(Report(ectap, tmp_path, capture.write(tmp_path / "steady.pcap")).url)
    browser.find("#chart-packets").send_keys(Keys.ARROW_RIGHT * 16)
    assert browser.texts(".packets .reading") == ["100/s at 22:13:49"]  # 15 of 60 bars into 119.99 s.


def test_a_hundred_thousand_sessions(ectap, browser, tmp_path):
    capture = wire.Capture(step=0.00001)
    data = wire.open_message(64496, b"\1\1\1\1") + wire.announcement("203.0.113.0/24", [64496])
    for serial in range(100_000):
        address = ".".join(map(str, struct.pack("!I", 10 << 24 | serial + 1)))
        capture.add(wire.tcp_frame((address, 20000), ("192.0.2.1", 179), 1, 1, wire.ACK, data))
    report = Report(ectap, tmp_path, capture.write(tmp_path / "many.pcap"))
    assert report.path.stat().st_size < 5_000_000, "small enough to mail"

    browser.open(report.url)
    browser.wait_for("#sessions .pager span", "1–25 of 100,000")
    assert browser.script("return document.querySelectorAll('*').length") < 2000
    browser.click("#sessions-last")
    browser.wait_for("#sessions tbody tr:last-child", "10.1.134.160")
    browser.click("#sessions-by-member")
    browser.wait_for("#sessions tbody tr:nth-child(10)", "10.0.0.10")
    browser.find("#sessions input").send_keys("10.1.134.16/29")
    browser.wait_for("#sessions .pager span", "1–8 of 8")
