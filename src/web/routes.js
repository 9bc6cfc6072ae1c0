// Lists of remembered routes, and of the peers that have them, in a member's view and an incident's.

const MOST_FINDINGS_SHOWN = 3;

/** `list` is the id of the table, since a route may be in two. */
const findingCell = (list) => ({prefix, path_id, sender, receiver, findings, finding_count}) => {
  const id = `${list}.findings.${[prefix, path_id, sender.ip, receiver.ip].join("_").replaceAll(" ", "_")}`;
  const line = (finding) => {
    const words = present([finding.excepted && "excepted", verdictText(finding)]).join(" ");
    return el("p", finding.incident ? el("a", {href: incidentLink({id: finding.incident}, searchablePrefix(prefix))}, words) : words,
              finding.community && el("small.code", finding.community.text));
  };
  return [firstOf(id, findings, MOST_FINDINGS_SHOWN).map(line),
          isUnfolded(id) && finding_count > findings.length &&
            el("small", `ectap lists ${findings.length} of this route's ${grouped(finding_count)} findings. An incident's view lists its own first, and `,
               el("span.code", "ectap replay --findings"), " prints every finding of a capture."),
          andMore(id, finding_count - MOST_FINDINGS_SHOWN)];
};

function senderCell({sender, findings}) {
  const answers = findings.find(({responsible}) => memberName(responsible) === memberName(sender));
  return [answers ? el("a", {href: memberLink(sender)}, partyName(sender)) : partyName(sender), partyDetail(sender)];
}

const routeColumns = (list) => [
  {title: "Prefix", cell: (row) => [el("span.code", row.prefix), row.path_id !== null && el("small", `path-id ${row.path_id}`), uncertainty(row),
                                    !row.confirmed && el("small.unconfirmed", {title: WHY_UNCONFIRMED}, "unconfirmed")]},
  {title: "From", cell: senderCell},
  {title: "To", cell: ({receiver}) => [partyName(receiver), partyDetail(receiver)]},
  {title: "AS path", cell: (row) => el("span.code", row.as_path)},
  {title: "Verdict", cell: findingCell(list)},
];

function cutShort(page) {
  return page.left_out > 0 &&
    el("p.cut", {role: "note"}, `This report's list is cut short: it leaves out ${quantity(page.left_out, "route")}, ` +
       "the least severe first, so it cannot show that a prefix is not affected. A running ectap finds them all.");
}

/** The routes of the member or the incident in view. `kind` is one of those two words. */
const ownRoutes = (kind) => ({
  name: "routes",
  id: `${kind}-routes`,
  limit: 10,
  columns: routeColumns(`${kind}-routes`),
  filters({q, confirmed}) {
    const prefix = typedPrefix(q);
    const peer = /^(?:as ?)?([1-9]\d{0,9})$/.exec(folded(q).trim())?.[1];
    return prefix || peer || q.trim() === "" ? {[kind]: view.subject, confirmed, ...(prefix ? {prefix} : peer && {receiver: peer})}
      : el("p.cut", {role: "status"}, notAPrefix(q, `${kind}-routes`, "a whole prefix or an AS number"));
  },
  above: cutShort,
  none: ({prefix, receiver, confirmed}) =>
    (prefix || receiver || confirmed ? `None of this ${kind}'s routes with a finding fits.` : "It has no route with a finding now."),
});

/** The link that opens the list of all peers in the view, of which only `count` are left out where it stands. */
const morePeers = (count) =>
  el("a", {href: addressText(view.path, {[`${view.kind}-peers`]: "all"})}, `and ${grouped(count)} more`);

/** It takes a pass over all routes, so it is shown only on request. */
const ownPeers = (kind) => ({
  name: "receivers",
  id: `${kind}-peers`,
  sort: "-routes",
  limit: 25,
  filters({q}) {
    $(`#${kind}-peers`).hidden = !isUnfolded(`${kind}-peers`);
    return isUnfolded(`${kind}-peers`) ? {[kind]: view.subject, q} : null;
  },
  above: cutShort,
  none: ({q}) => (q ? "Nothing matches this filter." : "No peer has one of its routes now."),
  columns: [
    {title: "Peer", key: "member", cell: (row) => [partyName(row), partyDetail(row)]},
    {title: "Routes", key: "routes", number: true, cell: (row) => grouped(row.routes)},
  ],
});
