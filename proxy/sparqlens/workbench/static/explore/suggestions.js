// Suggested views: small charts, each of which a click makes the query.

import { fill, h, latest } from "../lib/dom.js";
import { isAbort } from "../lib/proxy.js";

export class Suggestions {
  element = h("details.suggestions", { "aria-label": "Suggested views", open: true, hidden: true });
  #shell;
  #basis = h("span.count");
  #cards = h("ul.cards.fades");
  #nextAnswer = latest();
  #nextCharts = latest();
  #drawn;

  constructor(shell) {
    this.#shell = shell;
    fill(this.element, h("summary.heading", h("h3", "Suggested views"), this.#basis), this.#cards);
  }

  suspend() {
    this.#nextAnswer();
    this.element.dataset.state = "loading";
  }

  /** With no query, or no items, there is nothing to suggest. */
  async show(query, size) {
    const signal = this.#nextAnswer();
    this.element.hidden = !query || !size;
    if (this.element.hidden) return this.#say("");
    try {
      const { views, sample } = await this.#shell.post("explore", { ask: "views", query }, { signal });
      this.#basis.textContent = sample ? `chosen by a sample of ${sample}` : "";
      if (views.length) this.#draw(views);
      else this.#say("Nothing here makes groups to compare.");
    } catch (error) {
      if (isAbort(error)) return;
      this.#say(`There are no suggestions. ${error.detail ?? ""}`);
    }
    this.element.dataset.state = "ready";
  }

  #say(text) {
    this.#nextCharts();
    this.#drawn = null;
    this.#basis.textContent = "";
    fill(this.#cards, text ? h("li.muted.nothing", text) : null);
  }

  /** Most clicks leave the slice as it was, and then the charts stay. */
  #draw(views) {
    const drawn = JSON.stringify([this.#shell.state.dataset, views.map((view) => view.query)]);
    if (drawn !== this.#drawn) {
      const signal = this.#nextCharts();
      this.#drawn = drawn;
      fill(this.#cards, views.map((view) => this.#card(view, signal))).scrollTo({ left: 0 });
    }
    const buttons = this.#cards.querySelectorAll(".view > button");
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", views[index].on));
  }

  #card({ label, query, whole, finding }, signal) {
    const chart = (text, caption) => {
      const element = h("div.small-chart", { inert: true });
      whenSeen(element, signal, async () => {
        try {
          await this.#shell.drawChart(element, text, { compact: true, signal });
        } catch (error) {
          if (!isAbort(error)) fill(element, h("p.count.wraps", error.detail ?? "This chart can't be drawn."));
        }
      });
      return h("div", caption && h("span.count", caption), element);
    };
    return h(
      "li.view",
      { class: whole && "pair" },
      h("button", { onclick: () => this.#shell.navigate({ query }) }, label),
      h("p.count.finding", finding),
      h("div.charts", chart(query, whole && "This slice"), whole && chart(whole, "The whole class")),
    );
  }
}

/** A chart costs the store a query, so one that is scrolled or folded away waits. */
function whenSeen(element, signal, draw) {
  const observer = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    observer.disconnect();
    draw();
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
