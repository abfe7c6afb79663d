// The steps from a group of a HIFUN answer to other questions. The proxy writes each new query.

import { outlineOf } from "../answers/read.js";
import { fill, h, link } from "../lib/dom.js";
import { openMenu } from "../lib/menu.js";
import { postJson, routeOf } from "../lib/proxy.js";

export class Olap {
  #shell;
  #answer;
  #signal;
  dimensions;

  constructor(shell, answer, signal) {
    [this.#shell, this.#answer, this.#signal] = [shell, answer, signal];
    const isHifun = answer.outline.language === "hifun";
    this.dimensions = isHifun
      ? answer.columns.filter(({ name }) => answer.outline.roles[name] === "dimension")
      : [];
  }

  /** A button for each dimension, with the steps that need no group. */
  buttons() {
    return this.dimensions.map((column) =>
      h(
        "button.chip.opens",
        { onclick: (event) => this.open(null, event, column), "aria-haspopup": "menu" },
        column.name,
      ),
    );
  }

  open(row, event, only) {
    const sections = (only ? [only] : this.dimensions).map((column) =>
      h(
        "div",
        { role: "group", "aria-label": column.name },
        h("p.count", column.name),
        this.#items(column, row),
      ),
    );
    openMenu(event, "Steps", sections);
  }

  #items(column, row) {
    const term = row?.[column.index];
    const name = term && this.#answer.labels.text(term).slice(0, 60);
    // A rewritten query's cells are the target's instances, which the source may not know.
    const canName = ["uri", "literal"].includes(term?.type) && !this.#answer.question.from;
    const step = (op, more, query) => this.#step({ op, dimension: column.name, ...more }, query);
    const slice = canName && step("slice", { value: term });
    const outward = term?.type === "uri" && link(term.value, `Open ${name}`);
    if (outward?.href) Object.assign(outward, { role: "menuitem", tabIndex: -1, className: "outward" });
    const finer = slice ? slice.then((query) => step("drill-down", {}, query)) : step("drill-down");
    return [
      slice && this.#item(`Slice to ${name}`, slice),
      this.#offer("Drill down", finer, column, (level) => (slice ? `into ${name}` : `to ${level}`)),
      this.#offer("Roll up", step("roll-up"), column, (level) => `to ${level}`),
      this.#item(
        this.dimensions.length > 1 ? `Roll up over every ${column.name}` : "Roll up to the total",
        step("drill-out"),
      ),
      outward?.href && outward,
    ];
  }

  /** The new query. In another vocabulary, the step is taken at the dataset whose vocabulary it is. */
  #step(step, query = this.#answer.question.query) {
    const { dataset, from } = this.#answer.question;
    const stepping = postJson(routeOf(from || dataset, "olap"), { query, ...step }, { signal: this.#signal });
    const stepped = stepping.then((answer) => answer.query);
    stepped.catch(() => {}); // it is reported if the step is chosen
    return stepped;
  }

  #item(text, stepped) {
    const onclick = async ({ currentTarget }) => {
      if (currentTarget.ariaDisabled) return;
      try {
        const [query, { from }] = [await stepped, this.#answer.question];
        if (this.#signal.aborted) return;
        this.#shell.navigate({ query, from });
        this.#shell.results.element.focus({ preventScroll: true });
      } catch (error) {
        this.#shell.report(error);
      }
    };
    return h("button", { role: "menuitem", tabindex: -1, onclick }, text);
  }

  /** An item that holds its place while the proxy finds out whether there is such a level. */
  #offer(verb, stepped, column, whereTo) {
    const { dataset, from } = this.#answer.question;
    const item = this.#item(verb, stepped);
    stepped
      .then((query) => outlineOf({ dataset: from || dataset, query }, this.#signal))
      .then(({ columns }) => fill(item, `${verb} ${whereTo(columns[column.index])}`))
      .catch(({ status, detail }) => {
        // Any other failure is reported if the step is chosen.
        if (status !== 400) return;
        Object.assign(fill(item, "No ", verb === "Roll up" ? "coarser" : "finer", " level"), {
          ariaDisabled: true,
          title: detail,
        });
      });
    return item;
  }
}
