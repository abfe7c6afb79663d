// An element that keeps one chart drawn, as its width and the colour scheme change.

import { fill, h, latest } from "../lib/dom.js";
import { cellText, specOf } from "./specs.js";
import { currentTheme, darkness } from "./theme.js";
import { render } from "./vega.js";

// By way of the document, since a listener on `darkness` would keep each chart alive after it has left the page.
darkness.addEventListener("change", () => {
  for (const element of document.querySelectorAll(".canvas")) element.dispatchEvent(new Event("scheme"));
});

export class Canvas {
  element = h("div.canvas");
  #tip = h("dl.tip", { hidden: true, "aria-hidden": true });
  #next = latest();
  #options;
  #shown;
  #drawn;

  /** `onPick(row, event)` hears of a click on a mark. */
  constructor({ compact = false, onPick } = {}) {
    this.#options = { compact, onPick };
    new ResizeObserver(() => this.#refresh()).observe(this.element);
    this.element.addEventListener("scheme", () => this.#refresh({ always: true }));
  }

  async draw(plan, answer) {
    const signal = this.#next();
    const width = this.element.clientWidth || 320;
    this.#shown = { plan, answer, width };
    await answer.labels.learn(namedTerms(plan), () => signal.aborted || this.#refresh({ always: true }));
    const drawn = await render(specOf(plan, answer, { ...this.#options, width, theme: currentTheme() }));
    if (signal.aborted) return drawn.finalize();
    this.#drawn?.finalize();
    this.#drawn = drawn;
    this.#tip.hidden = true;
    this.#listen(drawn, plan, answer);
    fill(this.element, drawn.element, this.#tip);
  }

  clear() {
    this.#next();
    this.#drawn?.finalize();
    this.#drawn = this.#shown = undefined;
    fill(this.element);
  }

  /** The chart for a file, which has its title and its notes in it. */
  async picture(format, title) {
    const { plan, answer } = this.#shown;
    const { view, finalize } = await render(
      specOf(plan, answer, { width: 800, theme: currentTheme(), title }),
    );
    try {
      await view.padding(16).runAsync();
      if (format === "svg") return new Blob([await view.toSVG()], { type: "image/svg+xml" });
      const canvas = await view.toCanvas(2);
      return await new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
    } finally {
      finalize();
    }
  }

  #refresh({ always = false } = {}) {
    const width = this.element.clientWidth;
    if (always && this.#shown) this.#shown.width = 0;
    if (!width || !this.#shown || this.#shown.width === width) return;
    // If the library is missing, the first drawing has said so.
    this.draw(this.#shown.plan, this.#shown.answer).catch(() => {});
  }

  #listen({ view, element }, plan, answer) {
    const { onPick } = this.#options;
    const rowOf = (item) => (item?.mark.marktype === "line" ? undefined : plan.rows[item?.datum?.at]);
    const point = (event, item) => {
      const row = rowOf(item);
      element.classList.toggle("pickable", Boolean(row && onPick));
      this.#showTip(row, answer, event);
    };
    view.addEventListener("pointermove", point);
    element.addEventListener("pointerleave", point);
    view.addEventListener("click", (event, item) => {
      if (!onPick || !rowOf(item)) return;
      this.#tip.hidden = true;
      onPick(rowOf(item), event);
    });
  }

  #showTip(row, { columns, labels }, { clientX, clientY }) {
    const tip = this.#tip;
    tip.hidden = !row;
    if (!row) return;
    const entry = (column) => [
      h("dt", column.name),
      h("dd", cellText(row[column.index], column, labels).slice(0, 200)),
    ];
    fill(tip, columns.slice(0, 12).map(entry));
    const box = this.element.getBoundingClientRect();
    tip.style.left = `${Math.max(0, Math.min(clientX - box.left + 14, box.width - tip.offsetWidth))}px`;
    tip.style.top = `${clientY - box.top + 16}px`;
  }
}

/** The terms whose labels are worth asking for: those on an axis or in a legend, and a tooltip's if they are few. */
function namedTerms({ rows, axis, series }) {
  if (rows.length <= 500) return rows.flat();
  return [axis, series].flatMap((groups) =>
    groups?.firsts.flatMap((row) => groups.columns.map(({ index }) => row[index])),
  );
}
