// A list that its source filters, sorts and pages, so that the document holds one page whatever the total.
// The address holds its filters, its order and its page, and nothing else does.

const FURTHEST_ROW = 1000000;  // The API pages through no more routes.

/** The parameter of the address that holds a field. It is named after the element around the form. */
const fieldParameter = (field) => `${field.form.closest("[id]").id}.${field.name}`;

class PagedTable {
  #request = 0;
  #drawn = {};
  #defaultSort;

  /**
   * `name` is the API's list, and `id` the element's. A column is {title, cell(row, now), key, number, descending}:
   * `key` makes it sortable, and numbers start with the largest. `link(row)` is where a click on a row goes.
   * `filters(fields)` makes the query from the form. It may give null to show nothing, or a node to show instead.
   * `above` and `none` are given that query. `load(source, query)` takes the place of one request for the list.
   */
  constructor(source, onError, {name, id = name, form = `#${id} form`, filters = (fields) => fields, sort, ...layout}) {
    Object.assign(this, {source, onError, name, id, filters, load: (from, query) => from.list(name, query), ...layout});
    this.#defaultSort = sort;
    this.node = $(`#${id} .list`);
    this.node.tabIndex = -1;
    this.form = $(form) ?? el("form");
    this.form.onsubmit = (event) => event.preventDefault();
    this.form.addEventListener("input", ({target}) => this.#choose({[fieldParameter(target)]: target.value, [`${id}.page`]: ""}));
  }

  /** A list of routes costs ectap a pass over all of them, so it is asked for again only when `stamp` has changed. */
  async refresh(now = this.now, stamp) {
    this.now = now;
    const filters = this.filters(this.#fields());
    if (!filters || filters instanceof Node) return this.#showInstead(filters);
    const query = {...filters, ...(this.#defaultSort && {sort: this.#sort()}), offset: this.#offset(), limit: this.limit};
    const question = JSON.stringify(query);
    const isNew = question !== this.#drawn.question;
    if (isNew || !stamp || stamp !== this.#drawn.stamp) {
      const request = ++this.#request;
      if (isNew) this.node.ariaBusy = "true";
      try {
        const page = await this.load(this.source, query);
        if (request !== this.#request) return;
        this.#drawn = {question, stamp, page};
      } catch (error) {
        if (request !== this.#request) return;
        // What stands there answers another question. An older answer to this one may stay, under the page's banner.
        if (isNew) this.#showInstead(el("p.empty.failed", {role: "alert"}, el("b", "No answer. "), failureText(error)));
        // These refuse the question, and are no outage.
        if ([400, 409].includes(error.status)) return;
        throw error;
      }
    } else if (this.node.ariaBusy) {
      ++this.#request;
    }
    return this.#draw(filters);
  }

  #draw(filters) {
    const {page} = this.#drawn;
    if (page.offset > 0 && page.offset >= page.total) {
      view.set(this.#pageAt(this.#lastOffset(page)));
      return this.refresh();
    }
    const empty = page.total === 0 && this.none(filters, page);
    this.node.ariaBusy = null;
    show(this.node, this.above?.(page, filters),
         page.total === 0 ? empty && el("p.empty", {role: "status"}, empty) : [this.#table(page[this.name], filters), this.#pager(page)]);
  }

  #showInstead(content) {
    ++this.#request;
    this.#drawn = {};
    this.node.ariaBusy = null;
    show(this.node, content);
  }

  /** The form takes the address's values, and drops any that it does not offer. */
  #fields() {
    for (const field of this.form.querySelectorAll("[name]")) {
      const wanted = view.get(fieldParameter(field));
      if (field.value !== wanted) field.value = wanted;
      if (field.selectedIndex < 0) field.selectedIndex = 0;
    }
    return Object.fromEntries(new FormData(this.form));
  }

  #sort() {
    const sort = view.get(`${this.id}.sort`);
    return this.columns.some(({key}) => key && [key, `-${key}`].includes(sort)) ? sort : this.#defaultSort;
  }

  #offset() {
    const page = view.get(`${this.id}.page`);
    return /^[1-9]\d*$/.test(page) ? Math.min((page - 1) * this.limit, this.#lastOffset({total: FURTHEST_ROW})) : 0;
  }

  #pageAt(offset) {
    return {[`${this.id}.page`]: offset > 0 && 1 + offset / this.limit};
  }

  #choose(changes) {
    view.choose(changes, this.node);
    return this.refresh().then(this.onChoice).catch(this.onError);
  }

  #lastOffset({total}) {
    return Math.max(0, Math.ceil(Math.min(total, FURTHEST_ROW) / this.limit) - 1) * this.limit;
  }

  #table(rows, filters) {
    const cell = (row) => (column) =>
      el(column.number ? "td.number" : "td", {"data-title": column.title}, column.cell(row, this.now, filters));
    const follow = (row) => (event) => {
      if (getSelection().isCollapsed && !event.target.closest("a, button")) location.hash = this.link(row, filters);
    };
    return el("table.rows", {"aria-label": capitalised(this.name)},
      el("thead", el("tr", this.columns.map((column) => this.#heading(column)))),
      el("tbody", rows.map((row) =>
        el(this.link ? "tr.linked" : "tr", {onclick: this.link && follow(row)}, this.columns.map(cell(row))))));
  }

  #heading({title, key, number, descending = number}) {
    const order = key && {[key]: "ascending", [`-${key}`]: "descending"}[this.#sort()];
    const sort = (order ? order === "ascending" : descending) ? `-${key}` : key;
    const onclick = () => this.#choose({[`${this.id}.sort`]: sort !== this.#defaultSort && sort, ...this.#pageAt(0)});
    return el(number ? "th.number" : "th", {scope: "col", "aria-sort": order},
              key ? el("button", {id: `${this.id}-by-${key}`, type: "button", onclick}, title) : el("span", title));
  }

  /** The pager is below the rows, and the reader goes on at the first. */
  async #turnTo(offset) {
    await this.#choose(this.#pageAt(offset));
    const rows = this.node.querySelector("table") ?? this.node;
    if (rows.getBoundingClientRect().top >= parseFloat(getComputedStyle(document.documentElement).scrollPaddingTop)) return;
    rows.scrollIntoView();
    this.node.focus({preventScroll: true});
  }

  #pager(page) {
    const last = this.#lastOffset(page);
    // aria-disabled, since a button that is really disabled drops the keyboard's focus.
    const button = (title, offset) => {
      const stuck = offset === page.offset || offset < 0 || offset > last;
      return el("button", {id: `${this.id}-${title.toLowerCase()}`, type: "button", "aria-disabled": stuck && "true",
                           onclick: () => stuck || this.#turnTo(offset)}, title);
    };
    const end = Math.min(page.total, page.offset + this.limit);
    return el("div.pager",
      el("span", {role: "status"}, `${grouped(page.offset + 1)}–${grouped(end)} of ${grouped(page.total)}`),
      last > 0 && [button("First", 0), button("Previous", page.offset - this.limit),
                   button("Next", page.offset + this.limit), button("Last", last)]);
  }
}
