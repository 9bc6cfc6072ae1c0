// One member: how far it reaches, what to tell them, and whether it is fixed.

const TREATMENTS = {removed: ["good", "strips it"], passed: ["warning", "passes it on"], unknown: ["info", "not known"]};

function membersReachedText({member_count, direct_member_count}) {
  if (member_count === 0) return "No member was seen to have it.";
  const how = direct_member_count === member_count ? " directly"
    : direct_member_count === 0 ? " through a route server"
    : `: ${grouped(direct_member_count)} directly, and ${grouped(member_count - direct_member_count)} only through a route server`;
  return `${quantity(member_count, "member")} ${member_count === 1 ? "has" : "have"} it${how}.`;
}

const peerChips = (label, parties, count, chip) => count > 0 && partyChips(parties, count, {label, chip, rest: morePeers});

function harmRows(harm) {
  const server = (party) => [partyName(party), " ", el(`span.badge.${TREATMENTS[party.treatment][0]}`, TREATMENTS[party.treatment][1])];
  return [
    el("div.harm.servers", el("p", harm.route_server_count === 1 ? "Route server:" : "Route servers:"),
       peerChips("Route servers that have it now", harm.route_servers, harm.route_server_count, server)),
    el("div.harm.reached", el("p", membersReachedText(harm)),
       peerChips("Members that have it now", harm.members, harm.member_count,
                 (party) => [partyName(party), !party.direct && el("span.faint", " · relayed")])),
  ];
}

function faultRow(fault) {
  const {consequence} = fault;
  return el("li",
    el("p", el(`span.badge.${fault.severity}`, consequence ? "consequence" : fault.severity), " ",
       el("b", consequence ? "Route servers relay" : capitalised(faultWords(fault))), ": ", el("bdi", fault.subjects.join(", ")),
       ". ", fault.current_receiver_count === 0 ? "No peer has it just now" : capitalised(reachText(fault.prefix_count, fault.current_receiver_count)), "."),
    fault.harm.route_server_count > 0 && !consequence ? harmRows(fault.harm)
      : peerChips("Peers that have it now", fault.current_receivers, fault.current_receiver_count));
}

const churnRow = ({community_only_updates}) => community_only_updates > 0 &&
  el("li.churn", el("p", el("b", quantity(community_only_updates, "UPDATE")), " changed nothing but the community."));

function memberNotePanel(source, member) {
  const {subject, body} = member.note;
  if (!subject) {
    return panel("What to tell them", el("p", {id: "no-member-note"}, member.state === "resolved" ? "Nothing: no incident is open."
      : member.responsible_certain ? "Nothing now. No peer has a route with this fault at the moment."
      : "Nothing yet. The tap did not see who put the community on these routes, so this member is only the probable one."));
  }
  const name = `note-${memberName(member)}.eml`;
  return panel("What to tell them",
    el("p", {id: "addressees"}, member.emails.length > 0 ? ["To ", el("b", el("bdi", member.emails.join(", ")))]
      : "No address is listed. Give this member an email in the configuration, or a contact_email in the IX-F export."),
    !member.note.from && el("p", {id: "no-sender"}, el("span.badge.warning", "warning"),
                            " The note has no sender. Set exchange.email in the configuration."),
    el("div.controls",
       source.hasMail(member) ? el("button.primary", {id: "save-note", type: "button", onclick: () => save(name, () => source.mail(member))},
                                   "Save the note (.eml)")
                              : el("small", "The report had no room for this note's attachments."),
       action("copy-member-note", "Copy its text", () => copyText("member-note"))),
    el("small", "The file opens in a mail program, with the attachments that its text names."),
    el("pre", {id: "member-note", tabindex: 0}, `Subject: ${subject}\n\n${body}`));
}

function showMember(source, member) {
  show($("#member-head"),
    backLink(),
    el("h1", partyName(member)),
    el("p.byline", memberBadge(member), member.name && member.asn && el("span", `AS${member.asn}`), member.routers.map((ip) => el("span.code", ip))),
    conditionAnswer(member),
    member.state === "open" && el("ul.card.faults", member.faults.map(faultRow), churnRow(member)),
    el("div.columns.wide-first", memberNotePanel(source, member),
       acknowledgementPanel(source, "member", member)));
  showTimeline(member);
  $("#member-lists").hidden = false;
  $("#save-routes").hidden = !source.live;
  $("#save-routes").onclick = () => save(`routes-${memberName(member)}.csv`, () => source.csv({member: memberName(member)}));
}

/** `census` is null if the member is neither listed nor heard, or the report had no room for it. */
function showMemberWithoutIncident(name, census) {
  const {directions, covered} = census?.sends ?? {};
  show($("#member-head"), backLink(), census ? [
    el("h1", partyName(census)),
    el("p.byline", census.name && census.asn && el("span", `AS${census.asn}`), census.route_server && el("span", "route server"),
       census.routers.map((ip) => el("span.code", ip))),
    directions > 0 && covered === directions ? answer("good", "No incident is known.", "The tap has seen the whole table on each of its sessions.")
      : answer("info", "No incident is known.", directions > 0 ? "The tap has not seen all that this member sends."
                                                               : "The tap follows no session of this member."),
  ] : el("h1", `No incident of ${/^\d+$/.test(name) ? "AS" : ""}${name} is known`));
  $("#member-lists").hidden = true;
}
