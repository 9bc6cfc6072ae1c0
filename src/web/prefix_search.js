// The answer to a search for a prefix: who is responsible for it now, who was earlier, and its routes.

const MOST_HOLDERS = 1000;
const FIRST_HOLDERS = 5;

/** `form` names the field's list, so that a guess at what was meant can be one click away. */
function notAPrefix(text, form, wanted = "a whole prefix or address") {
  const word = withoutPunctuation(brokenPrefix(text) ?? "");
  const guess = /^\d+(\.\d+){1,2}$/.test(word) && prefixOfWord(`${word}/${8 * word.split(".").length}`);
  const path = view.kind === "overview" ? form : view.path;
  return [el("q", el("bdi", text.trim())), ` is not ${wanted}, so no route was searched. `,
          guess ? ["Did you mean ", el("a.code", {href: addressText(path, {[`${form}.q`]: guess})}, guess), "?"]
                : ["A prefix looks like ", el("span.code", "203.0.113.0/24"), "."]];
}

const unsearchedNote = ({unsearched}) => unsearched > 0 &&
  el("p.cut", {role: "note"}, `${quantity(unsearched, "incident")} not shown here may have had it earlier. ` +
     "Of routes that are gone, an incident keeps at most 1,000 prefixes.");

/** One line for each member, in the order of its worst incident. */
function holderList(id, title, incidents, prefix) {
  const members = [...Map.groupBy(incidents, ({responsible}) => memberName(responsible)).values()];
  const incidentPart = (incident) => el("p", badge(incident), " ",
    el("a", {id: `${id}-${incident.id}`, href: incidentLink(incident, prefix)},
       `${incident.responsible_certain ? "" : "probably "}${verdictText(incident)}`), " ",
    el("span.faint", incident.kind === "relayed" ? ["via ", partyName(incident.sender)] : `from ${incident.sender.ip}`, " · ",
       incident.matching_routes > 0 ? quantity(incident.matching_routes, "route")
         : incident.resolved ? `${incident.resolution.replace("-", " ")} at ${timeText(incident.resolved)}` : "open, without this prefix"));
  const line = (own) => el("li",
    el("p", el("a", {href: memberLink(own[0].responsible)}, el("b", partyName(own[0].responsible))), partyDetail({...own[0].responsible, ip: null})),
    el("div", own.map(incidentPart)));
  return members.length > 0 && el(`div.holders.${id}`, el("h3", title),
    el("ul", firstOf(id, members, FIRST_HOLDERS).map(line)), andMore(id, members.length - FIRST_HOLDERS));
}

function prefixAnswer(page, {prefix}) {
  const {incidents, total} = page.holders;
  const [now, earlier] = [true, false].map((standing) => incidents.filter((incident) => incident.matching_routes > 0 === standing));
  // A route may hold several incidents open, so this is a lower bound.
  const unheld = now.reduce((rest, incident) => rest - incident.matching_routes, page.total);
  const subject = [el("span.code", prefix), ", or for a prefix that covers it or lies in it."];
  return [
    el("p.lead", {role: "status"}, page.total > 0
      ? [el("b", "Affected. "), `${quantity(page.total, "route")} with a finding, one for each peer, for `, subject]
      : [earlier.length > 0 && el("b", "Affected earlier. "), "No route with a finding is known now for ", subject]),
    cutShort(page),
    holderList("responsible", "Responsible, worst first", now, prefix),
    total === incidents.length && unheld > 0 &&
      el("p.faint.unheld", `No incident accounts for at least ${quantity(unheld, "route")} below, as when an exception covers a finding.`),
    holderList("earlier", "Earlier", earlier, prefix),
    total > incidents.length && el("p.cut", `Those are the worst ${grouped(incidents.length)} of ${quantity(total, "incident")}. `,
                                   el("a", {href: addressText("incidents", {"incidents.q": prefix})}, "List them all")),
    page.holders.complete === false && el("p.cut", {role: "note"}, "Not all resolved incidents could be searched, so others may have had it earlier."),
    page.total === 0 && unsearchedNote(page.holders)];
}

const FOUND_ROUTES = {
  name: "routes",
  id: "found",
  sort: "-severity",
  limit: 25,
  columns: routeColumns("found"),
  form: "#members form",
  filters: ({q}) => (typedPrefix(q) ? {prefix: typedPrefix(q)}
    : (brokenPrefix(q) || new SearchWords(q).prefixes.length > 0) && el("p.cut", {role: "status"}, notAPrefix(q, "members"))),
  async load(source, query) {
    const [page, holders] = await Promise.all([source.list("routes", query), source.list("incidents", {prefix: query.prefix, limit: MOST_HOLDERS})]);
    return {...page, holders};
  },
  above: prefixAnswer,
  none: () => null,
};
