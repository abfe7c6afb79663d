// The Explore tab. The HIFUN text is its whole state: the proxy says what can be done to it, and this draws that.

import { fill, h, latest, notice, stylesheet } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";
import { isAbort } from "../lib/proxy.js";
import { Controls } from "./controls.js";
import { facetList } from "./facets.js";
import { sourceList, summary } from "./summary.js";
import { Suggestions } from "./suggestions.js";

// It loads while the store is at work.
const styled = stylesheet(new URL("explore.css", import.meta.url));

export function mount(container, shell) {
  return new Explore(container, shell);
}

class Explore {
  /** The facets that are open, each inside the one before: {path, search, details, error}. */
  trail = [];
  #shell;
  #shown = {};
  #offers;
  #next = latest();
  #top = h("div.question.stack");
  #facets = h("div.stack.tight");
  #suggestions;

  constructor(container, shell) {
    this.#shell = shell;
    this.element = h("div.explore.stack");
    this.controls = new Controls(this.element, (query) => shell.navigate({ query }));
    this.#suggestions = new Suggestions(shell);
    container.append(fill(this.element, this.#top, this.#suggestions.element, this.#facets));
  }

  async show({ dataset, query }) {
    if (dataset === this.#shown.dataset && query === this.#shown.query && query) return;
    if (dataset !== this.#shown.dataset) this.#clear();
    this.#shown = { dataset, query };
    const signal = this.#next();
    this.controls.suspend();
    this.#suggestions.suspend();
    try {
      if (!query && (await this.#start(signal))) return;
      const [offers] = await Promise.all([
        this.#ask("offers", {}, signal),
        styled,
        ...this.trail.map((open) => this.#detail(open)),
      ]);
      signal.throwIfAborted();
      if (sourceOf(offers) !== sourceOf(this.#offers)) this.#forget();
      this.#offers = offers;
      this.draw();
      this.#suggestions.show(offers.facets ? query : null, offers.size);
      this.controls.resume();
    } catch (error) {
      if (!isAbort(error)) this.#fail(error);
    }
  }

  draw() {
    const offers = this.#offers;
    if (!offers) return;
    this.controls.keepingFocus(() => {
      const notes = offers.notes.map((note) => notice("info", note));
      fill(this.#top, offers.facets ? summary(offers, this.#shown.query, this.controls) : sourceList(offers, this.controls), notes);
      fill(this.#facets, offers.size > 0 && facetList(offers.facets, this));
    });
  }

  /** Opens a facet at a depth of the trail, or closes it. */
  async toggle(path, depth) {
    const [was] = this.trail.splice(depth);
    if (was?.path !== path) this.trail.push({ path, search: "", next: latest() });
    this.draw();
    if (was?.path !== path) await this.search(this.trail[depth], "");
  }

  async search(open, text) {
    open.search = text;
    await this.#detail(open);
    if (!this.controls.suspended) this.draw();
  }

  async bound(path, least, most) {
    const { query } = this.#shown;
    try {
      const bounded = await this.#ask("bounds", { path, least, most });
      if (query === this.#shell.state.query) this.#shell.navigate(bounded);
    } catch (error) {
      this.#shell.report(error);
    }
  }

  #ask(ask, more, signal) {
    return this.#shell.post("explore", { ask, query: this.#shown.query, ...more }, { signal });
  }

  async #detail(open) {
    try {
      const details = await this.#ask("facet", { path: open.path, search: open.search }, open.next());
      Object.assign(open, { details, error: null });
    } catch (error) {
      if (!isAbort(error)) Object.assign(open, { details: null, error });
    }
  }

  /** Whether the dataset has a first view. */
  async #start(signal) {
    const { query } = await this.#ask("start", {}, signal);
    const { state } = this.#shell;
    if (query && state.tab === "explore" && !state.query) this.#shell.navigate({ query }, { replace: true });
    return Boolean(query);
  }

  #forget() {
    this.trail = [];
    this.controls.forget();
  }

  #clear() {
    this.#forget();
    this.#offers = null;
    this.#suggestions.show(null);
    fill(this.#facets);
    fill(this.#top, h("p.empty", h("span.spinner"), " Looking at what the dataset holds…"));
  }

  #fail(error) {
    this.#clear();
    this.#shown = {};
    this.controls.resume();
    const again = h("button.button", { onclick: () => this.show(this.#shell.state) }, "Try again");
    fill(this.#top, problemNotice(error, again));
  }
}

const sourceOf = (offers) => offers?.sources.find((source) => source.on)?.query;
