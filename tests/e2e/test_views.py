"""Addresses and searches, on the live page and in a report. The tests share one service and one report of the same capture."""

import json
import os
import re
import urllib.error
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from selenium.webdriver.common.keys import Keys

import busy_exchange as lan
import schema
from busy_exchange import CLIENT, CROWD, GONE, LEAKED, LEAKER, MENDED, NAMES, NOISE, ORIGIN, PEERS, SOUGHT
from harness import run
from ixlab.netns import wait_until
from surface import Served

OVERFLOW = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
TOP_OF = "return document.querySelector(arguments[0]).getBoundingClientRect().top"
HEIGHT = 800


@pytest.fixture(scope="module")
def exchange(ectap, tmp_path_factory):
    directory = tmp_path_factory.mktemp("views")
    config, capture = lan.write(directory)
    summary = json.loads(run(ectap, "replay", "--format", "json", "--config", config, "--report", directory / "report.html",
                             capture).stdout.splitlines()[-1])
    served = Served(ectap, capture, config, directory / "ectap.db")

    def api(path, **query):
        return served.json(f"/api/v1/{path}?{urlencode(query)}")

    def is_complete():
        status = api("status")
        return (all(status[name] == summary[name] for name in ("packets", "findings", "incidents_open", "incidents_resolved"))
                and sum(side["updates"] for row in api("sessions")["sessions"] for side in row["sides"]) == summary["updates"]
                and sum(member["announcements"] > 0 for member in api("census/overview")["members"]) == len(CROWD) + 8)

    with served.live:
        wait_until(is_complete, "the service to hold all that the replay found")
        yield SimpleNamespace(api=api, live=f"http://{served.address}/", report=(directory / "report.html").as_uri(),
                              command=lambda *words, **options: run(ectap, *words, "--url", served.address, **options))


class Page:
    def __init__(self, browser, url, width, name):
        self.browser, self.url, self.width, self.name = browser, url, width, name

    def open(self, address="", ready="#overview"):
        """In a new document, as a colleague would."""
        self.browser.open(self.url + address, ready=ready, width=self.width, height=HEIGHT)

    def address(self):
        return self.browser.script("return location.hash")

    def enter(self, selector, value):
        self.browser.script("const field = document.querySelector(arguments[0]); field.value = arguments[1];"
                            "field.dispatchEvent(new Event('input', {bubbles: true}))", selector, value)
        self.settle()

    def click(self, selector):
        self.browser.click(selector)
        self.settle()

    def settle(self):
        wait_until(lambda: not self.browser.script("return document.querySelector('[aria-busy]')"), "the lists")

    def is_in_view(self, selector):
        return 0 <= self.browser.script(TOP_OF, selector) < HEIGHT

    def keep(self, name):
        assert self.browser.script(OVERFLOW) == 0
        if "SCREENSHOTS" in os.environ:
            self.browser.driver.save_screenshot(str(Path(os.environ["SCREENSHOTS"]) / f"{name}-{self.name}.png"))


@pytest.fixture(params=["live-1280", "live-390", "report-1280", "report-390"])
def page(request, browser, exchange):
    source, width = request.param.split("-")
    yield Page(browser, getattr(exchange, source), int(width), request.param)
    assert browser.errors() == []


def test_the_address_holds_every_list_of_the_front_page(page, browser):
    def shown():
        fields = browser.script("return [...document.querySelectorAll('#overview [name]')].map((field) => field.value)")
        return fields, browser.texts(":is(tbody td:first-child, th[aria-sort], .pager span, [aria-pressed=true], #trend h3, .more, .server li)")

    page.open()
    default = shown()
    page.click(f"#contacts-{LEAKER.asn}")
    browser.wait_for("#at-fault", lan.EMAILS[1])
    page.click("[id^=clients-]")
    browser.wait_for(".server li", NAMES[CLIENT])
    page.enter("#search", "as")
    page.enter("#incidents [name=kind]", "crossing")
    page.enter("#incidents [name=from]", "2020-01-01")
    page.enter("#census-members [name=type]", "0x4300")
    if page.url.startswith("http"):
        page.click("#trend-90")
        browser.wait_for("#trend-90[aria-pressed=true]")
        browser.find("#trend-charts").send_keys(Keys.LEFT)
    page.enter("#sessions input", "route SERVER")
    for table in ("at-fault", "incidents", "census-members", "sessions"):
        page.click(f"#{table}-by-member")
        page.click(f"#{table}-next")
        wait_until(lambda: page.is_in_view(f"#{table} tbody tr"), f"the first row of {table} to be in view")
    chosen = shown()
    assert chosen != default and browser.texts("#sessions .pager span") == ["26–31 of 31"]

    page.open(page.address())
    assert shown() == chosen and page.is_in_view("#sessions")
    page.click("nav [href='#census']")
    wait_until(lambda: page.is_in_view("#census"), "the section")
    assert shown() == chosen, "a link to a section keeps the choices"
    page.click(".brand")
    wait_until(lambda: shown() == default, "the plain front page")


def test_back_returns_to_the_same_rows_and_the_same_place(page, browser):
    def leave_and_return(rows, go_back):
        link = f"{rows} tbody tr:last-child td:last-child a"
        browser.script("document.querySelector(arguments[0]).scrollIntoView({block: 'center'})", link)
        before = browser.texts(f"{rows} :is(tbody tr, .pager span)"), browser.script(TOP_OF, link), page.address()
        browser.click(link)
        browser.wait_for("#incident .way")
        go_back()
        wait_until(lambda: (browser.texts(f"{rows} :is(tbody tr, .pager span)"), browser.script(TOP_OF, link), page.address()) == before,
                   "the view as it was left")

    page.open(f"#member/{LEAKER.asn}", ready="#member")
    page.enter("#member-routes input", f"AS{PEERS[1].asn}")
    page.click("#member-routes-next")
    assert [text.split()[0] for text in browser.texts("#member-routes tbody tr")] == LEAKED[10:20]
    leave_and_return("#member-routes", lambda: browser.click("#incident .back"))
    leave_and_return("#member-routes", browser.driver.back)
    browser.driver.refresh()
    browser.wait_for("#member-routes .pager", "11–20 of 40")
    wait_until(lambda: page.is_in_view("#member-routes .pager"), "the place to outlast a reload")

    page.open(f"#members?members.q={SOUGHT}")
    leave_and_return("#found", lambda: browser.press(Keys.ESCAPE))


def test_a_prefix_leads_to_who_is_responsible_and_to_its_own_way(page, browser):
    page.open()
    browser.press("/", f"{SOUGHT}.")
    browser.wait_for("#found .lead", f"Affected. 38 routes with a finding, one for each peer, for {SOUGHT},")
    assert browser.texts(".responsible b") == [NAMES[LEAKER], NAMES[ORIGIN], NAMES[CLIENT]]
    assert all("leak" in row for row in browser.texts("#found tbody tr")[:5])
    assert "at least 1 route below" in browser.texts("#found .unheld")[0], "the excepted one"
    page.keep("search")

    browser.click(".responsible li div a")
    browser.wait_for("#incident-routes .pager", "of 5")
    assert browser.texts(".hop .code") == [SOUGHT] * 2 and browser.texts(".receivers .role") == ["5 peers have it now"]
    browser.click("#receivers")
    browser.wait_for("#receivers", "fewer")
    assert browser.texts(".stop b") == [NAMES[ORIGIN], NAMES[LEAKER], *(f"AS{peer.asn}" for peer in PEERS[1:6])]
    page.keep("incident")

    browser.press("/", GONE[-2])
    browser.wait_for(".other-route", f"No route of this incident is known now for {GONE[-2]}")
    assert browser.texts(".hop .code") == [LEAKED[0]] * 2 and browser.texts(".receivers .role") == ["6 peers have it now"]
    browser.click("#list-peers")
    browser.wait_for("#incident-peers .pager", "of 6")
    assert browser.texts("#incident-peers td.number") == ["40"] * 5 + ["39"]


def test_a_search_says_what_it_did_not_search(page, browser):
    page.open()
    page.enter("#search", "172.19.231")
    assert "is not a whole prefix" in browser.texts("#found")[0] and not browser.texts("#members .empty")
    page.keep("not-a-prefix")
    browser.click("#found a")
    browser.wait_for("#found .lead", "Affected. 38")

    page.enter("#search", GONE[-2])
    assert "Affected earlier" in browser.texts("#found .lead")[0] and browser.texts(".earlier b") == [NAMES[MENDED]]
    page.keep("earlier")
    page.enter("#search", GONE[-1])
    assert "1 incident not shown here may have had it earlier" in browser.texts("#found .cut")[0]

    page.enter("#search", NOISE)
    browser.click("#found tbody .more")
    browser.wait_for("#found tbody", "lists 32 of this route's 80 findings. An incident's view lists its own first")

    page.enter("#incidents input", SOUGHT)
    assert browser.texts("#incidents tbody a") == [NAMES[LEAKER], NAMES[ORIGIN], NAMES[CLIENT], NAMES[CLIENT]]
    page.enter("#incidents [name=from]", "2030-01-02")
    page.enter("#incidents [name=to]", "2030-01-01")
    assert browser.texts("#incidents .list") == ["From is after To, so no time lies between them."]

    browser.script("location.hash = arguments[0]", f"#member/{CLIENT.asn}")
    browser.wait_for("#member-head .chips a", "and 6 more")
    browser.click("#member-head .chips a")
    browser.wait_for("#member-peers .pager", f"of {len(CROWD) + 1}")
    wait_until(lambda: page.is_in_view("#member-peers"), "the list of peers")
    page.keep("peers")


def test_a_list_is_in_the_order_of_the_numbers_that_it_shows(page, browser):
    page.open()
    for table, key, title in (("incidents", "receivers", "Peers now"), ("incidents", "prefixes", "Prefixes"),
                              ("at-fault", "receivers", "Peers now"), ("at-fault", "prefixes", "Prefixes")):
        page.click(f"#{table}-by-{key}")
        numbers = [int(text.split()[0]) for text in browser.texts(f"#{table} [data-title='{title}']")]
        assert numbers == sorted(numbers, reverse=True) and numbers[0] > numbers[-1], (table, title)


def test_a_prefix_in_the_incident_filter_is_not_sought_again_at_each_poll(browser, exchange):
    browser.open(f"{exchange.live}#incidents?incidents.q={SOUGHT}")
    browser.script("""window.asked = [];
                      const plain = fetch;
                      window.fetch = (url, ...rest) => (asked.push(String(url)), plain(url, ...rest));""")

    def times_asked(name):
        return sum(f"/{name}?" in url for url in browser.script("return asked"))

    for polls in range(1, 7):
        browser.script("dispatchEvent(new Event('changed'))")
        wait_until(lambda: times_asked("sessions") >= polls, "the poll")
    assert times_asked("incidents") <= 3, "the first poll, and two if the half minute turns"


def test_an_old_or_damaged_address_still_opens(browser, exchange):
    page = Page(browser, exchange.live, 1280, "live")
    broken = exchange.api("incidents", kind="malformed-message")["incidents"][0]
    page.open("#incidents?incidents.sort=size&incidents.page=99&incidents.kind=spill&sessions.page=-1&trend.range=x&%zz")
    assert browser.texts(":is(#incidents, #sessions) .pager span") == ["31–39 of 39", "1–25 of 50"]
    for address, heading in ((f"#member/{LEAKER.asn}", NAMES[LEAKER]), (f"#incident/{broken['id']}", broken["headline"])):
        browser.script("location.hash = arguments[0]", address)
        browser.wait_for("article h1", heading)
    browser.press("/")
    wait_until(lambda: browser.focused() == "search", "a view with no field to lead to the front page's")
    assert browser.errors() == []


@pytest.mark.parametrize("width", [1280, 390])
def test_a_failed_search_leaves_no_earlier_answer(browser, exchange, width):
    def block(*patterns):
        browser.driver.execute_cdp_cmd("Network.setBlockedURLs", {"urls": patterns})

    page = Page(browser, exchange.live, width, f"live-{width}")
    page.open("#members?members.q=8.8.8.0/24")
    assert "No route with a finding" in browser.texts("#found")[0]
    try:
        block("*/routes?*")
        page.enter("#search", SOUGHT)
        assert browser.texts("#found") == ["No answer. ectap does not answer."]
        browser.wait_for("#origin b", "Stale")
        browser.script("document.getElementById('traffic').scrollIntoView()")
        wait_until(lambda: any(browser.texts("#trouble")) and page.is_in_view("#trouble"), "the banner to be in view")
        page.keep("outage")
    finally:
        block()
    browser.wait_for("#found .lead", "Affected. 38")
    browser.wait_for("#origin b", "Live")


def test_the_charts_of_a_short_run_have_all_that_was_read(browser, exchange):
    for url, width in ((exchange.live, 1280), (exchange.live, 390), (exchange.report, 1280), (exchange.report, 390)):
        browser.open(url, width=width)
        assert browser.script("return [...document.querySelectorAll('#charts figure')].map((chart) => "
                              "[...chart.querySelectorAll('rect')].some((bar) => bar.getBBox().height > 0))") == [True] * 3


def test_the_api_and_the_terminal_search_every_route(exchange):
    def members(name, q):
        return [row.get("responsible", row)["asn"] for row in exchange.api(name, q=q)[name]]

    for text in ("österreich", "OSTERREICH", "STRASSENBAHN", "o\u0308sterreich"):
        assert members("members", text) == [LEAKER.asn], text
    assert members("members", "οδοσ") == [ORIGIN.asn] and members("incidents", "izmir") == [MENDED.asn]
    for text in (CLIENT.ip, f"AS{CLIENT.asn}"):
        assert exchange.api("sessions", q=text)["total"] == 1, f"the peers only begin with {text}"
    assert members("incidents", f"leak {SOUGHT}") == [LEAKER.asn]
    holders = schema.check(exchange.api("incidents", prefix=SOUGHT), "api_incidents")["incidents"]
    assert [(row["kind"], row["matching_routes"]) for row in holders] == [("leak", 5), ("crossing", 1), ("crossing", 1), ("relayed", 30)]
    peers = schema.check(exchange.api("receivers", member=LEAKER.asn), "api_receivers")["receivers"]
    assert [(row["ip"], row["routes"]) for row in peers] == [*((peer.ip, 40) for peer in PEERS[1:6]), (PEERS[0].ip, 39)]

    lines = exchange.command("routes", "172.19.231.0 /24", "--limit", 1).stdout.splitlines()
    assert lines[0].split()[:2] == ["responsible", "now"] and NAMES[LEAKER] in lines[1] and NAMES[CLIENT] in lines[4]
    assert "leak of" in next(line for line in lines if SOUGHT in line)
    assert re.search(rf"{NAMES[MENDED]}.* resolved at", exchange.command("routes", GONE[-2]).stdout)
    assert "1 incident not shown here may have had it" in exchange.command("routes", GONE[-1]).stdout
    assert re.search("and 48 more findings.*ectap replay --findings", exchange.command("routes", NOISE).stdout, re.DOTALL)
    assert '"172.19.231" is not a whole prefix' in exchange.command("routes", "172.19.231", status=2).stderr
    assert "--from is after --to" in exchange.command("incidents", "--from", "2030-01-02", "--to", "2030-01-01").stderr
    assert exchange.api("incidents", q=f"leak {LEAKED[0]} " + " ".join(LEAKED[-3:]) + f" {LEAKED[1]}")["total"] == 1
    beyond = exchange.api("incidents", q=f"crossing AS{ORIGIN.asn} " + " ".join(LEAKED[-5:]))
    assert (beyond["total"], beyond["unsearched"]) == (0, 1), "the fifth is not sought among all routes"


# The service's incidents have other ids and times than the replay's, so a query names those by what they are.
# Only the replay has an input's name.
ASK_ALL = """
    const [queries, done] = arguments;
    (async () => {
      const source = $("#report") ? await ReportSource.unpack($("#report").textContent) : new LiveSource();
      const {incidents} = await source.list("incidents", {});
      const names = new Map(incidents.map((row) => [row.id, `${row.headline} ${row.sender.ip}`]));
      const resolved = incidents.find((row) => row.resolved);
      const day = (shift) => new Date(Date.parse(resolved.resolved) + 86400000 * shift).toISOString().slice(0, 10);
      const own = {LEAK: incidents.find((row) => row.kind === "leak").id, RELAYED: incidents.find((row) => row.kind === "relayed").id,
                   RESOLVED: resolved.resolved, BEFORE: day(-2), AFTER: day(2)};
      // Most rows are in many answers, and WebDriver is slow to carry them.
      const places = new Map();
      const placeOf = (row) => {
        const text = JSON.stringify(row, (key, value) => (key === "input" ? null : names.get(value) ?? value));
        return places.get(text) ?? places.set(text, places.size).get(text);
      };
      const answers = [];
      for (const [name, query] of queries) {
        const asked = Object.fromEntries(Object.entries(query).map(([key, value]) => [key, own[value] ?? (/offset|limit/.test(key) ? value : String(value))]));
        answers.push(await source.list(name, asked).then((page) => ({
          total: page.total, unsearched: page.unsearched, rows: page[name].map(placeOf),
          times: /opened|last_seen/.test(query.sort) ? page[name].map((row) => row[query.sort.replace("-", "")]) : undefined,
        }), (error) => ({refused: error.status ?? String(error)})));
      }
      done(JSON.stringify({answers, rows: [...places.keys()], exceptions: (await source.status()).exceptions}));
    })();
"""
PREFIXES = [SOUGHT, "172.19.231.7", "172.19.0.0/16", GONE[-2], GONE[-1], NOISE, "2001:DB8:10::/44", "8.8.8.0/24", "192.0.2.0/24",
            "172.19.231.0 / 24", f"({SOUGHT}).", "172.19.231/24", "172.19.231.0 255.255.255.0", "172.19.231", "172.19/24", "172.19.231.0/255.0.255.0"]
# Values for each parameter that does not name its own. Every list that takes the parameter is asked for each.
SAMPLES = {
    "q": ["österreich", "STRAẞEN  leak", "οδος", "izmir", "ızmir", "ｐｉｎｅ\u00a0net", CLIENT.ip, "192.0.2.8/29", "198.51.100", f"AS{CLIENT.asn}",
          "6501", "0x4002", "2001:db8:1", "2001:DB8:0::8", f"crossing {SOUGHT}", GONE[-1], "172.19.231.0 /24",
          " ".join(LEAKED[-5:])],
    "prefix": PREFIXES,
    "member": [LEAKER.asn, f"AS{CLIENT.asn}", lan.EXCUSED.asn, LEAKER.ip, 64999],
    "receiver": [PEERS[0].asn, f"AS{ORIGIN.asn}", PEERS[1].ip, "2001:db8::3"],
    "incident": ["LEAK", "RELAYED", "000000000000"],
    "from": ["BEFORE", "RESOLVED", "AFTER"],
    "to": ["BEFORE", "AFTER"],
    "offset": [7, 100_000],
    "limit": [0, 3],
}


def timeless(row):
    return json.loads(re.sub(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+", "TIME", row))


def every_query(api):
    """The API's refusals name its lists, their parameters and the values of those, so a new one is tested too."""
    def offered(path, **query):
        try:
            api(path, **query)
        except urllib.error.HTTPError as refusal:
            found = re.search(r"(?:use one of: |/api/v1/)(.*)", json.load(refusal)["error"])
            return found and re.split(", | or ", found[1])

    for name in sorted(set(offered("absent")) - {"status", "census", "trend", "refresh"}):
        base = {"limit": 12} if name == "routes" else {}
        yield name, base
        for parameter in sorted(set(offered(name, absent=1)) - {"format"}):
            values = SAMPLES.get(parameter) or offered(name, **{parameter: "absent"})
            assert values, f"SAMPLES needs values for {parameter} of {name}"
            if parameter == "sort" and name != "routes":
                values = [*values, *(f"-{key}" for key in values)]
            more = {"prefix": "172.19.224.0/20"} if parameter == "match" else {}
            yield from ((name, base | more | {parameter: value}) for value in values)
    yield "routes", {"prefix": SOUGHT, "sort": "-severity"}
    yield "routes", {"member": CLIENT.asn, "sort": "-severity", "offset": 20}
    yield "incidents", {"from": "AFTER", "to": "BEFORE"}


def test_a_report_gives_the_apis_answer_to_every_filter_and_sort(browser, exchange):
    queries = list(every_query(exchange.api))
    assert {name for name, _ in queries} >= {"members", "incidents", "routes", "receivers", "sessions"}
    answers, exceptions = [], []
    for url in (exchange.live, exchange.report):
        browser.open(url)
        browser.driver.set_script_timeout(300)
        got = json.loads(browser.driver.execute_async_script(ASK_ALL, queries))
        rows = [timeless(row) for row in got["rows"]]
        answers.append([answer | {"rows": [rows[place] for place in answer.get("rows", [])]} for answer in got["answers"]])
        exceptions.append(got["exceptions"])
    assert exceptions[0] == exceptions[1] and [row["routes"] for row in exceptions[0]] == [2]
    for (name, query), *both in zip(queries, *answers):
        # A report's row also has what the API gives for one member or incident.
        fields = sorted({field for row in both[0]["rows"] for field in row})
        for answer in both:
            answer["rows"] = [{field: row[field] for field in fields} for row in answer["rows"]]
            if times := answer.pop("times", None):
                assert times == sorted(times, reverse=query["sort"].startswith("-")), (name, query)
                answer["rows"].sort(key=str)
        assert both[0] == both[1], (name, query)
    totals = {query["prefix"]: answer.get("total") for (name, query), answer in zip(queries, answers[0])
              if name == "routes" and query.keys() == {"prefix", "limit"}}
    assert [totals[text] for text in PREFIXES[-7:]] == [38] * 4 + [None] * 3, "what is plain is taken, and the rest refused"
