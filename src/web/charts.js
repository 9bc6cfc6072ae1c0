// Rates over time, from the running totals in the status.

const SERIES = {packets: "Packets", updates: "UPDATEs", findings: "Findings"};
const MAX_BARS = 60;
const pointed = {};  // For each series, the bar under the pointer or the arrow keys.

/** Divides the history into equal spans, no more of them than it has samples to fill. */
function spansOf(history) {
  const times = history.map((sample) => Date.parse(sample.time));
  const length = times.at(-1) - times[0];
  if (!(length > 0)) return [];
  const count = Math.min(MAX_BARS, times.length - 1);
  const totalAt = (time, series) => {
    const next = times.findIndex((sampled) => sampled > time);
    if (next < 0) return history.at(-1)[series];
    const [before, after] = [history[next - 1][series], history[next][series]];
    return before + ((after - before) * (time - times[next - 1])) / (times[next] - times[next - 1]);
  };
  return Array.from({length: count}, (_, index) => {
    const [start, end] = [index, index + 1].map((edge) => times[0] + (length * edge) / count);
    const rate = (series) => {
      const grown = totalAt(end, series) - (index === 0 ? history[0][series] : totalAt(start, series));
      return [series, (1000 * grown) / (end - start)];
    };
    return {time: new Date(start).toISOString(), ...Object.fromEntries(Object.keys(SERIES).map(rate))};
  });
}

function chart(status, spans, series) {
  const caption = el("figcaption", el("span", SERIES[series]), el("b", grouped(status[series])));
  if (spans.length === 0) return el("figure.card", caption, el("p.empty", "Too short a time for a rate."));

  const peak = Math.max(...spans.map((span) => span[series]));
  const chosen = spans[pointed[series]];
  const point = (index) => {
    pointed[series] = index === null ? undefined : Math.max(0, Math.min(spans.length - 1, index));
    showCharts(status);
  };
  const bar = (span, index) => {
    const height = span[series] > 0 ? Math.max(2, (100 * span[series]) / peak) : 0;
    return el(span === chosen ? "rect.chosen" : "rect", {x: index + 0.1, width: 0.8, y: 100 - height, height});
  };
  const reading = chosen ? `${rounded(chosen[series])}/s at ${clockText(chosen.time)}`
    : `${status.live ? `now ${rounded(spans.at(-1)[series])}/s · ` : ""}peak ${rounded(peak)}/s`;
  const end = status.history.at(-1).time;
  return el(`figure.card.${series}`, caption,
    el("small.reading", reading),
    el("svg", {
      id: `chart-${series}`, viewBox: `0 0 ${spans.length} 100`, preserveAspectRatio: "none", tabindex: 0, role: "img",
      "aria-label": `${SERIES[series]} a second: ${reading}`,
      onpointermove(event) {
        const box = event.currentTarget.getBoundingClientRect();
        point(Math.floor((spans.length * (event.clientX - box.left)) / box.width));
      },
      onpointerleave: () => point(null),
      onblur: () => point(null),
      onkeydown({key}) {
        const step = {ArrowLeft: -1, ArrowRight: 1}[key];
        if (step) point((pointed[series] ?? (step > 0 ? -1 : spans.length)) + step);
      },
    }, spans.map(bar)),
    el("small.axis", moment(spans[0].time, end), el("span", moment(end, end), " UTC")));
}

function showCharts(status) {
  const spans = spansOf(status.history);
  show($("#charts"), Object.keys(SERIES).map((series) => chart(status, spans, series)));
}
