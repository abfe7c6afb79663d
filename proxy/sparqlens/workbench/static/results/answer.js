// One answer: its sentence, its warnings, its chart and its table.

import { counted, fill, h, notice } from "../lib/dom.js";
import { isAbort, postForm, readJson, routeOf } from "../lib/proxy.js";
import { Chart } from "./chart.js";
import { Olap } from "./olap.js";
import { Table } from "./table.js";

export class AnswerView {
  element = h("div.stack");
  #answer;
  #signal;
  #chart;
  #table;
  #warnings = h("div.warnings");

  constructor(shell, answer, signal) {
    [this.#answer, this.#signal] = [answer, signal];
    const { outline, rows, whole, truth } = answer;
    const title = outline.english && h("h2", outline.english);
    if (!rows?.length) {
      const outcome = rows
        ? h(
            "div.card.empty",
            h("strong", "No rows"),
            h("p", "The query ran, and nothing in the dataset matches it."),
          )
        : h("div.card.empty", h("p.truth", truth ? "Yes" : "No"), h("p", `The answer is ${truth}.`));
      fill(this.element, title, this.#warnings, outcome);
      return;
    }
    const olap = new Olap(shell, answer, signal);
    const onPick = olap.dimensions.length ? (...pick) => olap.open(...pick) : undefined;
    const steps =
      onPick &&
      h("div.row", olap.buttons(), h("span.count", "Click a group to slice, roll up or drill down."));
    this.#table = new Table(shell, answer, onPick);
    this.#chart = new Chart(shell, answer, onPick);
    const hasChart = this.#chart.plan(shell.state);
    if (hasChart) this.#warnings = this.#chart.warnings;
    fill(
      this.element,
      title && h("div.stack.tight", title, steps),
      !whole && tooLarge(rows.length),
      !hasChart && this.#warnings,
      h("div.views", hasChart && this.#chart.element, this.#table.element),
    );
  }

  get summary() {
    const { rows, truth } = this.#answer;
    return rows ? `Answered: ${counted(rows.length, "row")}` : `Answered: ${truth}`;
  }

  /** The table, which needs no place in the page yet. */
  async prepare(state) {
    await this.#table?.show(state);
  }

  async show(state) {
    this.#chart?.plan(state);
    await Promise.all([this.#table?.show(state), this.#chart?.draw()]);
  }

  /** Checks cost the store as much as the query, so they come after the answer. */
  async warn() {
    const { question, outline } = this.#answer;
    const show = (warnings) =>
      fill(
        this.#warnings,
        warnings.length > 0 &&
          notice(
            "warning",
            warnings.map((warning) => h("p", warning)),
          ),
      );
    show(outline.warnings);
    if (outline.language !== "hifun") return;
    const { dataset, query, from } = question;
    const signal = this.#signal;
    try {
      const response = await postForm(
        routeOf(dataset, "explain"),
        { query, from, check: "true" },
        { signal },
      );
      show((await readJson(response, signal)).warnings);
    } catch (error) {
      if (!isAbort(error))
        show([...outline.warnings, `The check for left-out items failed. ${error.message}`]);
    }
  }

  close() {
    this.#chart?.close();
  }
}

function tooLarge(count) {
  return notice(
    "warning",
    h("strong", "This is only the start of the answer"),
    h(
      "p",
      `The page stopped reading after ${counted(count, "row")}, so it does not chart, sort or download them. `,
      "Narrow the query, or get every row from the SPARQL endpoint.",
    ),
  );
}
