// The acknowledgements of a member or an incident, and the form that makes one.

const ACKNOWLEDGEMENT_TIMES = [["4 hours", 4], ["1 day", 24], ["3 days", 72], ["1 week", 168], ["30 days", 720]];

let changingAcknowledgement = false;

async function changeAcknowledgement(source, path, request, done) {
  if (changingAcknowledgement) return;
  changingAcknowledgement = true;
  await changeAndTell(source.acknowledge(path, request), done);
  changingAcknowledgement = false;
}

/** The second click of a double click may land on a button that has taken the first one's place. */
const isRepeatedClick = (event) => event.detail > 1;

/** `subject` is the member or the incident, as `of` says. */
function acknowledgementPanel(source, of, subject) {
  const {state, acknowledgements} = subject;
  if (!source.live || state === "resolved") return null;
  const pathOf = (incident) => (incident ? `incidents/${incident}` : `members/${memberName(subject.responsible ?? subject)}`);
  const row = ({incident, until, comment}) => el("li",
    el("p", incident ? ["Incident ", el("a.code", {href: `#incident/${incident}`}, incident)] : "The whole member",
       `, until ${timeText(until)}: `, el("q", el("bdi", comment))),
    action(`unacknowledge-${incident ?? "member"}`, "Remove",
           (event) => isRepeatedClick(event) || changeAcknowledgement(source, pathOf(incident), null, "Removed.")));
  const path = pathOf(of === "incident" && subject.id);
  const onsubmit = (event) => {
    event.preventDefault();
    const {comment, hours} = Object.fromEntries(new FormData(event.target));
    changeAcknowledgement(source, path, {comment, seconds: 3600 * hours}, "Acknowledged.");
  };
  return panel(subject.acknowledgement ? "Acknowledged" : "Acknowledge",
    el("p", "What is acknowledged stays visible, and sends no alerts until the time ends, it gets worse, or it resolves and returns."),
    el("ul.acknowledgements", acknowledgements.map(row)),
    // The id makes a new form for each subject, so that a comment is never carried over to another.
    !acknowledgements.some((each) => each.of === of) && el("form.controls", {id: `acknowledge-${path}`, onsubmit},
      el("input", {name: "comment", required: "", maxlength: 160, "aria-label": "Comment", placeholder: "Comment, such as a ticket"}),
      el("select", {name: "hours", "aria-label": "For how long"}, ACKNOWLEDGEMENT_TIMES.map(([title, hours]) => el("option", {value: hours}, title))),
      el("button", {id: `${of}-acknowledge`, onclick: (event) => !isRepeatedClick(event)}, "Acknowledge")));
}
