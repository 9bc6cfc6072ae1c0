// The two drawings of an incident: the route's way, and the community's octets.

const BOUNDARY_KINDS = new Set(["leak", "crossing", "relayed"]);
const NON_TRANSITIVE_BIT = 0x40;

function station(role, style, ...content) {
  return el(`li.stop.${style}`, el("span.role", role), content);
}

const router = (party) => el("p", el("b", partyName(party)), partyDetail(party));

function hop(route) {
  if (!route) return el("li.hop.unknown", el("span"), el("span.arrow"), el("small", "not seen"));
  return el("li.hop",
    el("div", el("span.code", route.prefix), uncertainty(route)),
    el("span.arrow"),
    el("div", route.as_path !== null && el("small", `path ${route.as_path || "empty"}`),
       "frame" in route && el("small", route.tap && `tap ${route.tap}, `, `frame ${route.frame || "not known"}`)));
}

const FIRST_RECEIVERS = 4;

/** The finding that a standing route has in this incident, in the form of the incident's example. */
function wayOfRows(incident, rows) {
  const {example} = incident;
  const [row] = rows;
  const paths = new Set(rows.map(({as_path}) => as_path));
  const finding = row.findings.find((each) => each.incident === incident.id) ?? example;
  // Only the example has frame numbers, and the path with which the route came in.
  if (row.prefix === example.prefix && paths.size === 1 && row.as_path === example.as_path && finding.source?.ip === example.source?.sender.ip) {
    return example;
  }
  const route = {prefix: row.prefix, prefix_certain: row.prefix_certain, as_path: null};
  return {...route, as_path: paths.size === 1 ? row.as_path : null, responsible: finding.responsible,
          source: finding.source && {...route, prefix: finding.evidence === "aggregated" ? "a more specific route" : row.prefix, sender: finding.source}};
}

/** `rows` has the route to draw, once for each peer that has it now. With none, it draws the incident's example. */
function routeWay(incident, {rows = [], cut, gone}) {
  const {kind, severity, example, sender} = incident;
  const way = rows.length > 0 ? wayOfRows(incident, rows) : example;
  const blamed = `blamed.${severity}`;
  const relayed = kind === "relayed";
  const origin = way.source?.sender ?? (relayed ? way.responsible : null);
  const role = relayed ? "Route server, passed it on" : kind === "leak" ? "Passed it on · responsible" : "Sent it · responsible";
  const peers = rows.length > 0 ? [...new Map(rows.map(({receiver}) => [receiver.ip, receiver])).values()] : [example.receiver];
  const holding = rows.length === 0 ? (gone ? "Had it earlier" : "Received it")
    : peers.length === 1 && !cut ? "Has it now" : `${cut ? "At least " : ""}${quantity(peers.length, "peer")} have it now`;
  return el("ol.way",
    BOUNDARY_KINDS.has(kind) && [
      origin ? station(relayed ? "Sent it in · responsible" : "Sent it in", relayed ? blamed : "plain", router(origin))
             : station("Sent it in", "unknown", el("p", kind === "leak" ? "Someone out of the tap's sight" : "Perhaps no one")),
      hop(way.source),
    ],
    station(role, relayed ? "plain" : blamed, router(sender)),
    hop(way),
    station(holding, "plain.receivers", firstOf("receivers", peers, FIRST_RECEIVERS).map(router),
            andMore("receivers", peers.length - FIRST_RECEIVERS)));
}

/** [title, octets] for each part, as RFC 4360 section 3, RFC 5668 and RFC 5701 lay them out. */
function partsOf({attribute, regular}, type) {
  const head = [["Type", 1], ["Sub-type", 1]];
  if (attribute === 25) return [...head, ["IPv6 address", 16], ["Local value", 2]];
  if (regular) return [head[0], ["Value", 7]];
  return [...head, ...({
    0: [["AS", 2], ["Local value", 4]],
    1: [["IPv4 address", 4], ["Local value", 2]],
    2: [["AS", 4], ["Local value", 2]],
  }[type & ~NON_TRANSITIVE_BIT] ?? [["Value", 6]])];
}

function octetLayout(community) {
  const octets = community.hex.match(/../g);
  const type = parseInt(octets[0], 16);
  const part = ([title, size], index) =>
    el(index === 0 ? "div.part.type" : "div.part",
       el("div.cells", octets.splice(0, size).map((octet) => el("span", octet))), el("small", title));
  const bit = (mask) => el(mask === NON_TRANSITIVE_BIT ? "mark" : "span", type & mask ? "1" : "0");
  return el(community.transitive ? "div.octets" : "div.octets.non-transitive",
    el("div.parts", partsOf(community, type).map(part)),
    el("div.bits",
       el("div.cells", [128, 64, 32, 16, 8, 4, 2, 1].map(bit)),
       el("p", community.transitive
         ? [el("b", "Bit 0x40 of the type is clear: transitive."), " It may cross AS boundaries."]
         : [el("b", "Bit 0x40 of the type is set: non-transitive."), " It is meant to stay inside one AS."])));
}
