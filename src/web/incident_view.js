// Loads an incident's view: the incident, the route that its diagram shows, and its lists.

const MOST_RECEIVERS_DRAWN = 1000;

class IncidentView {
  #drawn = {};

  constructor(source, onError) {
    this.source = source;
    this.routes = new PagedTable(source, onError, {...ownRoutes("incident"), onChoice: () => this.#redraw()});
    this.peers = new PagedTable(source, onError, ownPeers("incident"));
  }

  /** It gives the promises of its lists, which may fail while the rest is shown. */
  async refresh(status, stamp) {
    const id = incidentInAddress();
    const incident = await orNull(this.source.incident(id));
    if (id !== incidentInAddress()) return [];
    Object.assign(this, {incident, stamp});
    // A fault in a message has no route.
    $("#incident-lists").hidden = !incident?.peak_routes;
    if (incident) return [this.#redraw(), this.routes.refresh(status.time, stamp), this.peers.refresh(status.time, stamp)];
    showMissingIncident(this.source, id);
    return [];
  }

  async #redraw() {
    const {incident, stamp} = this;
    const typed = () => typedPrefix(view.get("incident-routes.q"));
    const asked = typed();
    const question = [incident.id, asked, incident.example.prefix].join();
    const wanted = () => incident.id === incidentInAddress() && asked === typed();
    try {
      if (question !== this.#drawn.question || stamp !== this.#drawn.stamp) {
        const drawn = {question, stamp, ...await this.#routeToDraw(incident, asked)};
        if (wanted()) this.#drawn = drawn;
      }
    } finally {
      if (wanted()) showIncident(this.source, incident, question === this.#drawn.question ? this.#drawn : {asked, failed: true});
    }
  }

  /** `rows` are one route's, one for each peer that has it now: the route that was asked for, or else the example. */
  async #routeToDraw({id, example}, asked) {
    const ask = (prefix, match, limit) => this.source.list("routes", {incident: id, prefix, match, limit});
    const exactly = async (prefix, text) => {
      const {routes, total, left_out} = await ask(prefix, "exact", MOST_RECEIVERS_DRAWN);
      const rows = routes.filter((row) => row.prefix === (text ?? routes[0].prefix));
      // A report that is cut short cannot say that a route is gone.
      return {rows, cut: total > routes.length, gone: rows.length === 0 && !left_out};
    };
    if (asked) {
      const found = await exactly(asked);
      const [near] = found.rows.length > 0 ? [] : (await ask(asked, "any", 1)).routes;
      if (near || found.rows.length > 0) return near ? exactly(searchablePrefix(near.prefix), near.prefix) : found;
    }
    const prefix = searchablePrefix(example.prefix ?? "");
    return {asked, ...(prefix && await exactly(prefix, example.prefix))};
  }
}
