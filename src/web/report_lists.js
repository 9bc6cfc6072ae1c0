// How a report filters, searches and sorts each list. It follows src/http/api/, and a test holds the two together.

const bothSides = (field) => (session) => session.sides[0][field] + session.sides[1][field];

const partyKey = ({name, asn, ip}) =>
  `${name ? `0${folded(name)}` : "1"}\0${padded(asn ?? 0, 10)}${addressKey(ip ?? "::")}`;

/** A member or a receiver may be named as 64500, as AS64500 or by an address. */
const namesParty = (text, {asn, ip}) =>
  (isPrefix(text) ? addressKey(text.toLowerCase()) === addressKey(ip ?? "::") : asn === Number(text.replace(/^as/i, "")));
const namesMember = (text, party) => namesParty(text, party) && isPrefix(text) === !party.asn;

/** A date stands for its first or, with `end`, its last moment in UTC. */
const timeValue = (text, end = false) => Date.parse(text) + (end && text.length === 10 ? 86399999 : 0);

/**
 * The first of `keys` is the default, descending. `filters` has those that do not simply compare a field,
 * and `defaults` gives the values that they take if none is given.
 */
const LISTS = {
  members: {
    words: (member) => member.words,
    defaults: ({at_fault, condition}) => ({state: at_fault || condition ? "all" : "open"}),
    filters: {
      state: (member, state) => state === "all" || member.state === state,
      at_fault: (member, wanted) => String(member.at_fault) === wanted,
    },
    keys: {
      severity: (member, position) => -position,
      member: partyKey,
      prefixes: ({faults}) => faults[0].prefix_count,
      receivers: ({faults}) => faults[0].current_receiver_count,
      opened: (member) => member.opened,
    },
  },
  incidents: {
    words: ({id, kind, headline, responsible, sender, prefixes, community}) =>
      [id, kind, headline, partyWords(responsible), partyWords(sender), prefixes, community?.hex, community?.text],
    filters: {
      member: (incident, name) => namesMember(name, incident.responsible),
      from: ({resolved}, time) => resolved === null || timeValue(resolved) >= timeValue(time),
      to: ({opened}, time) => timeValue(opened) <= timeValue(time, true),
    },
    keys: {
      severity: (incident, position) => -position,
      member: (incident) => partyKey(incident.responsible),
      kind: (incident) => incident.kind,
      type: ({type}) => (type ? `${type.attribute}${type.code ?? ""}` : ""),
      routes: (incident) => incident.routes,
      prefixes: (incident) => incident.prefix_count,
      receivers: (incident) => incident.current_receiver_count,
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
  receivers: {
    words: partyWords,
    keys: {routes: (receiver) => receiver.routes, member: partyKey},
  },
};

/** Rows that are all at hand, in the order that breaks ties. `layout` is as in LISTS. */
class LocalList {
  #sorted = {};
  #texts = new Map();

  constructor(name, rows, layout = LISTS[name]) {
    Object.assign(this, {name, rows, layout});
  }

  /** Those that pass the filters, in order. */
  select({sort, ...filters}) {
    const wanted = Object.entries({...this.layout.defaults?.(filters), ...Object.fromEntries(Object.entries(filters).filter(([, value]) => value))});
    return this.#inOrder(sort || `-${Object.keys(this.layout.keys)[0]}`).filter((row) =>
      wanted.every(([field, value]) => this.layout.filters?.[field]?.(row, value) ?? row[field] === value));
  }

  text(row) {
    if (!this.#texts.has(row)) this.#texts.set(row, new SearchText(this.layout.words(row)));
    return this.#texts.get(row);
  }

  page(rows, offset = 0, limit = 100) {
    return {total: rows.length, offset, limit, [this.name]: rows.slice(offset, offset + limit)};
  }

  answer({q = "", offset, limit, ...rest}) {
    const words = new SearchWords(q);
    return this.page(this.select(rest).filter((row) => words.empty || words.foundIn(this.text(row))), offset, limit);
  }

  #inOrder(sort) {
    if (this.#sorted.sort !== sort) {
      const sign = sort.startsWith("-") ? -1 : 1;
      const keyOf = this.layout.keys[sort.replace("-", "")];
      const keyed = this.rows.map((row, position) => ({row, key: keyOf(row, position)}));
      keyed.sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -sign : sign));
      this.#sorted = {sort, rows: keyed.map(({row}) => row)};
    }
    return this.#sorted.rows;
  }
}
