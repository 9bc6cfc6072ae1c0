// A list that its source filters, sorts and pages, so that the document holds one page whatever the total.

class PagedTable {
  #offset = 0;
  #request = 0;

  /**
   * `name` is the API's list and the section's id. A column is {title, cell(row, now), key, number, descending}:
   * `key` makes it sortable, and numbers start with the largest. `link(row)` is where a click on a row goes.
   */
  constructor(source, onError, {name, columns, sort, limit, none, link}) {
    Object.assign(this, {source, onError, name, columns, sort, limit, none, link});
    this.form = $(`#${name} form`);
    this.form.onsubmit = (event) => event.preventDefault();
    this.form.oninput = () => this.#turnTo(0);
  }

  async refresh(now = this.now) {
    this.now = now;
    const request = ++this.#request;
    const filters = Object.fromEntries(new FormData(this.form));
    const query = {...filters, sort: this.sort, offset: this.#offset, limit: this.limit};
    const page = await this.source.list(this.name, query);
    if (request !== this.#request) return;
    if (page.offset > 0 && page.offset >= page.total) {
      this.#offset = this.#lastOffset(page);
      return this.refresh();
    }
    const filtered = Object.values(filters).some(Boolean);
    show($(`#${this.name} .list`), page.total === 0
      ? el("p.empty", {role: "status"}, filtered ? "Nothing matches this filter." : this.none)
      : [this.#table(page[this.name]), this.#pager(page)]);
  }

  #turnTo(offset) {
    this.#offset = offset;
    this.refresh().catch(this.onError);
  }

  #lastOffset({total}) {
    return Math.max(0, Math.ceil(total / this.limit) - 1) * this.limit;
  }

  #table(rows) {
    const cell = (row) => (column) =>
      el(column.number ? "td.number" : "td", {"data-title": column.title}, column.cell(row, this.now));
    const follow = (row) => (event) => {
      if (getSelection().isCollapsed && !event.target.closest("a")) location.hash = this.link(row);
    };
    return el("table.rows", {"aria-label": capitalised(this.name)},
      el("thead", el("tr", this.columns.map((column) => this.#heading(column)))),
      el("tbody", rows.map((row) =>
        el(this.link ? "tr.linked" : "tr", {onclick: this.link && follow(row)}, this.columns.map(cell(row))))));
  }

  #heading({title, key, number, descending = number}) {
    const order = {[key]: "ascending", [`-${key}`]: "descending"}[this.sort];
    const onclick = () => {
      this.sort = (order ? order === "ascending" : descending) ? `-${key}` : key;
      this.#turnTo(0);
    };
    return el(number ? "th.number" : "th", {scope: "col", "aria-sort": order},
              key ? el("button", {id: `${this.name}-by-${key}`, type: "button", onclick}, title) : el("span", title));
  }

  #pager(page) {
    const last = this.#lastOffset(page);
    // aria-disabled, since a button that is really disabled drops the keyboard's focus.
    const button = (title, offset) => {
      const stuck = offset === page.offset || offset < 0 || offset > last;
      return el("button", {id: `${this.name}-${title.toLowerCase()}`, type: "button", "aria-disabled": stuck && "true",
                           onclick: () => stuck || this.#turnTo(offset)}, title);
    };
    const end = Math.min(page.total, page.offset + this.limit);
    return el("div.pager",
      el("span", {role: "status"}, `${grouped(page.offset + 1)}–${grouped(end)} of ${grouped(page.total)}`),
      last > 0 && [button("First", 0), button("Previous", page.offset - this.limit),
                   button("Next", page.offset + this.limit), button("Last", last)]);
  }
}
