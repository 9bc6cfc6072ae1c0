// The members at fault, and the search for a member or a prefix.

const memberName = (party) => String(party.asn ?? party.ip ?? "::");
const memberLink = (party) => `#member/${memberName(party)}`;

/** "3", and after a partial fix "of 5" beneath it. */
const nowOf = (now, most) => [grouped(now), most > now && el("small", `of ${grouped(most)}`)];

function stateCell(member) {
  return [badge(member), member.confirmed === false && el("small", "unconfirmed"), member.acknowledgement && el("small", "acknowledged")];
}

function faultCell({faults: [worst, ...others], responsible_certain}) {
  const own = others.filter((fault) => fault.kind !== "relayed").map((fault) => fault.kind);
  const relayed = own.length < others.length && "relayed by a route server";
  return [el("b", responsible_certain ? worst.kind : `probably ${worst.kind}`), ": ", el("bdi", worst.subjects.join(", ")),
          others.length > 0 && el("small", "also ", present([own, relayed]).join(", "))];
}

function contactCell(member) {
  const id = `contacts-${memberName(member)}`;
  return member.emails.length === 0 ? el("span.faint", "not listed")
    : [firstOf(id, member.emails, 1).map((email) => el("p", el("bdi", email))), andMore(id, member.emails.length - 1)];
}

const MEMBER_LIST = {
  name: "members",
  id: "at-fault",
  form: "#members form",
  sort: "-severity",
  limit: 30,
  link: memberLink,
  // Whoever searches by name also wants to learn that the member is fixed.
  filters: ({q}) => (typedPrefix(q)?.includes("/") ? null : {q, state: q.trim() ? "all" : "open"}),
  none: ({q}) => (typedPrefix(q) || brokenPrefix(q) ? null : q.trim() ? "No member with an incident matches this." : "No member has an open incident."),
  columns: [
    {title: "Member", key: "member",
     cell: (row) => [el("a", {id: `open-${memberName(row)}`, href: memberLink(row)}, partyName(row)), partyDetail(row)]},
    {title: "Severity", key: "severity", descending: true, cell: stateCell},
    {title: "Fault", cell: faultCell},
    {title: "Prefixes", key: "prefixes", number: true, cell: ({faults: [worst]}) => nowOf(worst.prefix_count, worst.peak_prefix_count)},
    {title: "Peers now", key: "receivers", number: true,
     cell: ({faults: [worst]}) => nowOf(worst.current_receiver_count, worst.receiver_count)},
    {title: "Contact", cell: contactCell},
    {title: "Since", key: "opened", number: true, cell: (row, now) => moment(row.opened, now)},
  ],
};

const FIRST_FIXED = 8;

/** `open` and `fixed` are the first pages of those members. */
function showMembersAnswer(status, open, fixed) {
  const counts = Object.entries(status.incidents_open_by_severity).reverse().filter(([, count]) => count > 0)
    .map(([severity, count]) => (severity === "info" ? `${grouped(count)} info` : quantity(count, severity)));
  const {directions, covered, unheard_count} = status.coverage;
  const partial = currentSpots(status).length > 0 || covered < directions || unheard_count > 0;
  const tally = [present([
    counts.length > 0 && `Incidents open${status.live ? "" : " at the end"}: ${counts.join(", ")}.`,
    status.excepted_findings > 0 && `${quantity(status.excepted_findings, "finding")} excepted.`,
  ]).join(" "), partial && [" There may be more: ", el("a", {href: "#tap"}, "the tap has not seen everything"), "."]];
  if (status.broker?.tap) {
    return show($("#members-answer"), answer("info", "Ask the collector.", `This is tap ${status.broker.tap}, which only publishes what it sees.`));
  }
  const judged = status.updates + status.rib_entries > 0;
  show($("#members-answer"), open.total > 0
    ? answer(open.members[0].severity, `${quantity(open.total, "member")}.`, tally)
    : answer(judged && !partial ? "good" : "info", judged ? "Nobody, in what was seen." : "No route was judged.", tally));
  show($("#fixed"), fixed.total > 0 && [
    el("span.faint", "Fixed lately: "),
    fixed.members.map((member, index) => [index > 0 && ", ", el("a", {href: memberLink(member)}, partyName(member))]),
    " ", andMore("all-fixed", fixed.total - FIRST_FIXED)]);
}
