// The census: which members send which types, what the route servers do, and one member's share.

const CENSUS_INTERVAL = 15000;
const FIRST_CENSUS_TYPES = 10;
const SHADES = [[0, "some"], [0.1, "many"], [0.9, "all"]];

const censusTypeName = (type) => type.name ?? (codeText(type) === "0x0043" ? "RPKI state with swapped octets" : "No registered name");

/** It is 0% or 100% only if that is exact. */
function shareText(part, whole) {
  const share = (100 * part) / Math.max(whole, 1);
  return part > 0 && share < 1 ? "<1%" : part < whole && share > 99 ? ">99%" : `${Math.round(share)}%`;
}

/** -1 for none. */
const shadeOf = (count, member) => SHADES.findLastIndex(([from]) => count > from * member.announcements);

const censusMark = ({transitive, remark}) =>
  (!transitive ? el("span.badge.error", "non-transitive") : remark && el("span.badge.warning", "out of place"));

/** The picture and the list of members. It holds the whole overview, so the live page and a report share its search. */
class CensusView {
  #overview = null;
  #loaded = -Infinity;
  #columns = [];
  #members;
  #unfolded;

  constructor(source, onError) {
    this.source = source;
    const typeOf = (place) => this.#overview.types[place];
    const chips = (member) => (member.types.length === 0
      ? el("span.faint", member.announcements > 0 ? "none" : "no announcement seen")
      : el("ul.chips", member.types.toSorted((a, b) => b[1] - a[1]).map(([place, count]) =>
          el("li", {title: codeText(typeOf(place).type)}, el("bdi", typeOf(place).type.name ?? codeText(typeOf(place).type)), " ",
             el("b", shareText(count, member.announcements))))));
    this.table = new PagedTable({list: async (name, query) => this.#members.answer(query)}, onError, {
      name: "members", id: "census-members", sort: "-types", limit: 10, link: memberLink,
      none: (filters) => (filtered(filters) ? "Nothing matches this filter." : "No member has been heard."),
      columns: [
        {title: "Member", key: "member",
         cell: (row) => [el("a", {href: memberLink(row)}, partyName(row)), partyDetail(row, row.route_server && "route server")]},
        {title: "Announcements", key: "announcements", number: true, cell: (row) => grouped(row.announcements)},
        {title: "Types, and their share of those", key: "types", descending: true, cell: chips},
      ],
    });
  }

  async refresh(status) {
    $("#census").hidden = Boolean(status.broker?.tap);
    // An empty census is cheap to ask for, and is about to change.
    const interval = this.#overview?.types.length > 0 ? CENSUS_INTERVAL : 0;
    if ($("#census").hidden) return;
    const due = performance.now() - this.#loaded >= interval;
    if (due) await this.#load();
    if (due || this.#unfolded !== isUnfolded("all-census-types")) this.#draw(status);
    await this.table.refresh();
  }

  async #load() {
    const {types, members} = this.#overview = await this.source.census();
    this.#loaded = performance.now();
    this.#members = new LocalList("members", members.toSorted((a, b) => b.announcements - a.announcements), {
      words: (row) => [partyWords(row), row.routers],
      filters: {type: (row, code) => row.types.some(([place]) => codeText(types[place].type) === code)},
      keys: {types: (row) => row.types.length, member: partyKey, announcements: (row) => row.announcements},
    });
  }

  #draw(status) {
    const {types, type_count, members, route_servers, first_seen, omissions} = this.#overview;
    const heard = members.filter((member) => member.announcements > 0);
    // Members that send the same types stand together, so that blocks show even when a column is under a pixel wide.
    const pattern = (member) => types.map((_, place) => (member.types.some(([own]) => own === place) ? "0" : "1")).join("");
    const shades = (member) => member.types.toSorted((a, b) => a[0] - b[0]).map(([, count]) => SHADES.length - shadeOf(count, member)).join("");
    this.#columns = heard.map((member) => ({member, key: pattern(member) + shades(member)}))
      .sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -1 : 1)).map(({member}) => member);
    const senders = heard.filter((member) => member.types.length > 0).length;
    const {directions, covered} = status.coverage;
    show($("#census-answer"), heard.length === 0 ? answer("info", "No announcement has been counted.")
      : answer("info", `${grouped(senders)} of ${quantity(heard.length, "member")}.`,
          `So many of those that announced routes have sent one. These are announcements since ${timeText(first_seen)}, and not standing routes: a prefix counts each time that it is sent.`,
          covered < directions && [" Routes that have not changed are missing where ", el("a", {href: "#tap"}, "the tap has not seen the whole table"), "."],
          omissions > 0 && ` A limit or a malformed attribute kept an UPDATE out of a count ${quantity(omissions, "time")}.`));

    const brief = types.filter((type, place) => place < FIRST_CENSUS_TYPES || (!type.transitive && place < 2 * FIRST_CENSUS_TYPES));
    this.#unfolded = isUnfolded("all-census-types");
    $("#census-picture").hidden = types.length === 0;
    show($("#census-picture"),
      el("p.lead.legend", "Each column is one member. Share of its announcements:",
         [["some", "under 10%"], ["many", "10% to 90%"], ["all", "over 90%"]].map(([shade, text]) => el("span", el(`i.${shade}`), text))),
      el("ul.strips", (this.#unfolded ? types : brief).map((type) => this.#strip(type, types.indexOf(type)))),
      (brief.length < type_count) && el("div.pager",
        el("span", quantity(type_count, "type"), types.length < type_count && `; ectap census lists those beyond the first ${types.length}`),
        foldButton("all-census-types", ["Show all", "Show fewer"], () => this.#draw(status))));

    const choice = $("#census-members [name=type]");
    show(choice, el("option", {value: ""}, "Any type, or none"),
         types.map(({type}) => el("option", {value: codeText(type)}, `${censusTypeName(type)} (${codeText(type)})`)));
    show($("#census-servers"), route_servers.map(routeServerCard));
  }

  #strip(type, place) {
    const columns = this.#columns;
    const width = columns.length > 150 ? 1 : 0.9;
    const paths = Object.fromEntries(SHADES.map(([, shade]) => [shade, ""]));
    const countOf = (member) => member.types.find(([own]) => own === place)?.[1] ?? 0;
    // A few members among thousands must still show.
    const least = Math.max(width, columns.length / 250);
    columns.forEach((member, x) => {
      const shade = SHADES[shadeOf(countOf(member), member)]?.[1];
      if (shade) paths[shade] += `M${Math.min(x, columns.length - least)} 0h${least}v1h${-least}z`;
    });
    const memberAt = ({clientX, currentTarget}) => {
      const {left, width: pixels} = currentTarget.getBoundingClientRect();
      const x = Math.floor(((clientX - left) / pixels) * columns.length);
      return columns.slice(Math.max(0, x - Math.ceil(least) + 1), x + 1).findLast(countOf);
    };
    const onpointermove = (event) => {
      const member = memberAt(event);
      event.currentTarget.title = member ? `${partyWords(member).join(", ")}: ${shareText(countOf(member), member.announcements)}` : "";
    };
    const onclick = (event) => {
      if (memberAt(event)) location.hash = memberLink(memberAt(event));
    };
    const listSenders = () => {
      const choice = $("#census-members [name=type]");
      choice.value = codeText(type.type);
      choice.dispatchEvent(new Event("input", {bubbles: true}));
      choice.focus();
    };
    return el("li",
      el("p", el("b", el("bdi", censusTypeName(type.type))), " ", el("span.code.faint", codeText(type.type)), " ", censusMark(type)),
      el(`div.strip.${type.transitive ? "plain" : "error"}`, {onpointermove, onclick},
         el("svg", {viewBox: `0 0 ${columns.length} 1`, preserveAspectRatio: "none", "aria-hidden": "true"},
            Object.entries(paths).map(([shade, d]) => el(`path.${shade}`, {d})))),
      el("button", {id: `senders-of-${codeText(type.type)}`, type: "button", onclick: listSenders}, quantity(type.members, "member")),
      type.remark && el("small", type.remark.effect));
  }
}

function routeServerCard({server, practice, meaning, types, steering}) {
  const tone = {follows: "good", unknown: "info"}[practice] ?? "warning";
  const control = ({text, peer, peer_absent}) =>
    el("li", el("span.code", text), peer_absent && [" ", el("span.alarming", `AS${peer} is not here`)]);
  const client = ({client: party, controls, complete, last_seen}) => el("li",
    el("a", {href: memberLink(party)}, partyName(party)),
    el("ul.chips", controls.map(control), !complete && el("li.faint", controls.length > 0 ? "and perhaps more" : "not known, as it sends too many to list")),
    el("small", `until ${timeText(last_seen)}`));
  const row = (each) => el("tr",
    el("td", el("bdi", censusTypeName(each.type)), " ", el("span.code.faint", codeText(each.type))),
    el("td.number", {"data-title": "In"}, grouped(each.in.announcements)),
    el("td.number", {"data-title": "Out"}, grouped(each.out.announcements)),
    el("td", {"data-title": "Treatment"}, each.treatment));
  return el("div.card.route-server",
    el("div.padded", el("h3", "Route server ", partyName(server), " ", el(`span.badge.${tone}`, practice.replaceAll("-", " "))),
       partyDetail(server), el("p", meaning)),
    types.length > 0 && el("table.rows.plain", {"aria-label": "Announcements in and out"},
      el("thead", el("tr", el("th", "Community type"), el("th.number", "In"), el("th.number", "Out"), el("th", "Treatment"))),
      el("tbody", types.map(row))),
    steering.length > 0 && el("div.padded.steering",
      el("p", `Route targets that look like its controls come, or may come, from ${quantity(steering.length, "client")}:`),
      el("ul", {tabindex: 0}, steering.map(client))));
}

function censusSide(id, title, {announcements, first_seen, directions, covered, types}) {
  const value = (type) => ({text, announcements: count}) =>
    el("li", el("span.code", text), " ", el("span.faint", `(${type.unlisted > 0 ? "≥" : ""}${grouped(count)})`));
  const row = (type) => el("li",
    el("p", el("b", el("bdi", censusTypeName(type.type))), " ", el("span.code.faint", codeText(type.type)), " ", censusMark(type)),
    el("p", `${quantity(type.announcements, "announcement")} (${shareText(type.announcements, announcements)}) in ` +
            `${quantity(type.updates, "UPDATE")}, last at ${timeText(type.last_seen)}.`),
    type.remark && el("small", type.remark.effect),
    el("ul.chips", {"aria-label": "Values"}, type.values.map(value(type)), type.unlisted > 0 && el("li.faint", "others are not kept")));
  return el("section", {id}, el("h2", title), el("div.card",
    el("p.lead", announcements === 0 ? "No announcement has been counted."
         : `${quantity(announcements, "announcement")} since ${timeText(first_seen)}${types.length > 0 ? "" : ", none with an extended community"}.`,
       directions === 0 ? " It has no session that the tap follows."
         : covered < directions && ` The tap has seen the whole table on ${grouped(covered)} of ${quantity(directions, "session")}.`),
    el("ul.faults", types.map(row))));
}

/** `census` is null if the member is not known to it. */
function showMemberCensus(source, census) {
  const saveReport = () => save(`report-${memberName(census)}.html`, () => source.memberReport(census));
  show($("#member-census"), census &&
    [censusSide("member-sends", "What does it send?", census.sends), censusSide("member-receives", "What does it receive?", census.receives),
     source.live && el("div.controls", action("save-member-report", "Save a report to hand to this member", saveReport))]);
}
