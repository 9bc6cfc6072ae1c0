// The totals of each day or month. A chart is hatched, and only the time that was watched is cleared.

const FIRST_TREND_TYPES = 8;
const TREND_RANGES = [
  {title: "31 days", by: "day", count: 31},
  {title: "90 days", by: "day", count: 90},
  {title: "13 months", by: "month", count: 13},
  {title: "5 years", by: "month", count: 61},
];

const rangeName = ({title}) => title.replace(" ", "-");
const rangeInAddress = () => TREND_RANGES.find((range) => rangeName(range) === view.get("trend.range")) ?? TREND_RANGES[0];

// These two are as in src/report/trend_text.cpp.
function trendPercent(share) {
  const tenths = Math.floor(1000 * share + 1e-9);
  return share > 0 && tenths === 0 ? "<0.1%" : `${tenths / 10}%`;
}

function timeToFixText(seconds) {
  const [length, unit] = [[86400, "days"], [3600, "h"], [60, "min"]].find(([each]) => seconds >= 2 * each) ?? [1, "s"];
  return `${Math.round(seconds / length)} ${unit}`;
}

const hasFigures = (period) => period.members_at_fault !== null;
const watchedShare = (period) => period.watched_seconds / Math.max(1, period.watched_seconds + period.unwatched_seconds);
// A restart does not change a day's look; its figures are exact. Any longer gap must be easy to see.
const nearlyAll = (period) => watchedShare(period) >= 0.99;
const clearance = (period) => (nearlyAll(period) ? 1 : 0.6 * watchedShare(period));
const wellWatched = (period) => nearlyAll(period) && period.blind_spots.length === 0;

function trendAnswer([before, now], stored) {
  const forgets = !stored && " There is no store, so the trend begins anew at each start.";
  if (!hasFigures(now)) return answer("info", "Not known.", "This month has not been watched.", forgets);
  const count = `${quantity(now.members_at_fault, "member")} at fault so far this month`;
  const watched = `ectap watched ${trendPercent(watchedShare(now))} of this month`;
  return hasFigures(before)
    ? answer("info", `${count}, and ${grouped(before.members_at_fault)} last month.`,
             `${watched} and ${trendPercent(watchedShare(before))} of the last.`, forgets)
    : answer("info", "Too early to say.", `${count}. ${watched}, and none of the last.`, forgets);
}

function trendTiles(period) {
  if (!hasFigures(period)) return el("p.empty", "Not watched. ectap was not running, or it was not seeing the LAN.");
  const kinds = Object.entries(period.members_by_kind).filter(([, members]) => members > 0);
  const median = period.median_seconds_to_fix;
  const listed = (title, items, more) => items.length > 0 && el("li", el("span.faint", title, ": "), el("bdi", items.join(", ")), " ", more);
  const notes = present([
    listed("Members by kind", kinds.map(([kind, members]) => `${kind} ${grouped(members)}`)),
    listed("By type", firstOf("trend-types", period.members_by_type, FIRST_TREND_TYPES).map((type) => `${type.name ?? codeText(type)} ${grouped(type.members)}`),
           andMore("trend-types", period.members_by_type.length - FIRST_TREND_TYPES)),
    listed("Blind spots", period.blind_spots.map((name) => name.replaceAll("_", " "))),
  ]);
  return [
    el("dl.tiles",
      tile("Members at fault", `${period.complete ? "" : "≥ "}${grouped(period.members_at_fault)}`, `of ${grouped(period.members_heard)} heard`),
      tile("Prefixes", grouped(period.peak_prefixes), "at the peak"),
      tile("Incidents opened", grouped(period.incidents_opened),
           `${grouped(period.incidents_fixed)} fixed${median === null ? "" : `, in a median of ${timeToFixText(median)}`}`),
      tile("Watched", trendPercent(watchedShare(period)),
           period.coverage === null ? "no session" : `${trendPercent(period.coverage)} coverage`, !wellWatched(period))),
    notes.length > 0 && el("ul.trend-notes", notes)];
}

class TrendView {
  #range;  // That of the periods.
  #periods = [];
  #pointed;  // The name of the period under the pointer. It wins over the address's, which by default is the last.
  #status;

  constructor(source, fail) {
    this.source = source;
    this.fail = fail;
  }

  /** A report has no trend, and a tap leaves it to its collector. */
  async refresh(status) {
    this.#status = status;
    $("#trend").hidden = $("#trend-link").hidden = !this.source.live || Boolean(status.broker?.tap);
    if ($("#trend").hidden) return;
    const range = rangeInAddress();
    const [shown, months] = await Promise.all([this.#ask(range), this.#ask({by: "month", count: 2})]);
    if (range !== rangeInAddress()) return;
    this.#range = range;
    this.#periods = shown.periods;
    show($("#trend-answer"), trendAnswer(months.periods.slice(-2), months.stored));
    this.#draw();
  }

  /** By the service's clock, which the browser's may differ from. */
  #ask({by, count}) {
    const [year, month, day] = this.#status.time.slice(0, 10).split("-").map(Number);
    const from = by === "day" ? Date.UTC(year, month - 1, day + 1 - count) : Date.UTC(year, month - count);
    return this.source.list("trend", {by, from: new Date(from).toISOString().slice(0, 10)});
  }

  #index() {
    const found = this.#periods.findIndex(({period}) => period === (this.#pointed ?? view.get("trend.period")));
    return found < 0 ? this.#periods.length - 1 : found;
  }

  #periodAt(index) {
    return this.#periods[Math.max(0, Math.min(this.#periods.length - 1, index))].period;
  }

  #point(period) {
    if (period === this.#pointed) return;
    this.#pointed = period;
    this.#draw();
  }

  #choose(period) {
    view.choose({"trend.period": period}, $("#trend"));
    this.#pointed = undefined;
    this.#draw();
  }

  /** `series` has the class and the field of each bar of a period. */
  #chart(name, caption, series) {
    const peak = Math.max(0, ...this.#periods.flatMap((period) => series.map(([, field]) => period[field] ?? 0)));
    const width = 0.76 / series.length;
    const column = (period, x) => hasFigures(period) && [
      el("rect.watched", {x, width: 1, height: 100, opacity: clearance(period).toFixed(3)}),
      series.map(([tone, field], place) => {
        // Nobody at fault has a mark of its own, which is green only if the tap could have seen a fault.
        const none = period[field] === 0;
        const height = none ? 2 : Math.max(4, (94 * period[field]) / peak);
        return (!none || series.length === 1) && el(`rect.${!none ? tone : wellWatched(period) ? "good" : "info"}`,
          {x: x + 0.12 + place * width, width, y: 100 - height, height, "data-period": period.period});
      })];
    return [
      el("small.axis", el("span", caption), peak > 0 && el("span", `peak ${grouped(peak)}`)),
      el(`svg.${name}`, {viewBox: `0 0 ${this.#periods.length} 100`, preserveAspectRatio: "none", "aria-hidden": "true"},
         this.#periods.map(column), el("rect.pointed", {x: this.#index(), width: 1, height: 100}))];
  }

  #draw() {
    const periods = this.#periods;
    const chosen = periods[this.#index()];
    const rangeButton = (range) => el("button", {
      id: `trend-${range.count}`, type: "button", "aria-pressed": String(range === this.#range),
      onclick: () => {
        view.choose({"trend.range": range !== TREND_RANGES[0] && rangeName(range), "trend.period": ""}, $("#trend"));
        this.refresh(this.#status).catch(this.fail);
      },
    }, range.title);
    const periodUnder = (event) => {
      const box = event.currentTarget.getBoundingClientRect();
      return this.#periodAt(Math.floor((periods.length * (event.clientX - box.left)) / box.width));
    };
    const key = (tone, text) => el("span.key", el(`i.${tone}`), text);
    show($("#trend-view"),
      el("div.controls", {role: "group", "aria-label": "Time shown"}, TREND_RANGES.map(rangeButton)),
      el("div", {
        id: "trend-charts", tabindex: 0, role: "slider", "aria-label": `The ${this.#range.by} whose figures are shown`,
        "aria-valuemin": 0, "aria-valuemax": periods.length - 1, "aria-valuenow": this.#index(), "aria-valuetext": chosen.period,
        onpointermove: (event) => (event.buttons ? this.#choose(periodUnder(event)) : this.#point(periodUnder(event))),
        onpointerdown: (event) => this.#choose(periodUnder(event)),
        onpointerleave: () => this.#point(undefined),
        onkeydown: (event) => {
          const step = {ArrowLeft: -1, ArrowRight: 1}[event.key];
          if (step) this.#choose(this.#periodAt(this.#index() + step));
        },
      },
        this.#chart("members", el("b", "Members at fault"), [["error", "members_at_fault"]]),
        this.#chart("incidents", [el("b", "Incidents"), key("warning", "opened"), key("fixed", "fixed")],
                    [["warning", "incidents_opened"], ["fixed", "incidents_fixed"]]),
        el("small.axis", el("span", periods[0].period), key("unwatched", "not watched"), el("span", periods.at(-1).period))),
      el("div", {id: "trend-period"},
        el("h3", chosen.period, chosen === periods.at(-1) && el("span.faint", " so far")), trendTiles(chosen)));
  }
}
