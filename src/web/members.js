// The members at fault, and the search for a member or a prefix.

const memberName = (party) => String(party.asn ?? party.ip ?? "::");
const memberLink = (party) => `#member/${memberName(party)}`;

/** "3", and after a partial fix "of 5" beneath it. */
const nowOf = (now, most) => [grouped(now), most > now && el("small", `of ${grouped(most)}`)];

const faultWords = ({kind, responsible_certain}) => (responsible_certain ? kind : `probably ${kind}`);

function faultCell({faults: [worst, ...others]}) {
  return [el("b", faultWords(worst)), ": ", el("bdi", worst.subjects.join(", ")),
          others.length > 0 && el("small", "also ", others.map((fault) => (fault.consequence ? "relayed by a route server" : faultWords(fault))).join(", "))];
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
  filters: ({q}) => (typedPrefix(q)?.includes("/") ? null : q.trim() ? {q, state: "all"} : {q, at_fault: "true"}),
  none: ({q}) => (typedPrefix(q) || brokenPrefix(q) ? null : q.trim() ? "No member with an incident matches this." : "No member is at fault."),
  columns: [
    {title: "Member", key: "member",
     cell: (row) => [el("a", {id: `open-${memberName(row)}`, href: memberLink(row)}, partyName(row)), partyDetail(row)]},
    {title: "Severity", key: "severity", descending: true, cell: conditionCell},
    {title: "Fault", cell: faultCell},
    {title: "Prefixes", key: "prefixes", number: true, cell: ({faults: [worst]}) => nowOf(worst.prefix_count, worst.peak_prefix_count)},
    {title: "Peers now", key: "receivers", number: true,
     cell: ({faults: [worst]}) => nowOf(worst.current_receiver_count, worst.receiver_count)},
    {title: "Contact", cell: contactCell},
    {title: "Since", key: "opened", number: true, cell: (row, now) => moment(row.opened, now)},
  ],
};

/** `atFault` is the first page of those members. */
function showMembersAnswer(status, atFault) {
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
  show($("#members-answer"), atFault.total > 0
    ? answer(showsSeverity(atFault.members[0]) ? atFault.members[0].severity : "warning", `${quantity(atFault.total, "member")}.`, tally)
    : answer(judged && !partial ? "good" : "info", judged ? "Nobody, in what was seen." : "No route was judged.", tally));
}
