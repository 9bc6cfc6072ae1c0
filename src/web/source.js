// Where the data comes from: the API of a running ectap, or the report's own file. Both give the same answers.

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

class LiveSource {
  live = true;
  token = remembered("sessionStorage", "token");

  status = () => this.json("status");
  list = (name, query) => this.json(`${name}?${new URLSearchParams(query)}`);
  incident = (id) => this.json(`incidents/${id}`);
  hasCapture = () => true;
  capture = async (incident) => (await this.get(`incidents/${incident.id}/evidence`)).blob();

  async json(path) {
    return (await this.get(path)).json();
  }

  async get(path) {
    const headers = this.token ? {Authorization: `Bearer ${this.token}`} : {};
    const response = await fetch(`api/v1/${path}`, {headers, signal: AbortSignal.timeout(10000)});
    if (!response.ok) {
      const body = await response.json().catch(() => ({}));
      throw new Refusal(response.status, body.error ?? `HTTP status ${response.status}`);
    }
    return response;
  }
}

// The searching and sorting below follow src/output/api.cpp, and a test holds the two together.

const folded = (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
const padded = (number, digits) => String(number).padStart(digits, "0");
const bothSides = (field) => (session) => session.sides[0][field] + session.sides[1][field];

/** Sorts as the address's 16 octets do, with IPv4 in its mapped form. */
function addressKey(ip) {
  const asHex = (quad) => quad.split(".").map((octet) => padded(Number(octet).toString(16), 2)).join("");
  const full = ip.includes(":") ? ip : `::ffff:${ip}`;
  const [head, tail = ""] = full.split("::").map((half) =>
    half.split(":").map((group) => (group.includes(".") ? asHex(group) : padded(group, 4))).join(""));
  return head + padded(tail, 32 - head.length);
}

const partyKey = ({name, asn, ip}) =>
  `${name ? `0${folded(name)}` : "1"}\0${padded(asn ?? 0, 10)}${addressKey(ip ?? "::")}`;

const LISTS = {
  incidents: {
    words: ({id, kind, headline, responsible, prefixes, community}) =>
      [id, kind, headline, partyWords(responsible), prefixes, community?.hex, community?.text],
    keys: {
      severity: (incident, position) => -position,
      member: (incident) => partyKey(incident.responsible),
      kind: (incident) => incident.kind,
      type: ({type}) => (type ? `${type.attribute}${type.code ?? ""}` : ""),
      routes: (incident) => incident.routes,
      receivers: (incident) => incident.receiver_count,
      opened: (incident) => incident.opened,
    },
  },
  sessions: {
    words: (session) => session.sides.map(partyWords),
    keys: {
      updates: bothSides("updates"),
      member: (session) => partyKey(session.sides[0]),
      peer: (session) => partyKey(session.sides[1]),
      losses: bothSides("losses"),
      routes: bothSides("routes"),
      last_seen: (session) => session.last_seen,
    },
  },
};

const base64Octets = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

class ReportSource {
  live = false;
  #data;
  #sorted = {};
  #texts = new Map();

  static async unpack(text) {
    const stream = new Blob([base64Octets(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new ReportSource(await new Response(stream).json());
  }

  constructor(data) {
    this.#data = data;
  }

  status = async () => this.#data.status;
  hasCapture = (incident) => "capture" in incident;
  capture = async (incident) => new Blob([base64Octets(incident.capture)], {type: "application/x-pcapng"});

  async incident(id) {
    const found = this.#data.incidents.find((incident) => incident.id === id);
    if (!found) throw new Refusal(404, "no such incident");
    return found;
  }

  async list(name, {q = "", sort, offset = 0, limit, ...filters}) {
    const words = folded(q).split(" ").filter(Boolean);
    const wanted = Object.entries(filters).filter(([, value]) => value);
    const rows = this.#inOrder(name, sort).filter((row) =>
      wanted.every(([field, value]) => row[field] === value) &&
      words.every((word) => this.#text(name, row).includes(word)));
    return {total: rows.length, offset, limit, [name]: rows.slice(offset, offset + limit)};
  }

  #text(name, row) {
    if (!this.#texts.has(row)) this.#texts.set(row, folded(present(LISTS[name].words(row)).join(" ")));
    return this.#texts.get(row);
  }

  /** The file holds the rows in the order that breaks ties, and sort() is stable. */
  #inOrder(name, sort) {
    if (this.#sorted[name]?.sort !== sort) {
      const sign = sort.startsWith("-") ? -1 : 1;
      const keyOf = LISTS[name].keys[sort.replace("-", "")];
      const keyed = this.#data[name].map((row, position) => ({row, key: keyOf(row, position)}));
      keyed.sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -sign : sign));
      this.#sorted[name] = {sort, rows: keyed.map(({row}) => row)};
    }
    return this.#sorted[name].rows;
  }
}
