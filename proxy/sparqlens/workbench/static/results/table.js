// The rows of an answer, a page at a time, so that their number does not slow the browser.

import { sortedBy } from "../answers/columns.js";
import { counted, fill, h, latest } from "../lib/dom.js";
import { cell, formatOf } from "./cells.js";
import { asCsv, asJson, save } from "./downloads.js";

const ROWS = 250;
const CELLS = 5000;
const SORTED_BY_LABEL = 2000; // with more rows, it would take too long to ask for all their labels

/** A store gives groups in no order. They get that of the bars, so that a link always shows the same page. */
function usualSort({ outline, columns }) {
  const [first] = columns;
  if (outline.ordered || !Object.keys(outline.roles).length) return "";
  const measure = columns.find(({ isMeasure, role }) => isMeasure && role);
  return first.kind === "name" && measure ? `-${measure.name}` : first.name;
}

export class Table {
  #shell;
  #answer;
  #onPick;
  #size;
  #rows;
  #sort;
  #page;
  #wanted;
  #next = latest();
  #head;
  #body = h("tbody");
  #range = h("span.count");
  #previous = this.#turner("Previous page", "‹", -1);
  #following = this.#turner("Next page", "›", 1);
  #rounding = h(
    "p.count.footnote",
    { hidden: true },
    "Long decimals are rounded here. The downloads are exact.",
  );
  #scroller;

  /** `onPick(row, event, column)` hears of a click on a dimension's cell. */
  constructor(shell, answer, onPick) {
    const { columns, rows, whole } = answer;
    [this.#shell, this.#answer, this.#onPick, this.#rows] = [shell, answer, onPick, rows];
    this.#size = Math.max(10, Math.min(ROWS, Math.floor(CELLS / columns.length)));
    this.#head = h(
      "tr",
      columns.map((column) => this.#heading(column)),
    );
    const table = h("table", h("thead", this.#head), this.#body);
    this.#scroller = h("div.scroller.fades", { tabindex: 0, role: "group", "aria-label": "Rows" }, table);
    const download = (name, write) => {
      const onclick = () => save(write(answer, this.#rows), answer, name.toLowerCase());
      return h("button.button.quiet.small", { onclick, "aria-label": `Download ${name}` }, name);
    };
    this.element = h(
      "div.card.rows",
      h(
        "div.row.toolbar",
        h("strong", whole ? counted(rows.length, "row") : `The first ${counted(rows.length, "row")}`),
        rows.length > this.#size && h("div.row.pager", this.#previous, this.#range, this.#following),
        whole && h("div.row.downloads", download("CSV", asCsv), download("JSON", asJson)),
      ),
      this.#scroller,
      this.#rounding,
    );
  }

  /** `sort` is a column's name, with "-" before it for descending. `page` counts from 1. */
  async show({ sort = usualSort(this.#answer), page = "1" }) {
    if (this.#wanted === `${page} ${sort}`) return;
    this.#wanted = `${page} ${sort}`;
    const signal = this.#next();
    const rows = sort === this.#sort ? this.#rows : await this.#sorted(sort);
    const number = Math.max(1, Math.min(Math.ceil(rows.length / this.#size), parseInt(page, 10) || 1));
    const shown = rows.slice((number - 1) * this.#size, number * this.#size);
    const isLabelled = await this.#answer.labels.learn(
      shown.flat(),
      () => signal.aborted || this.#draw(shown, true),
    );
    if (signal.aborted) return;
    [this.#rows, this.#sort, this.#page] = [rows, sort, number];
    this.#draw(shown, isLabelled);
    this.#scroller.scrollTop = 0;
  }

  async #sorted(sort) {
    const { columns, rows, labels, whole } = this.#answer;
    const column = columns.find(({ name }) => name === sort.replace(/^-/, ""));
    if (!column || !whole) return rows;
    if (rows.length <= SORTED_BY_LABEL) await labels.learn(rows.map((row) => row[column.index]));
    return sortedBy(rows, column, (term) => labels.text(term), sort.startsWith("-"));
  }

  #draw(shown, isLabelled) {
    const { columns, labels, whole } = this.#answer;
    const formats = columns.map((column) => formatOf(column, shown));
    const picker = (row, column) =>
      this.#onPick && column.role === "dimension" ? (event) => this.#onPick(row, event, column) : null;
    const cells = (row) =>
      columns.map((column, at) => cell(row[at], column, formats[at], labels, picker(row, column)));
    fill(
      this.#body,
      shown.map((row) => h("tr", cells(row))),
    );
    this.#body.dataset.labelled = isLabelled;
    columns.forEach(({ name }, at) => {
      const order = this.#sort === name ? "ascending" : this.#sort === `-${name}` ? "descending" : null;
      this.#head.children[at].ariaSort = whole ? order : null;
    });
    const before = (this.#page - 1) * this.#size;
    fill(
      this.#range,
      [before + 1, before + shown.length].map((number) => number.toLocaleString("en")).join("–"),
    );
    this.#previous.ariaDisabled = before === 0;
    this.#following.ariaDisabled = before + shown.length === this.#rows.length;
    this.#rounding.hidden = !formats.some(({ isRounded }) => isRounded);
  }

  #heading({ name, isMeasure }) {
    const onclick = () => {
      const orders = isMeasure ? [`-${name}`, name] : [name, `-${name}`];
      const sort = orders[orders.indexOf(this.#sort) + 1] ?? (usualSort(this.#answer) && orders[0]);
      this.#shell.navigate({ sort, page: null }, { replace: true });
    };
    // The greatest of a part would pass for the greatest of all.
    const content = this.#answer.whole ? h("button", { onclick }, name) : name;
    return h("th", { scope: "col", class: isMeasure ? "number" : null }, content);
  }

  /** It is never `disabled`, which would drop the keyboard's focus on the last page. */
  #turner(label, sign, step) {
    const onclick = ({ currentTarget }) => {
      if (currentTarget.ariaDisabled === "true") return;
      this.#shell.navigate({ page: String(this.#page + step) }, { replace: true });
    };
    return h("button.button.small", { onclick, "aria-label": label }, sign);
  }
}
