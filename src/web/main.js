// Chooses the view from the address, keeps it current, and says so when it is not.

const POLL_INTERVAL = 2000;
const LONGEST_STANDSTILL = 15000;
const STORE_LAG_TO_SHOW = 10;  // Seconds, as in src/cli/status.cpp.
const OLDEST_SEARCH = 30000;
const FIRST_INPUTS = 2;
const THEMES = ["auto", "light", "dark"];

function showOrigin(status, state) {
  const {live, inputs, started, time} = status;
  const names = firstOf("inputs", inputs, FIRST_INPUTS).map((path) => (path === "-" ? "standard input" : path.split("/").at(-1))).join(", ");
  const period = started && time && `${timeText(started).slice(0, -4)} to ${sameDay(started, time) ? `${clockText(time)} UTC` : timeText(time)}`;
  show($("#origin"), live ? [el(`span.pulse.${state}`), el("b", capitalised(state)), " ", time && timeText(time)]
                          : [el("b", {title: inputs.join("\n")}, el("bdi", names)),
                             andMore("inputs", inputs.length - FIRST_INPUTS), " ", period]);
  show($("#colophon"), `ectap ${status.version} · all times are UTC · `, el("kbd", "/"), " searches, ",
       el("kbd", "Esc"), " goes back");
  const errors = status.incidents_open_by_severity.error;
  document.title = `${errors > 0 ? `(${errors}) ` : ""}ectap${live ? "" : ` · ${names}`}`;
}

/** It changes whenever any route does, or may have become unconfirmed. */
const routesStamp = (status) =>
  [status.findings, status.remembered_routes, status.reloads, status.sessions_followed, status.coverage.covered,
   status.incidents_open, status.incidents_resolved, status.excepted_findings,
   status.blind_spots.map(({count}) => count), status.taps.map(({state}) => state)].join();

class Page {
  #status = null;
  #statusChanged = 0;
  #shown;  // The page in view, as `view` names it.
  #visits = 0;
  #paused = false;

  constructor(source) {
    this.source = source;
    this.trend = new TrendView(source, (error) => this.#fail(error));
    const table = (list) => new PagedTable(source, (error) => this.#fail(error), list);
    this.tables = [MEMBER_LIST, INCIDENT_LIST, SESSION_LIST].map(table);
    [this.found, this.memberRoutes, this.memberPeers, this.memberIncidents] =
      [FOUND_ROUTES, ownRoutes("member"), ownPeers("member"), MEMBER_INCIDENTS].map(table);
    this.incident = new IncidentView(source, (error) => this.#fail(error));
    this.census = new CensusView(source, (error) => this.#fail(error));
    this.navigation = new Navigation(() => this.#refresh());
    addEventListener("changed", () => this.#refresh());
    addEventListener("keydown", (event) => this.#shortcut(event));
    $("#sign-in").onsubmit = (event) => {
      event.preventDefault();
      source.token = remembered("sessionStorage", "token", $("#token").value.trim());
      this.navigation.start();
    };
    $("#pause").hidden = !source.live;
    $("#pause").onclick = () => {
      this.#paused = !this.#paused;
      show($("#pause"), this.#paused ? "Resume" : "Pause");
      this.#refresh();
    };
  }

  async run() {
    await this.navigation.start();
    while (this.source.live) {
      await new Promise((wake) => setTimeout(wake, POLL_INTERVAL));
      if (!this.#paused && $("#sign-in").hidden) await this.#refresh();
    }
  }

  #shortcut(event) {
    // In a field that has text, Esc only clears that.
    if (event.key === "Escape" && view.kind !== "overview" && !event.target.matches("input:not(:placeholder-shown)")) {
      goBack();
    } else if (event.key === "/" && !event.ctrlKey && !event.metaKey && !event.target.matches("input")) {
      event.preventDefault();
      this.#toSearch();
    }
  }

  /** A view with no field of its own leads to the front page's. */
  async #toSearch() {
    const field = () => [...document.querySelectorAll("input[type=search]")].find((each) => each.checkVisibility());
    if (!field() && view.kind !== "overview") await this.navigation.go("#members");
    field()?.focus();
    field()?.select();
  }

  async #refresh() {
    try {
      const status = await this.source.status();
      if (status.time !== this.#status?.time) this.#statusChanged = performance.now();
      this.#status = status;
      const stalled = status.live && performance.now() - this.#statusChanged > LONGEST_STANDSTILL;
      const {page, kind} = view;
      const lists = await (kind === "incident" ? this.incident.refresh(status, routesStamp(status))
        : kind === "member" ? this.#refreshMember(view.subject, status) : this.#refreshOverview(status, !stalled));
      // A list that fails says so in its place, and the rest of the view is shown.
      const failed = (await Promise.allSettled(lists)).find((result) => result.status === "rejected");
      if (page !== view.page) return;
      this.#reveal(kind, page);
      if (failed) throw failed.reason;
      showOrigin(status, stalled ? "stale" : this.#paused ? "paused" : "live");
      show($("#trouble"), present([
        stalled && "ectap answers, but its figures have stopped moving.",
        status.failing_outputs.length > 0 && `Failing: ${status.failing_outputs.join(", ")}. The capture goes on, and the log says why.`,
        status.store_lag_seconds >= STORE_LAG_TO_SHOW &&
          `The store is ${grouped(Math.floor(status.store_lag_seconds))} s behind; a crash would lose that much.`,
        status.reload_warning && `Since the last reload, ${status.reload_warning}.`,
        status.reload_error && `The last reload failed, so the configuration before it still applies: ${status.reload_error}`,
      ]).join(" ") || null);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** This and the next give the promises of their lists. */
  async #refreshOverview(status, current) {
    const verdicts = $("#incidents [name=kind]");
    if (verdicts.length === 1) verdicts.append(...Object.keys(status.findings_by_kind).map((kind) => el("option", kind)));
    const [atFault, others] = await Promise.all([
      this.source.list("members", {at_fault: "true", limit: 1}),
      this.source.list("members", {at_fault: "false", limit: isUnfolded("all-others") ? 1000 : FIRST_OTHERS})]);
    await loadRefresh(this.source, status.coverage);
    if (view.kind !== "overview") return [];
    showMembersAnswer(status, atFault);
    showOtherMembers(others);
    showExceptions(status);
    showTap(status, current);
    showCharts(status);
    showTypes(status);
    return [this.found.refresh(status.time, routesStamp(status)),
            ...this.tables.map((table) => table.refresh(status.time, table.name === "incidents" && this.#searchStamp(status))),
            this.trend.refresh(status), this.census.refresh(status)];
  }

  /** Only a prefix makes the list of incidents costly. Its rows also change with no route, as by an acknowledgement. */
  #searchStamp(status) {
    return new SearchWords(view.get("incidents.q")).prefixes.length > 0 &&
      [routesStamp(status), this.#visits, Math.floor(Date.parse(status.time) / OLDEST_SEARCH)].join();
  }

  async #refreshMember(name, status) {
    const [member, census] = await Promise.all([orNull(this.source.member(name)),
                                                status.broker?.tap ? null : orNull(this.source.memberCensus(name))]);
    if (name !== memberInAddress()) return [];
    // Incidents are held against an AS, so the address of one of its routers must not pass for a member that has none.
    if (!member && census && memberName(census) !== name) {
      view.set({}, `member/${memberName(census)}`);
      await this.#refresh();
      return [];
    }
    if (member) {
      showMember(this.source, member);
    } else {
      showMemberWithoutIncident(name, census);
    }
    showMemberCensus(this.source, census);
    return !member ? [] : [this.memberIncidents.refresh(status.time),
                           ...[this.memberRoutes, this.memberPeers].map((table) => table.refresh(status.time, routesStamp(status)))];
  }

  #reveal(kind, page) {
    if (page !== this.#shown) ++this.#visits;
    this.#shown = page;
    for (const id of ["sign-in", "overview", "member", "incident"]) $(`#${id}`).hidden = id !== kind;
  }

  #fail(error) {
    if (error.status === 401 || (error instanceof TypeError && /[^ -~]/.test(this.source.token ?? ""))) {
      show($("#trouble"));
      show($("#sign-in-hint"), this.source.token ? "That token was refused." : "It is in the file that http.token_file names.");
      this.#reveal("sign-in");
      return $("#token").focus();
    }
    const status = this.#status;
    // Another member or incident must not stand under this address.
    if (this.#shown && this.#shown !== view.page) this.#reveal();
    show($("#trouble"), failureText(error), status?.live && this.#shown && ` What you see is from ${timeText(status.time)}.`);
    if (status?.live) {
      showTap(status, false);
      showOrigin(status, "stale");
    }
  }
}

function useTheme(theme) {
  document.documentElement.dataset.theme = theme;
  show($("#theme"), `Theme: ${theme}`);
  $("#theme").onclick = () =>
    useTheme(remembered("localStorage", "theme", THEMES[(THEMES.indexOf(theme) + 1) % THEMES.length]));
}

async function start() {
  useTheme(remembered("localStorage", "theme") ?? "auto");
  const packed = $("#report");
  await new Page(packed ? await ReportSource.unpack(packed.textContent) : new LiveSource()).run();
}

start().catch((error) => show($("#trouble"), `This report is damaged, or the browser is too old for it (${error.message}).`));
