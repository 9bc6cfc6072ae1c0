// Answers from a report's own file as the API does. tests/e2e/test_views.py holds the two to the same answers.

const LISTED_PREFIXES = 10;  // As in events::Incident.

const base64Octets = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

class ReportSource {
  live = false;
  #data;
  #routes;
  #pasts;
  #lists = {};

  static async unpack(text) {
    const stream = new Blob([base64Octets(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new ReportSource(await new Response(stream).json());
  }

  constructor(data) {
    this.#data = data;
    this.#routes = new ReportRoutes(data);
    this.#pasts = new Map(data.pasts.map((past) => [past.id, past]));
  }

  status = async () => this.#data.status;
  hasCapture = (incident) => "capture" in incident;
  capture = async (incident) => new Blob([base64Octets(incident.capture)], {type: "application/x-pcapng"});

  hasMail = (member) => "mail" in member;
  mail = async (member) => new Blob([member.mail], {type: "message/rfc822"});

  async member(name) {
    const found = this.#data.members.find((member) => memberName(member) === name);
    if (!found) throw new Refusal(404, "no incident of this member is known");
    return found;
  }

  census = async () => this.#data.census;

  async memberCensus(name) {
    const found = this.#data.member_census.find((member) => memberName(member) === name || member.routers.includes(name));
    if (!found) throw new Refusal(404, "no such member");
    return found;
  }

  async incident(id) {
    const found = this.#data.incidents.find((incident) => incident.id === id);
    if (!found) throw new Refusal(404, "no such incident");
    return found;
  }

  async list(name, query) {
    const left_out = this.#data.routes_left_out;
    if (name === "routes") return {...this.#routes.page(query), left_out};
    if (name === "receivers") return {...this.#receivers(query), left_out};
    const list = this.#lists[name] ??= new LocalList(name, this.#data[name]);
    return name === "incidents" ? this.#incidents(list, query) : list.answer(query);
  }

  #receivers({q, sort, offset, limit, prefix, ...filters}) {
    const rows = [...this.#routes.tally(wantedBits(prefix), filters).peers.values()];
    rows.sort((a, b) => (addressKey(a.ip) < addressKey(b.ip) ? -1 : 1));
    return new LocalList("receivers", rows).answer({q, sort, offset, limit});
  }

  #incidents(list, {q = "", prefix, match, offset, limit, ...filters}) {
    const words = new SearchWords(q);
    const byPrefix = prefix && this.#prefixSearch(wantedBits(prefix), match);
    const byWords = words.prefixes.map((bits, place) => this.#prefixSearch(bits, "any", place < MOST_WORDS_IN_ROUTES));
    const fits = (row, hasEveryPrefix) => (hasEveryPrefix || !byPrefix || byPrefix.finds(row)) &&
      words.foundIn(list.text(row), (place) => hasEveryPrefix || byWords[place].finds(row));
    const selected = list.select(filters);
    const page = list.page(selected.filter((row) => fits(row, false)), offset, limit);
    if (byPrefix) page.incidents = page.incidents.map((row) => ({...row, matching_routes: byPrefix.routesNow(row)}));
    if (!byPrefix && byWords.length === 0) return page;
    const unsearched = selected.filter((row) =>
      (!this.#pasts.get(row.id).complete || (byWords.length > MOST_WORDS_IN_ROUTES && row.routes > 0)) &&
      (row.prefixes.length >= LISTED_PREFIXES || row.peak_prefix_count > row.prefixes.length) &&
      !fits(row, false) && fits(row, true)).length;
    return {...page, unsearched, left_out: this.#data.routes_left_out};
  }

  #prefixSearch(bits, match, inRoutes = true) {
    const incidents = inRoutes ? this.#routes.tally(bits, {match}).incidents : new Map();
    const routesNow = ({id}) => incidents.get(id) ?? 0;
    const kept = ({id, example, prefixes}) => [example.prefix ?? "", ...prefixes, ...this.#pasts.get(id).prefixes]
      .some((route) => prefixFits(bitsOfRoute(route), bits, match));
    return {routesNow, finds: (incident) => routesNow(incident) > 0 || kept(incident)};
  }
}
