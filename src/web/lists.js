// The columns of the two lists.

const incidentLink = (incident) => `#incident/${incident.id}`;

function memberCell(incident) {
  const {responsible, sender} = incident;
  const relayed = incident.kind === "relayed";
  return [el("a", {id: `open-${incident.id}`, href: incidentLink(incident)}, partyName(responsible)),
          partyDetail(responsible), relayed && el("small", "via ", partyName(sender))];
}

function subjectCell({type}) {
  if (!type) return "BGP message";
  if (!type.code) return `Attribute ${type.attribute}`;
  return [el("bdi", type.name ?? "No registered name"), el("small.code", codeText(type))];
}

const INCIDENT_LIST = {
  name: "incidents",
  sort: "-severity",
  limit: 15,
  none: "No incident so far.",
  link: incidentLink,
  columns: [
    {title: "Member", key: "member", cell: memberCell},
    {title: "Severity", key: "severity", descending: true, cell: badge},
    {title: "Verdict", key: "kind", cell: (row) => [row.kind, el("small", el("bdi", row.evidence ?? row.rule))]},
    {title: "Community", key: "type", cell: subjectCell},
    {title: "Routes", key: "routes", number: true,
     cell: (row) => [grouped(row.routes), row.peak_routes > row.routes && el("small", `peak ${grouped(row.peak_routes)}`)]},
    {title: "Peers", key: "receivers", number: true, cell: (row) => grouped(row.receiver_count)},
    {title: "Opened", key: "opened", number: true, cell: (row, now) => moment(row.opened, now)},
  ],
};

const sideCell = (index) => ({sides}) =>
  [partyName(sides[index]), partyDetail(sides[index], sides[index].route_server && "route server")];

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
  none: "No session is up.",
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
