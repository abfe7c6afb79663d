// The three ways to make a query. Each is loaded when it is first opened.

import { fill, h } from "./dom.js";
import { problemNotice } from "./problems.js";

const TITLES = { explore: "Explore", builder: "Build", editor: "Editor" };
const NAMES = Object.keys(TITLES);

export class Tabs {
  list = h("div.tabs", {
    role: "tablist",
    "aria-label": "Ways to ask",
    onkeydown: (event) => this.#move(event),
  });
  panels = h("div.panels");
  #shell;
  #opened = new Map();

  constructor(shell) {
    this.#shell = shell;
    const button = (tab) =>
      h("button", { role: "tab", id: `tab-${tab}`, onclick: () => shell.navigate({ tab }) }, TITLES[tab]);
    fill(this.list, NAMES.map(button));
  }

  has(name) {
    return NAMES.includes(name);
  }

  reset() {
    this.#opened.clear();
    fill(this.panels);
  }

  async show(state) {
    NAMES.forEach((name, index) => {
      this.list.children[index].ariaSelected = name === state.tab;
      this.list.children[index].tabIndex = name === state.tab ? 0 : -1;
    });
    if (!this.#opened.has(state.tab)) this.#opened.set(state.tab, this.#open(state.tab));
    for (const [name, { panel }] of this.#opened) panel.hidden = name !== state.tab;
    const view = await this.#opened.get(state.tab).view;
    try {
      if (state === this.#shell.state) await view?.show(state);
    } catch (error) {
      this.#shell.report(error);
    }
  }

  #open(name) {
    const panel = h("section.panel", { role: "tabpanel", "aria-labelledby": `tab-${name}` });
    this.panels.append(panel);
    const view = import(`../${name}/view.js`)
      .then((module) => module.mount(panel, this.#shell))
      .catch((error) => void fill(panel, problemNotice(error)));
    return { panel, view };
  }

  /** https://www.w3.org/WAI/ARIA/apg/patterns/tabs/ */
  #move(event) {
    const at = [...this.list.children].indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (to === undefined || event.altKey) return;
    event.preventDefault();
    const button = this.list.children[(to + NAMES.length) % NAMES.length];
    button.focus();
    button.click();
  }
}
