// Searches a report's routes, as src/control/route_search.cpp searches the table.

const SEVERITY_RANKS = {info: 0, warning: 1, error: 2};

const importance = ({excepted, severity, kind}) => (excepted ? 1 : 2 + 2 * SEVERITY_RANKS[severity] + (kind === "relayed" ? 0 : 1));

/** Whether a route with these bits stands to the wanted ones as `match` asks. */
const prefixFits = (own, wanted, match) =>
  Boolean(own) && overlap(own, wanted) &&
  (own.length === wanted.length || !match || match === "any" || match === (own.length < wanted.length ? "covering" : "covered"));

function wantedBits(prefix) {
  if (prefix && !typedPrefix(prefix)) throw new Refusal(400, `"${prefix}" is not a whole prefix or address, such as 203.0.113.0/24`);
  return prefix && prefixBits(typedPrefix(prefix));
}

const bitsOfRoute = (text) => (searchablePrefix(text) ? prefixBits(searchablePrefix(text)) : "");

class ReportRoutes {
  /** A route is [prefix, path_id, as_path, the index of its circumstances]. They are in order of prefix. */
  constructor({routes, circumstances}) {
    Object.assign(this, {routes, circumstances});
  }

  page({sort, offset = 0, limit = 100, prefix, ...filters}) {
    const {routes, narrowed} = this.#matches(wantedBits(prefix), filters);
    if (sort === "-severity") routes.sort((a, b) => narrowed[b[3]].importance - narrowed[a[3]].importance);
    const page = {total: 0, offset, limit, routes: []};
    for (const [text, path_id, as_path, index] of routes) {
      const {receivers, importance: _, ...shared} = narrowed[index];
      for (const {confirmed, ...receiver} of receivers.slice(Math.max(0, offset - page.total), Math.max(0, offset + limit - page.total))) {
        page.routes.push({...shared, prefix: text, path_id, as_path, receiver, confirmed});
      }
      page.total += receivers.length;
    }
    return page;
  }

  /** How many routes each incident holds and each receiver has, as two maps: by id, and by address. */
  tally(bits, filters) {
    const {routes, narrowed} = this.#matches(bits, filters);
    const entries = new Map();
    for (const route of routes) entries.set(narrowed[route[3]], (entries.get(narrowed[route[3]]) ?? 0) + 1);
    const [incidents, peers] = [new Map(), new Map()];
    for (const [{findings, receivers}, count] of entries) {
      for (const id of new Set(findings.map(({incident}) => incident))) incidents.set(id, (incidents.get(id) ?? 0) + count * receivers.length);
      for (const {confirmed, ...party} of receivers) peers.set(party.ip, {...party, routes: (peers.get(party.ip)?.routes ?? 0) + count});
    }
    return {incidents, peers};
  }

  /** `narrowed` has the circumstances with only the receivers that fit, and the findings that fit first. */
  #matches(bits, {match, member, receiver, incident, confirmed}) {
    const fits = (finding) => (!member || namesMember(member, finding.responsible)) && (!incident || finding.incident === incident);
    const narrowed = this.circumstances.map((each) => {
      const own = each.findings.filter(fits);
      const receivers = own.length === 0 ? []
        : each.receivers.filter((peer) => (!receiver || namesParty(receiver, peer)) && (!confirmed || String(peer.confirmed) === confirmed));
      return {...each, receivers, findings: [...own, ...each.findings.filter((finding) => !fits(finding))],
              importance: Math.max(...own.map(importance))};
    });
    const routes = this.routes.filter((route) =>
      narrowed[route[3]].receivers.length > 0 && (!bits || prefixFits(route.bits ??= bitsOfRoute(route[0]), bits, match)));
    return {routes, narrowed};
  }
}
