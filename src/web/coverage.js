// How much of the routers' tables the tap has seen, and how to see the rest.

const DAEMONS = {bird2: "BIRD 2", bird3: "BIRD 3", frr: "FRR", openbgpd: "OpenBGPD"};
const UNCOVERED_STATES = [["asked", "asked", "Asked, with no full answer"], ["not-asked", "not_asked", "Never asked"]];

const FIRST_CLIENTS = 6;
const FIRST_ROUTERS = 12;

let loadedRefresh = null;  // The server and the daemon in the address, with the API's commands.

/** `rest(count)` stands for those that are not among `parties`. */
function partyChips(parties, count, {label, chip = partyName, rest}) {
  return el("ul.chips", {"aria-label": label}, parties.map((party) => el("li", {title: party.ip}, chip(party))),
            count > parties.length && el("li.faint", rest(count - parties.length)));
}

/** The status lists only so many, and the list of sessions has them all. */
const moreSessions = (count, q) => el("a", {href: addressText("sessions", {"sessions.q": q})}, `and ${grouped(count)} more, among the sessions`);

function foldedChips(id, parties, count, most, draw, rest = moreSessions) {
  return [partyChips(firstOf(id, parties, most), isUnfolded(id) || parties.length <= most ? count : 0, {rest}),
          parties.length > most && andMore(id, count - most, draw)];
}

/** It is asked for again with each status, so that the commands name only the sessions that still need them. */
async function loadRefresh(source, {route_servers: servers}) {
  const wanted = {server: view.get("refresh.server"), daemon: view.get("refresh.daemon")};
  loadedRefresh = Object.hasOwn(DAEMONS, wanted.daemon) && source.live && servers.some(({ip}) => ip === wanted.server)
    ? {...await source.list("refresh", wanted), ...wanted} : null;
}

function refreshCommands(server, index) {
  const loaded = loadedRefresh?.server === server.ip ? loadedRefresh : null;
  const choose = ([daemon, title]) => el("button", {id: `daemon-${index}-${daemon}`, type: "button", "aria-pressed": String(daemon === loaded?.daemon),
    onclick({currentTarget}) {
      view.choose({"refresh.server": server.ip, "refresh.daemon": daemon}, currentTarget);
      redraw();
    }}, title);
  return [
    el("div.controls", el("span", "Commands that refresh the rest, for"), Object.entries(DAEMONS).map(choose)),
    loaded?.commands.map(({purpose, command, caveat}, step) => [
      el("p", purpose),
      command && [el("pre", {id: `refresh-${step}`, tabindex: 0}, command),
                  el("div.controls", action(`copy-refresh-${step}`, "Copy the command", () => copyText(`refresh-${step}`)))],
      caveat && el("small", caveat)])];
}

/** `direction` is "inward" or "outward". */
function directionView(server, direction, title, draw) {
  const counts = server[direction];
  const total = counts.covered + counts.asked + counts.not_asked;
  const all = isUnfolded(`clients-${server.ip}`);
  const clients = ([state, field, words]) => counts[field] > 0 && [
    el("small", `${words}: ${grouped(counts[field])}`),
    foldedChips(`${direction}-${state}-${server.ip}`, server.sessions.filter((session) => session[direction] === state), counts[field],
                all ? Infinity : FIRST_CLIENTS, draw, (count) => moreSessions(count, server.ip))];
  return total > 0 && el(`div.${direction}`,
    el("p", `${title}: ${grouped(counts.covered)} of ${grouped(total)} covered.`),
    UNCOVERED_STATES.map(clients), all && clients(["covered", "covered", "Covered"]));
}

function serverView(server, index, live, draw) {
  const uncovered = [server.inward, server.outward].some(({asked, not_asked}) => asked + not_asked > 0);
  return el("div.server",
    el("div.controls", el("p", el("b", "Route server ", partyName(server)), partyDetail(server, quantity(server.session_count, "session"))),
       foldButton(`clients-${server.ip}`, ["Show every client", "Show fewer"], draw)),
    el("div.directions", directionView(server, "inward", "From its clients", draw), directionView(server, "outward", "To its clients", draw)),
    live && uncovered && refreshCommands(server, index));
}

function coverageView({coverage, live}, draw) {
  const {directions, covered, route_servers: servers, route_server_count, uncovered, uncovered_count, unheard, unheard_count} = coverage;
  if (directions === 0 && unheard_count === 0) return null;
  return el("div.coverage", {id: "coverage"},
    el("p", el("strong", "Coverage: "), `whole tables were seen in ${grouped(covered)} of ${quantity(directions, "direction")}.`),
    el("progress", {max: Math.max(directions, 1), value: covered, "aria-label": "Directions covered"}),
    covered < directions && el("small", "BGP does not repeat itself, so in the other directions a leak may be older than the tap."),
    servers.map((server, index) => serverView(server, index, live, draw)),
    route_server_count > servers.length && el("p", "Route servers: these ", moreSessions(route_server_count - servers.length)),
    servers.length === 0 && uncovered_count > 0 && [
      el("p", `Not yet seen whole from ${quantity(uncovered_count, "router")}:`), foldedChips("uncovered", uncovered, uncovered_count, FIRST_ROUTERS, draw),
      live && el("small", "No route server is known yet. Mark each with route_server in the configuration, to get the commands that refresh its sessions.")],
    unheard_count > 0 && [el("p", `${quantity(unheard_count, "listed member")} never heard; check that the mirror carries their ports:`),
                          foldedChips("unheard", unheard, unheard_count, FIRST_ROUTERS, draw,
                                      (count) => `${grouped(count)} others are not listed`)]);
}
