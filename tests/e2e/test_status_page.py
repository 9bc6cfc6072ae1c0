"""The API of a running `ectap live`, and its page in a browser."""

import contextlib
import json
import signal
import urllib.error
import urllib.request

import pytest
from selenium.webdriver.common.keys import Keys

import schema
import story
from harness import Live, free_port
from ixlab.netns import wait_until


class Tap:
    def __init__(self, live, port):
        self.live, self.url = live, f"http://127.0.0.1:{port}/"

    def read(self, path):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{self.url}api/v1/{path}") as answer:
            return answer.read()

    def get(self, path):
        return json.loads(self.read(path))


@contextlib.contextmanager
def running(ectap, directory, more_config=""):
    """`ectap live` on a port that receives the story."""
    *config, capture = story.write(directory, more_config)
    port = free_port()
    with Live(ectap, *config, "--findings", "--vdev", f"net_pcap0,rx_pcap={capture}", "--listen", f"127.0.0.1:{port}") as live:
        live.wait_for("incident", kind="malformed-message")
        yield Tap(live, port)


@pytest.fixture
def tap(ectap, tmp_path):
    with running(ectap, tmp_path) as started:
        wait_until(lambda: started.get("incidents?kind=malformed-message")["total"] and started.get("sessions")["total"] == 6,
                   "the API to hold the story")
        yield started


def test_the_api_and_the_events_keep_to_the_schema(tap):
    status = schema.check(tap.get("status"), "api_status")
    assert status["ports"] and status["workers"] and status["history"]
    schema.check(tap.get("sessions"), "api_sessions")
    incidents = schema.check(tap.get("incidents"), "api_incidents")["incidents"]
    assert {incident["kind"] for incident in incidents} == story.KINDS
    for incident in incidents:
        schema.check(tap.get(f"incidents/{incident['id']}"), "api_incident")
    for member in schema.check(tap.get("members"), "api_members")["members"]:
        schema.check(tap.get(f"members/{member['asn']}"), "api_member")
    schema.check(tap.get("routes"), "api_routes")
    for path, code in (("incidents?sort=size", 400), ("incidents/000000000000", 404)):
        with pytest.raises(urllib.error.HTTPError) as refusal:
            tap.get(path)
        assert refusal.value.code == code
        schema.check(json.load(refusal.value), "api_error")
    assert tap.live.stop() == 0
    for event in tap.live.events:
        schema.check(event)


def test_the_page_updates_by_itself_and_says_when_it_cannot(browser, tap, tmp_path):
    browser.open(tap.url)
    assert browser.texts(":is(#members, #tap) .answer strong") == ["4 members.", "Yes."]
    leak = tap.get("incidents?kind=leak")["incidents"][0]["id"]
    browser.script("document.getElementById(arguments[0]).focus()", f"open-{leak}")

    with open(tmp_path / "story.toml", "a") as config:
        config.write(tap.get(f"incidents/{leak}")["exception_toml"])
    tap.live.send_signal(signal.SIGHUP)
    browser.wait_for("#members-answer", "3 members")
    assert browser.focused() == f"open-{leak}", "the focus follows a row that moves"
    assert all(url.startswith(tap.url) for url in browser.requests())
    assert browser.errors() == [] and browser.script("return window.forged") is None

    (tmp_path / "story.toml").write_text('"<b>" = 1')
    tap.live.send_signal(signal.SIGHUP)
    browser.wait_for("#trouble", "story.toml:1: <b>: unknown key")

    assert tap.live.stop() == 0
    browser.wait_for("#trouble", "does not answer")
    assert browser.texts("#tap .answer strong") == ["Not known."]


def test_the_page_asks_for_the_token(ectap, browser, tmp_path):
    token = "0123456789abcdef0123456789abcdef"
    (tmp_path / "token").write_text(token)
    (tmp_path / "token").chmod(0o600)
    with running(ectap, tmp_path, '[http]\ntoken_file = "token"\n') as tap:
        browser.open(tap.url, ready="#sign-in")
        browser.press("wrong", Keys.ENTER)
        browser.wait_for("#sign-in", "refused")
        browser.press(Keys.BACKSPACE * 5, token, Keys.ENTER)
        browser.wait_for("#incidents tbody a", story.HOSTILE)
        browser.click("#incidents tbody a")
        browser.wait_for("#save-capture")
        name = f"{tap.live.events.of('incident', kind='leak')[0]['id']}.pcapng"
        assert browser.download("#save-capture", name).startswith(b"\x0a\x0d\x0d\x0a")
        assert not any(token in url for url in browser.requests())
