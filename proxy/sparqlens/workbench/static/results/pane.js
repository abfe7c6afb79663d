import { fill, h, latest } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";
import { isAbort, postForm, readJson, routeOf } from "../lib/proxy.js";

export class Results {
  element = h("section.results", { "aria-label": "Results" });
  #next = latest();
  #key;

  reset() {
    this.#key = null;
  }

  async show({ dataset, query }) {
    if (this.#key === (this.#key = `${dataset} ${query}`)) return;
    const signal = this.#next();
    this.element.dataset.state = "running";
    if (!query) return fill(this.element);
    try {
      const { head, results } = await readJson(await postForm(routeOf(dataset, "sparql"), { query }, { signal }), signal);
      const row = (cells) => h("tr", head.vars.map((name) => h("td", cells[name]?.value)));
      const names = h("thead", h("tr", head.vars.map((name) => h("th", name))));
      fill(this.element, h("table", names, h("tbody", results.bindings.slice(0, 100).map(row))));
    } catch (error) {
      if (!isAbort(error)) fill(this.element, problemNotice(error));
    }
    if (!signal.aborted) this.element.dataset.state = "done";
  }
}
