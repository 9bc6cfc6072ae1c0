// The view that the address holds, as #PATH?NAME=VALUE&..., and the way from one view to another.
// PATH is member/NAME, incident/ID, or a section of the front page. Whatever the reader chooses is a parameter.

function parsedAddress(hash) {
  const [, path, query] = /^#?([^?]*)\??(.*)$/.exec(hash);
  // A mail or chat program may have escaped the colons of an IPv6 address.
  const [, kind = "overview", subject] = /^(incident|member)\/([0-9a-f:.]+)$/.exec(path.replace(/%3a/gi, ":")) ?? [];
  return {path, kind, subject, page: `${kind} ${subject}`, parameters: new URLSearchParams(query)};
}

/** `changes` maps names to values; an empty one removes its parameter. */
function addressText(path, changes, parameters = []) {
  const all = Object.entries({...Object.fromEntries(parameters), ...changes}).filter(([, value]) => value);
  // A last colon or full stop stays escaped, since a mail program would take it for the sentence's.
  const query = String(new URLSearchParams(all)).replace(/%(2F|3A)(?=.)/g, decodeURIComponent).replace(/\.$/, "%2E");
  return `#${path}${query && `?${query}`}`;
}

const view = {
  address: location.hash,
  ...parsedAddress(location.hash),

  get: (name) => view.parameters.get(name) ?? "",

  /** It adds no step to the browser's history. */
  set(changes, path = view.path) {
    const address = addressText(path, changes, view.parameters);
    Object.assign(view, {address}, parsedAddress(address));
    try {
      history.replaceState(history.state, "", address);
    } catch {
      // Browsers limit how often the address may change. The next change brings it up to date.
    }
  },

  /** The same, for a choice made in `node`. On the front page the address then opens at that section. */
  choose(changes, node) {
    view.set(changes, node.closest("#overview > section")?.id);
  },
};

const incidentInAddress = () => (view.kind === "incident" ? view.subject : undefined);
const memberInAddress = () => (view.kind === "member" ? view.subject : undefined);

const redraw = () => dispatchEvent(new Event("changed"));

const isUnfolded = (id) => view.get(id) === "all";

/** The button of a list that shows only its first items. `titles` are for it folded and unfolded. */
function foldButton(id, titles, draw = redraw, selector = "button") {
  const onclick = ({currentTarget}) => {
    view.choose({[id]: isUnfolded(id) ? "" : "all"}, currentTarget);
    draw();
  };
  return el(selector, {id, type: "button", "aria-expanded": String(isUnfolded(id)), onclick}, titles[Number(isUnfolded(id))]);
}

/** `count` is how many items are left out while the list is folded. */
const andMore = (id, count, draw) =>
  count > 0 && foldButton(id, [`and ${grouped(count)} more`, "show fewer"], draw, "button.more");

/** The items, or the first `most` of them. */
const firstOf = (id, items, most) => (isUnfolded(id) ? items : items.slice(0, most));

function goBack() {
  if (history.state?.from === undefined) {
    location.hash = view.kind === "incident" ? "#incidents" : "#members";
  } else {
    history.back();
  }
}

function backLink() {
  const from = history.state?.from ?? (view.kind === "incident" ? "#incidents" : "#members");
  const {kind, path, parameters} = parsedAddress(from);
  const title = kind !== "overview" ? `The ${kind}` : parameters.has("members.q") && path === "members" ? "The search" : "The front page";
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    goBack();
  };
  return el("a.back", {href: from || "#", "aria-keyshortcuts": "Escape", onclick}, `← ${title}`);
}

/** Follows the address, and puts the reader back where they were in a view that they return to. */
class Navigation {
  static #MOST_PLACES = 100;
  #places = new Map(JSON.parse(remembered("sessionStorage", "places") ?? "[]"));
  #moves = 0;

  /** `draw` shows the view that the address names. */
  constructor(draw) {
    this.draw = draw;
    history.scrollRestoration = "manual";
    addEventListener("hashchange", () => this.#move());
    addEventListener("click", (event) => this.#followWithinPage(event));
    addEventListener("pagehide", () => {
      this.#notePlace();
      remembered("sessionStorage", "places", JSON.stringify([...this.#places]));
    });
  }

  start() {
    if (!history.state) history.replaceState({key: Math.random()}, "");
    return this.#arrive();
  }

  /** As a link does, but it resolves once the view is drawn. */
  go(address) {
    history.pushState(null, "", address);
    return this.#move();
  }

  /** Such a link changes only what it names, so the reader's other choices stay. */
  #followWithinPage(event) {
    const href = event.target.closest("a[href^='#']:not(.brand)")?.getAttribute("href");
    const target = href && parsedAddress(href);
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || target?.page !== view.page) return;
    event.preventDefault();
    const [list] = [...target.parameters.keys()].map((name) => name.split(".")[0]);
    const changes = {...(list && {[`${list}.page`]: ""}), ...Object.fromEntries(target.parameters)};
    if (view.kind === "overview") {
      const address = addressText(target.path, changes, view.parameters);
      address === location.hash ? this.#toSection() : this.go(address);
    } else {
      // Back should leave the member or the incident, so this is no step of its own.
      view.set(changes);
      this.draw().then(() => (list ? bringIntoView(document.getElementById(list)) : scrollTo(0, 0)));
    }
  }

  #notePlace() {
    this.#places.delete(this.key);
    this.#places.set(this.key, {top: scrollY, focus: document.activeElement.id});
    if (this.#places.size > Navigation.#MOST_PLACES) this.#places.delete(this.#places.keys().next().value);
  }

  #move() {
    this.#notePlace();
    if (!history.state) history.replaceState({key: Math.random(), from: view.address}, "");
    Object.assign(view, {address: location.hash}, parsedAddress(location.hash));
    return this.#arrive();
  }

  async #arrive() {
    const move = ++this.#moves;
    this.key = history.state.key;
    const place = this.#places.get(this.key);
    await this.draw();
    if (move !== this.#moves) return;
    if (!place) return this.#toSection();
    (document.getElementById(place.focus) ?? document.getElementById(view.kind))?.focus({preventScroll: true});
    scrollTo(0, place.top);
  }

  #toSection() {
    const section = view.kind === "overview" && view.path && document.getElementById(view.path);
    if (section) return bringIntoView(section);
    document.getElementById(view.kind).focus({preventScroll: true});
    scrollTo(0, 0);
  }
}

function bringIntoView(node) {
  node?.scrollIntoView();
  node?.focus({preventScroll: true});
}
