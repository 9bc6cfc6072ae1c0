// One incident: what happened, how ectap knows, and what to tell the member.

const BOUNDARY_RULE = "A non-transitive extended community must not be sent across an AS boundary unless that is configured";
const RULES = {
  "leak": `${BOUNDARY_RULE}.`,
  "crossing": `${BOUNDARY_RULE}. This is only a warning because ectap cannot show that the sender had it from another network.`,
  "relayed": `${BOUNDARY_RULE}. A route server is meant to be transparent, so its client answers for this.`,
  "malformed-attribute": "The attribute must be optional and transitive, and hold one or more whole communities.",
  "duplicate-attribute": "An attribute may appear only once in an UPDATE.",
  "malformed-message": "The lengths and fields of a BGP message must agree with one another.",
  "invalid-value": "The type's own specification limits what its value may be.",
  "unassigned-type": "None is broken: an unknown type is no error. It is often a mistake all the same.",
  "rule": "A rule in this exchange's configuration.",
};
const SESSION_FACTS = {
  seen: "AS numbers seen in the session's OPENs",
  configured: "AS numbers taken from the configuration",
  inferred: "AS numbers inferred, since the OPENs were not seen",
};

const facts = (...pairs) => el("dl.facts", pairs.filter(([, value]) => value != null && value !== false)
  .map(([title, value]) => [el("dt", title), el("dd", value)]));

/** Links each "RFC 7606 section 7.14" in a reference. Nothing is fetched unless the reader follows one. */
function citation(reference) {
  return reference.split(/(RFC \d+(?: section \d+(?:\.\d+)*)?)/).map((piece, index) => {
    if (index % 2 === 0) return piece;
    const [, number, , section] = piece.split(" ");
    return el("a", {href: `https://www.rfc-editor.org/rfc/rfc${number}${section ? `#section-${section}` : ""}`,
                    target: "_blank", rel: "noreferrer"}, piece);
  });
}

async function copyText(id) {
  const block = document.getElementById(id);
  try {
    await navigator.clipboard.writeText(block.textContent);
    toast("Copied.");
  } catch {
    // Browsers offer no clipboard to plain HTTP on any address but loopback.
    getSelection().selectAllChildren(block);
    toast(document.execCommand("copy") ? "Copied." : "Selected; copy it with your keyboard.");
  }
}

async function save(name, fetchBlob) {
  try {
    const href = URL.createObjectURL(await fetchBlob());
    el("a", {href, download: name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch (error) {
    toast(`Cannot fetch ${name}: ${error.message}.`);
  }
}

/** `change` is the promise of a write to the API. */
async function changeAndTell(change, done) {
  try {
    await change;
    toast(done);
    redraw();
  } catch (error) {
    toast(`Not done: ${error.message}.`);
  }
}

const action = (id, title, onclick) => el("button", {id, type: "button", onclick}, title);
const panel = (title, ...content) => el("section.card.padded", el("h2", title), content);

function communityPanel(community) {
  const fields = Object.entries(community.fields).map(([name, value]) =>
    [capitalised(name.replaceAll("_", " ")).replace(/\b(asn?|ip|mac|id|esi|vni)\b/gi, (word) => word.toUpperCase()),
     name === "bytes_per_second" && value > 0 ? `${grouped(value)} (${bitRateText(8 * value)})` : String(value)]);
  return panel("The community",
    el("p.value", el("b.code", community.text), el("small", el("bdi", community.name ?? "No registered name"))),
    octetLayout(community),
    facts(...fields, ["Invalid", community.invalid], ["Defined in", community.reference && citation(community.reference)]));
}

function groundsPanel(incident) {
  const {example, prefixes, peak_prefix_count} = incident;
  return panel("How ectap knows",
    el("p", example.reason),
    facts(["Example", example.prefix && el("span.code", example.prefix)],
          ["Session", SESSION_FACTS[example.session_facts]],
          ["The rule", [RULES[incident.kind], incident.rule && [" Its name is ", el("bdi.code", incident.rule), "."],
                        example.reference && el("small", citation(example.reference))]],
          [peak_prefix_count > prefixes.length ? "First prefixes" : "Prefixes",
           prefixes.length > 0 && el("ul.chips", prefixes.map((prefix) => el("li.code", prefix)))]));
}

function notePanel(source, incident) {
  const evidence = source.hasCapture(incident)
    ? action("save-capture", "Save the evidence (pcapng)", () => save(`${incident.id}.pcapng`, () => source.capture(incident)))
    : el("small", "The report had no room for this capture; ectap replay --evidence writes them all.");
  if (!incident.responsible_certain) {
    return panel("What to tell them",
      el("p", {id: "no-note"}, "Nothing yet. The tap did not see who put this community on the route, so the member " +
                               "named here is only the probable one."),
      el("div.controls", evidence));
  }
  return panel("What to tell them",
    el("p", "One note covers all of a member's open incidents."),
    el("div.controls", el("a.button.primary", {id: "to-member", href: memberLink(incident.responsible)}, "The member and its note"), evidence));
}

function exceptionPanel(source, incident) {
  return panel("If it is intended",
    el("p", `Add this to the configuration${source.live ? " and reload ectap" : ""}. ` +
            "The findings are then still counted, but open no incident."),
    el("pre", {id: "exception"}, incident.exception_toml),
    el("div.controls", action("copy-exception", "Copy the exception", () => copyText("exception"))));
}

function unconfirmedPanel(source, incident) {
  const close = () => changeAndTell(source.close(incident), "Closed.");
  return incident.confirmed === false && panel("Unconfirmed",
    el("p", {id: "unconfirmed"}, `None of its routes is confirmed: ${WHY_UNCONFIRMED}. A route refresh shows which still stand.`),
    source.live && el("div.controls", action("close-incident", "Close the incident", close),
                      el("small", "It opens again if one of its routes is seen.")));
}

function wayPanel(incident, drawn) {
  const {asked, failed} = drawn;
  const why = failed ? "ectap did not say who has the route now."
    : asked && ["No route of this incident is known now for ", el("span.code", asked), "."];
  return panel(incident.example.prefix ? "The route's way" : "The message's way",
    why && el("p.other-route", {role: "status"}, why, " This is the example that ectap keeps."), routeWay(incident, drawn));
}

/** `drawn` is what IncidentView found of the route to draw. */
function showIncident(source, incident, drawn) {
  const {resolved} = incident;
  show($("#incident-head"),
    backLink(),
    el("h1", el("bdi", incident.headline)),
    el("p.byline", badge(incident), el("span", verdictText(incident)),
       incident.flaps > 0 && el("span", `${incident.flapping ? "flapping, " : ""}returned ${quantity(incident.flaps, "time")}`),
       el("span.code", incident.id)),
    el("div.card", el("dl.tiles",
      tile(source.live ? "Prefixes now" : "Prefixes at the end", grouped(incident.prefix_count),
           `${grouped(incident.peak_prefix_count)} at the peak`),
      tile(source.live ? "Peers now" : "Peers at the end", grouped(incident.current_receiver_count),
           [`of ${grouped(incident.receiver_count)} reached; ${quantity(incident.routes, "route")} in all`,
            incident.routes > 0 && [". ", el("a", {id: "list-peers", href: addressText(view.path, {"incident-peers": "all"})}, "List them")]]),
      tile("Opened", clockText(incident.opened), `${incident.opened.slice(0, 10)} UTC`),
      resolved ? tile("Resolved", clockText(resolved), `${resolved.slice(0, 10)} UTC, ${incident.resolution.replace("-", " ")}`)
               : tile("Last change", clockText(incident.updated), `${incident.updated.slice(0, 10)} UTC`))),
    unconfirmedPanel(source, incident),
    wayPanel(incident, drawn));
  show($("#incident-rest"),
    el("div.columns", incident.community && communityPanel(incident.community), groundsPanel(incident)),
    el("div.columns", notePanel(source, incident), acknowledgementPanel(source, "incident", incident)),
    exceptionPanel(source, incident));
}

function showMissingIncident(source, id) {
  show($("#incident-rest"));
  show($("#incident-head"), backLink(), el("h1", `No incident ${id}`),
       el("p", source.live ? "It may have been resolved too long ago, or before a restart." : "This report does not hold it."));
}
