// The chart of an answer, with its controls and with what it leaves out.

import { Canvas } from "../charts/canvas.js";
import { KINDS, planChart } from "../charts/plans.js";
import { fill, h, notice } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";
import { save } from "./downloads.js";

const TITLES = { bar: "Bar", line: "Line", pie: "Pie", scatter: "Scatter", heat: "Heat map" };

export class Chart {
  #shell;
  #answer;
  #canvas;
  #choice;
  #plan;
  #kinds = h("div.segments", { role: "group", "aria-label": "Kind of chart" });
  #fields = h("div.row.fields");
  #downloads = h(
    "div.row.downloads",
    ["svg", "png"].map((format) => this.#download(format)),
  );
  #message = h("div");
  #notes = h("div");
  /** For the warnings about the query, which belong beside the chart. */
  warnings = h("div.warnings");

  constructor(shell, answer, onPick) {
    this.#shell = shell;
    this.#answer = answer;
    this.#canvas = new Canvas({ onPick });
    const choose = (chart) => shell.navigate({ chart, x: null, by: null });
    fill(
      this.#kinds,
      KINDS.map((kind) => h("button", { value: kind, onclick: () => choose(kind) }, TITLES[kind])),
    );
    this.element = h(
      "figure.card.stack.chart",
      { "aria-label": "Chart" },
      h("div.row.toolbar", this.#kinds, this.#downloads),
      this.#fields,
      this.#notes,
      this.#message,
      this.#canvas.element,
      this.warnings,
    );
  }

  /** False if the answer has nothing to chart. */
  plan({ chart, x, y, by }) {
    const choice = JSON.stringify([chart, x, y, by]);
    if (choice !== this.#choice) this.#plan = planChart(this.#answer, { chart, x, y, by });
    this.#choice = choice;
    return Boolean(this.#plan);
  }

  async draw() {
    const plan = this.#plan;
    if (!plan || plan.isDrawn) return;
    plan.isDrawn = true;
    for (const button of this.#kinds.children) button.ariaPressed = button.value === plan.kind;
    this.#showFields(plan.fields);
    const refusal = plan.refusal ?? (plan.rows.length ? null : "No row has a value to draw.");
    this.#downloads.hidden = Boolean(refusal);
    fill(this.#message, refusal && h("p.empty", refusal));
    fill(this.#notes, plan.notes.length > 0 && notice("info", plan.notes.join(" ")));
    if (refusal) return this.#canvas.clear();
    if (!this.#canvas.element.hasChildNodes()) {
      fill(this.#canvas.element, h("p.empty", h("span.spinner"), " Drawing the chart"));
    }
    try {
      await this.#canvas.draw(plan, this.#answer);
    } catch (error) {
      if (plan !== this.#plan) return;
      this.#canvas.clear();
      this.#downloads.hidden = true;
      fill(this.#message, problemNotice(error));
    }
  }

  close() {
    this.#canvas.clear();
  }

  #showFields(fields) {
    const focused = this.#fields.contains(document.activeElement) && document.activeElement.name;
    const picker = ([name, { label, options, chosen }]) => {
      const onchange = ({ target }) => this.#shell.navigate({ chart: this.#plan.kind, [name]: target.value });
      const choices = options.map((column) => h("option", column.name));
      const id = `chart-${name}`;
      return h(
        "span.row",
        h("label.muted", { for: id }, label),
        h("select.field", { id, name, value: chosen.name, onchange }, choices),
      );
    };
    fill(
      this.#fields,
      Object.entries(fields)
        .filter(([, { options }]) => options.length > 1)
        .map(picker),
    );
    if (focused) this.#fields.querySelector(`[name=${focused}]`)?.focus();
  }

  #download(format) {
    const onclick = async () => {
      const remarks = [
        ...this.#plan.notes,
        ...[...this.warnings.querySelectorAll("p")].map((each) => each.textContent),
      ];
      const title = {
        text: wrapped(this.#answer.outline.english ?? "", 100),
        subtitle: remarks.flatMap((each) => wrapped(each, 120)),
      };
      try {
        const hasTitle = title.text.length > 0 || remarks.length > 0;
        if (!title.text.length) title.text = [this.#plan.y.name];
        save(await this.#canvas.picture(format, hasTitle ? title : undefined), this.#answer, format);
      } catch (error) {
        this.#shell.report(error);
      }
    };
    const name = format.toUpperCase();
    return h("button.button.quiet.small", { onclick, "aria-label": `Download ${name}` }, name);
  }
}

function wrapped(text, width) {
  return (text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, "gs")) ?? []).map((line) =>
    line.trim(),
  );
}
