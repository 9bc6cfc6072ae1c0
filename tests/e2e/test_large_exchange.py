"""An operator's three questions on a large exchange, each in at most three clicks or one search."""

import csv
import email
import email.policy
import gzip
import io

import pytest

import large_exchange as exchange
from browser import photograph
from harness import Live, run
from large_exchange import LEAKED, PEERS, WORST, email_of, name_of

ROWS = "#at-fault tbody tr"
OVERFLOW = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"


def check_whom_to_mail(browser):
    browser.wait_for(ROWS, name_of(WORST))
    rows = browser.texts(ROWS)
    assert len(rows) == 25
    assert all(part in rows[0] for part in (name_of(WORST), email_of(WORST), "leak", "100,000"))
    browser.click(f"{ROWS} a")
    browser.wait_for("#member h1", name_of(WORST))
    note = email.message_from_bytes(browser.download("#save-note", f"note-{WORST.asn}.eml"), policy=email.policy.default)
    assert (note["From"], note["To"]) == ("noc@ix.example", email_of(WORST))
    assert "100,000 prefixes to 5 peers" in " ".join(note.get_body().get_content().split())
    routes = next(part for part in note.iter_attachments() if part.get_filename() == "routes.csv.gz")
    listed = list(csv.DictReader(io.StringIO(gzip.decompress(routes.get_content()).decode())))
    assert [row["prefix"] for row in listed] == LEAKED
    assert {row["receivers"] for row in listed} == {" ".join(f"AS{peer.asn}" for peer in PEERS)}


def check_whether_affected(browser):
    browser.press("/", LEAKED[87_654])
    browser.wait_for("#found .lead", LEAKED[87_654])
    browser.wait_for("#found .pager span", "of 6")
    shown = "".join(browser.texts("#found tbody tr"))
    assert all(name_of(peer) in shown for peer in PEERS)


@pytest.mark.slow
def test_live(ectap, cable, namespace_browser, tmp_path):
    browser, lan, url = namespace_browser, exchange.Exchange(), "http://127.0.0.1:9179/"

    def play():
        cable.play(lan.capture.write(tmp_path / "lan.pcap"), "--pps=1000")
        lan.capture.take()

    with Live(ectap, "--interface", cable.interface, "--config", exchange.write_config(tmp_path)) as live:
        play()
        live.wait_for("incident", count=23, kind="relayed")
        for device, width, height in (("phone", 390, 1400), ("desktop", 1280, 1000)):
            browser.open(url, width=width, height=height)
            browser.wait_for("#members-answer", "25 members")
            browser.wait_for("#coverage", "2 listed members never heard")
            photograph(browser, f"members-{device}")
            assert browser.script(OVERFLOW) == 0
            check_whether_affected(browser)
            photograph(browser, f"search-{device}")
            assert browser.script(OVERFLOW) == 0
            browser.open(url, width=width, height=height + 600)
            check_whom_to_mail(browser)
            browser.script("scrollTo(0, 0)")
            photograph(browser, f"member-{device}")
            assert browser.script(OVERFLOW) == 0

        browser.open(url)
        browser.click(f"{ROWS} a")
        browser.wait_for("#member .answer", "Not fixed.")
        browser.find("#member [name=comment]").send_keys("<b>ticket 7")
        browser.click("#member-acknowledge")
        browser.wait_for("#member .acknowledgements", "<b>ticket 7")
        lan.fix(2)
        play()
        browser.wait_for("#member .answer", "Partly fixed. What is left: 100,000 prefixes to 3 of 5 peers")
        photograph(browser, "partly-fixed")
        lan.fix(3)
        play()
        browser.wait_for("#member .answer", "Fixed.")
        assert browser.texts("#timeline .badge") == ["acknowledgement ended", "resolved", "acknowledged", "opened"]
        browser.open(url)
        browser.wait_for("#fixed", name_of(WORST))
        assert browser.errors() == []
    assert live.events.summary["blind_spots"] == []


def test_a_report(ectap, browser, tmp_path):
    lan, report = exchange.Exchange(), tmp_path / "report.html"
    run(ectap, "replay", "--config", exchange.write_config(tmp_path), "--report", report,
        lan.capture.write(tmp_path / "lan.pcap"))
    browser.open(report.as_uri())
    check_whether_affected(browser)
    assert not browser.texts(".cut")
    browser.open(report.as_uri())
    check_whom_to_mail(browser)
    assert browser.errors() == []


def test_a_report_says_when_its_routes_are_cut_short(ectap, browser, tmp_path):
    capture, report = exchange.wire.Capture(), tmp_path / "report.html"
    for member in exchange.OTHERS[:3]:
        exchange.announce_all(capture.session(member, WORST), [exchange.STATE], [member.asn])
    run(ectap, "replay", "--report", report, capture.write(tmp_path / "lan.pcap"))
    browser.open(report.as_uri())
    browser.press("/", "203.0.113.0/24")
    browser.wait_for("#found .cut", "leaves out 50,000 routes")
