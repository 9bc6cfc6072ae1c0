// The columns of the lists of incidents and sessions.

/** With a prefix, the incident is drawn for that. */
const incidentLink = (incident, prefix) => addressText(`incident/${incident.id}`, {"incident-routes.q": prefix});
const listedIncidentLink = (incident, {q = ""}) => incidentLink(incident, typedWords(q).map(prefixOfWord).find((prefix) => prefix?.includes("/")));

function memberCell(incident, now, filters) {
  const {responsible, sender} = incident;
  const relayed = incident.kind === "relayed";
  return [el("a", {id: `open-${incident.id}`, href: listedIncidentLink(incident, filters)}, partyName(responsible)),
          partyDetail(responsible), relayed && el("small", "via ", partyName(sender))];
}

const stateCell = (incident) => [badge(incident), present([
  incident.resolution && inWords(incident.resolution), incident.flapping && "flapping", incident.confirmed === false && "unconfirmed",
  incident.acknowledgement && "acknowledged"]).map((word) => el("small", word))];

function subjectCell({type}) {
  if (!type) return "BGP message";
  if (!type.code) return `Attribute ${type.attribute}`;
  return [el("bdi", type.name ?? "No registered name"), el("small.code", codeText(type))];
}

const filtered = (filters) => Object.values(filters).some(Boolean);

function incidentNotes(page, {q = ""}) {
  return [page.complete === false && el("p.cut", "Not all resolved incidents could be searched; choose a shorter time."),
          new SearchWords(q).prefixes.length > MOST_WORDS_IN_ROUTES &&
            el("p.cut", {role: "note"}, "Only the first four addresses or prefixes were sought among all routes."),
          brokenPrefix(q) && el("p.cut", {role: "status"}, notAPrefix(brokenPrefix(q), "incidents")),
          cutShort(page), unsearchedNote(page)];
}

const INCIDENT_LIST = {
  name: "incidents",
  sort: "-severity",
  limit: 15,
  filters: (fields) => (fields.to && fields.from > fields.to
    ? el("p.cut", {role: "status"}, "From is after To, so no time lies between them.") : fields),
  above: incidentNotes,
  none: (filters) => (filtered(filters) ? "Nothing matches this filter." : "No incident so far."),
  link: listedIncidentLink,
  columns: [
    {title: "Member", key: "member", cell: memberCell},
    {title: "Severity", key: "severity", descending: true, cell: stateCell},
    {title: "Verdict", key: "kind", cell: (row) => [row.kind, el("small", el("bdi", row.evidence ?? row.rule))]},
    {title: "Community", key: "type", cell: subjectCell},
    {title: "Prefixes", key: "prefixes", number: true, cell: (row) => nowOf(row.prefix_count, row.peak_prefix_count)},
    {title: "Peers now", key: "receivers", number: true, cell: (row) => nowOf(row.current_receiver_count, row.receiver_count)},
    {title: "Opened", key: "opened", number: true, cell: (row, now) => moment(row.opened, now)},
  ],
};

const MEMBER_INCIDENTS = {
  ...INCIDENT_LIST,
  id: "member-incidents",
  filters: () => ({member: memberInAddress()}),
  none: () => "None.",
  columns: [
    {title: "Router", cell: (row) => [el("a.code", {id: `own-${row.id}`, href: incidentLink(row)}, row.sender.ip), row.kind === "relayed" && el("small", "via ", partyName(row.sender))]},
    ...INCIDENT_LIST.columns.slice(1),
  ],
};

const sideCell = (index) => ({sides}) =>
  [partyName(sides[index]), partyDetail(sides[index], sides[index].route_server && "route server",
                                        !sides[index].covered && (sides[index].asked ? "asked, not covered" : "not covered"))];

/** The sum, with each router's share beneath it. */
function sentCell(field, tone) {
  return ({sides: [a, b]}) => a[field] + b[field] === 0 ? el("span.faint", "0") : [
    el(`span.${tone}`, grouped(a[field] + b[field])),
    el("small", `${grouped(a[field])} out, ${grouped(b[field])} in`),
  ];
}

const SESSION_LIST = {
  name: "sessions",
  sort: "-updates",
  limit: 25,
  none: (filters) => (filtered(filters) ? "Nothing matches this filter." : "No session is up."),
  columns: [
    {title: "Router", key: "member", cell: sideCell(0)},
    {title: "Peer", key: "peer", cell: sideCell(1)},
    {title: "Type", cell: (row) => [{ebgp: "eBGP", ibgp: "iBGP"}[row.type] ?? "not known", row.session_facts !== "seen" && el("small", row.session_facts)]},
    {title: "UPDATEs", key: "updates", number: true, cell: sentCell("updates", "plain")},
    {title: "Flagged routes", key: "routes", number: true, cell: sentCell("routes", "plain")},
    {title: "Losses", key: "losses", number: true, cell: sentCell("losses", "alarming")},
    {title: "Last seen", key: "last_seen", number: true, cell: (row, now) => moment(row.last_seen, now)},
  ],
};
