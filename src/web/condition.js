// Where members stand: each one's condition and timeline, and the exceptions. ectap decides; this only shows it.

const CONDITIONS = {
  "not-fixed": {},
  "partly-fixed": {tone: "warning"},
  "flapping": {tone: "warning"},
  "unconfirmed": {tone: "info", group: "Unconfirmed"},
  "session-down": {tone: "info", group: "Session down"},
  "excepted": {tone: "info", group: "Excepted"},
  "fixed": {tone: "good", group: "Fixed lately"},
};
const ONLY_INFO = "Only info-level incidents";
const FIRST_OTHERS = 12;
const FIRST_EXCEPTIONS = 5;

const inWords = (name) => name.replaceAll("-", " ");
const conditionTone = ({condition, severity}) => (condition ? CONDITIONS[condition].tone ?? severity : "info");
const conditionWords = ({condition}) => inWords(condition ?? "no fault");

/** A severity would mislead where no peer has the fault just now. */
const showsSeverity = ({state, faults}) => state === "open" && faults[0].current_receiver_count > 0;

const memberBadge = (member) =>
  (showsSeverity(member) ? badge(member) : el(`span.badge.${conditionTone(member)}`, conditionWords(member)));

const conditionCell = (member) =>
  [memberBadge(member), showsSeverity(member) && el("small", conditionWords(member)), member.acknowledgement && el("small", "acknowledged")];

const conditionAnswer = (member) =>
  answer(conditionTone(member), `${capitalised(conditionWords(member))}.`, el("bdi", member.condition_text),
         member.confirmed === false && " Have the sessions refreshed before you write to the member.");

/** `others` is a page of the members that are not at fault. */
function showOtherMembers(others) {
  const groupOf = ({state, condition}) =>
    (state === "open" && !["fixed", "excepted", "session-down"].includes(condition) ? ONLY_INFO
      : CONDITIONS[condition]?.group ?? "Verdict taken back");
  const line = ([title, members]) => el("p", {id: title === CONDITIONS.fixed.group && "fixed"}, el("span.faint", `${title}: `),
    members.map((member, index) => [index > 0 && ", ", el("a", {href: memberLink(member)}, partyName(member))]));
  show($("#others"), [...Map.groupBy(others.members, groupOf)].map(line), andMore("all-others", others.total - FIRST_OTHERS));
}

function exceptionRow({reason, scope, expires, expired, routes, member_count, members}) {
  const covers = routes === null ? el("span.faint", "not counted yet") : member_count === 0 ? el("span.faint", "nothing")
    : [routes > 0 ? quantity(routes, "route") : "messages", " of ",
       members.map((member, index) => [index > 0 && ", ", el("a", {href: memberLink(member)}, partyName(member))]),
       member_count > members.length && ` and others, ${quantity(member_count, "member")} in all`];
  return el("tr",
    el("td", el("bdi", reason), el("small", el("bdi", scope))),
    el("td", {"data-title": "Covers now"}, covers),
    el("td", {"data-title": "Expires"}, expires ? timeText(expires) : "never", expired && [" ", el("span.badge.warning", "expired")]));
}

function showExceptions({exceptions, exception_count, broker}) {
  show($("#exceptions"), exception_count > 0 && !broker?.tap && el("div.card",
    el("table.rows.plain", {"aria-label": "Exceptions"},
       el("thead", el("tr", ["Exception", "Covers now", "Expires"].map((title) => el("th", {scope: "col"}, title)))),
       el("tbody", firstOf("all-exceptions", exceptions, FIRST_EXCEPTIONS).map(exceptionRow))),
    exceptions.length > FIRST_EXCEPTIONS && el("div.pager",
      el("span", exception_count > exceptions.length && `The first ${grouped(exceptions.length)} of `, quantity(exception_count, "exception")),
      andMore("all-exceptions", exceptions.length - FIRST_EXCEPTIONS))));
}

function timelineRow({time, event, incident, text}) {
  const tone = {opened: "warning", returned: "warning", "communities-lost": "error"}[event] ?? "info";
  return el("li", el("time", {datetime: time}, timeText(time).slice(0, -4)), el(`span.badge.${tone}`, inWords(event)),
            el("p", el("bdi", text), " ", incident && el("a.code", {href: `#incident/${incident}`}, incident)));
}

function showTimeline({timeline, timeline_left_out}) {
  show($("#timeline ol"), timeline.map(timelineRow),
       timeline_left_out > 0 && el("li", el("p.left-out", `${quantity(timeline_left_out, "earlier event")} left out.`)));
}
