// Whether the tap sees everything, and the types on the LAN.

const MAX_TYPES = 12;

const sawBgp = (status) => status.messages + status.rib_entries > 0;

const currentSpots = (status) => status.blind_spots.filter((spot) => spot.current);

function tile(title, value, detail, alarming = false) {
  return el(alarming ? "div.tile.alarming" : "div.tile", el("dt", title), el("dd", el("b", value), el("small", detail)));
}

function inputTile({live, ports, packets, bgp_packets, mrt_records, rib_entries}) {
  if (live) {
    const up = ports.filter((port) => port.link_up).length;
    return tile("Links up", `${up} of ${ports.length}`, `${quantity(packets, "packet")} received`, up < ports.length);
  }
  return packets === 0 && mrt_records > 0
    ? tile("MRT records", grouped(mrt_records), `${grouped(rib_entries)} RIB entries`)
    : tile("Packets read", grouped(packets), `${grouped(bgp_packets)} on the BGP port`);
}

function tapTiles(status) {
  const inside = status.dropped_handovers + status.dropped_records;
  const late = status.joined_sessions;
  const alarming = (...names) => currentSpots(status).some(({name}) => names.includes(name));
  return el("dl.tiles",
    inputTile(status),
    // A file does not say what its capture lost, so a count of drops would only ever be zero.
    status.live
      ? tile("Drops", grouped(status.dropped_packets + inside),
             `${grouped(status.dropped_packets)} at the ports, ${grouped(inside)} inside ectap`,
             alarming("dropped_packets", "dropped_handovers", "dropped_records"))
      : tile("Packets cut short", grouped(status.truncated_packets), "by the snap length", alarming("truncated_packets")),
    tile("Holes in streams", grouped(status.gaps), `${quantity(status.gap_bytes, "byte")} lost`, alarming("gaps")),
    tile("Sessions followed", grouped(status.live ? status.sessions_followed : status.sessions),
         late === 0 ? "none joined late" : `${grouped(late)} joined late${status.live ? " since start-up" : ""}`));
}

function tapAnswer(status, current) {
  const spots = currentSpots(status).length;
  const past = status.blind_spots.length - spots;
  const since = status.live ? "since start-up" : "in this input";
  if (!current) return answer("warning", "Not known.", "The figures below are not current.");
  if (!sawBgp(status)) return answer("error", "No.", "No BGP message was read, so nothing was judged.");
  if (spots > 0) return answer("warning", "No.", `${quantity(spots, "blind spot")} ${status.live ? "now" : since}; a leak may have gone unseen.`);
  const none = past > 0 ? "No current blind spot" : `No blind spot ${since}`;
  const {directions, covered, unheard_count} = status.coverage;
  if (covered < directions || unheard_count > 0) {
    return answer("info", past > 0 ? "Yes, again." : "Yes, since it joined.", `${none}, but `, covered < directions
      ? `routes sent earlier in ${quantity(directions - covered, "direction")} were not seen.`
      : `it has not heard ${quantity(unheard_count, "listed member")}.`);
  }
  return past > 0 ? answer("info", "Yes, again.", `${none}; ${grouped(past)} past.`) : answer("good", "Yes.", `${none}.`);
}

function portRow(port) {
  const dropped = port.missed + port.errors + port.no_buffer + port.kernel_drops;
  const speed = port.speed_mbps && bitRateText(1e6 * port.speed_mbps);
  return el("li",
    el(port.link_up ? "span.badge.good" : "span.badge.error", port.link_up ? "up" : "down"), " ", el("bdi.code", port.name), " ",
    el("span.faint", present([port.driver, speed, quantity(port.packets, "packet"), `${grouped(dropped)} dropped`,
                              port.link_changes > 0 && quantity(port.link_changes, "link change")]).join(" · ")));
}

const spotText = ({count, meaning}) => [capitalised(meaning), count !== null && `: ${grouped(count)}`];

function pastSpots(status, draw) {
  const past = status.blind_spots.filter((spot) => !spot.current);
  return past.length > 0 && el("div.past-spots",
    foldButton("past-spots", ["Show", "Hide"].map((verb) => `${verb} ${quantity(past.length, "past blind spot")}`), draw),
    isUnfolded("past-spots") && [
      el("ul", {"aria-label": "Past blind spots"}, past.map((spot) => el("li", spotText(spot)))),
      el("small", "What they hid has been seen again, or has ended. A leak that came and went meanwhile would have been missed.")]);
}

function showTap(status, current) {
  const spots = currentSpots(status).map((spot) => el("li", el("strong", spotText(spot)), el("small", spot.advice)));
  const draw = () => showTap(status, current);
  show($("#tap-view"),
    tapAnswer(status, current),
    el("div.card", tapTiles(status), tapsView(status.taps),
       status.ports.length > 0 && el("ul.ports", {"aria-label": "Capture ports"}, status.ports.map(portRow)),
       spots.length > 0 && el("ul.spots", {"aria-label": "Blind spots"}, spots),
       pastSpots(status, draw),
       coverageView(status, draw)));
}

function showTypes(status) {
  const {types} = status;
  if (types.length === 0) return show($("#types"), el("p.empty", "No extended community was seen."));
  // A rare non-transitive type is what the reader came for, so it is never among those folded away.
  const brief = types.filter((type, rank) => rank < MAX_TYPES || (!type.transitive && rank < 4 * MAX_TYPES));
  const row = (type) => el("tr",
    el("td", el("bdi", type.name ?? "No registered name")),
    el("td.code", {"data-title": "Type"}, codeText(type)),
    el("td", {"data-title": "Scope"}, type.transitive ? el("span.faint", "transitive") : el("span.badge.warning", "non-transitive")),
    el("td.number", {"data-title": "Seen"}, grouped(type.count)),
    el("td.share", el("svg", {viewBox: "0 0 100 1", preserveAspectRatio: "none", "aria-hidden": "true"},
      el(type.transitive ? "rect" : "rect.marked", {height: 1, width: Math.max(0.5, (100 * type.count) / types[0].count)}))));
  show($("#types"),
    el("table.rows.plain", {"aria-label": "Community types"},
       el("thead", el("tr", el("th", "Community type"), el("th", "Type"), el("th", "Scope"), el("th.number", "Seen"), el("td"))),
       el("tbody", (isUnfolded("all-types") ? types : brief).map(row))),
    brief.length < types.length && el("div.pager", el("span", quantity(types.length, "type")),
      foldButton("all-types", ["Show all", "Show fewer"], () => showTypes(status))));
}
