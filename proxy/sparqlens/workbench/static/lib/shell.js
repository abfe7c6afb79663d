// The frame around the tabs: the state, the way to the proxy, and the results that all tabs share.
//
// A tab is a module `<folder>/view.js`, loaded when it is first opened:
//
//     export function mount(container, shell) { …; return { show(state) { … } }; }     (it may be async)
//
// `show` is called whenever the tab is in front and the state may have changed: on opening it, on Back, on a
// link, and after each `navigate`. The state is `{dataset, tab, query, …}` and the tab's own keys. All values
// are strings, `query` is "" where there is none, and all of it lives in the address. The keys `from`, `chart`,
// `x`, `y`, `by`, `sort` and `page` belong to the results. Another dataset drops every key but `tab`, and another
// token mounts the tabs anew.
//
//     shell.state                                   the state now
//     shell.navigate(changes, {replace})            merges and pushes history; "" or null removes a key. If `query`
//                                                   has changed, it is run, and its table and chart are shown.
//     shell.post(route, body, {signal})             JSON to /{dataset}/{route}, and JSON back; throws a Problem
//                                                   {code, detail, status, line, column, suggestions}
//     shell.report(error)                           shows an error until the next navigate; ignores an abort
//     shell.drawChart(element, query, {compact, signal})    runs a query and draws its default chart in the element
//
// The container is a CSS size container, so a tab's own sheet can use `@container`. It is 26 to 34rem wide beside
// the results, and as wide as the page on a narrow screen.
// styles/tokens.css has the colours and sizes, styles/components.css the components, and lib/dom.js builds elements.

import { drawChart } from "../charts/preview.js";
import { Results } from "../results/pane.js";
import { readAddress, writeAddress } from "./address.js";
import { fill, h, latest } from "./dom.js";
import { Header } from "./header.js";
import { problemNotice } from "./problems.js";
import { Problem, hasToken, isAbort, keepToken, postJson, readJson, request, routeOf } from "./proxy.js";
import { Tabs } from "./tabs.js";
import { tokenForm } from "./token.js";

const OF_ONE_ANSWER = ["from", "chart", "x", "y", "by", "sort", "page"];

export class Shell {
  state = {};
  datasets = [];
  results = new Results(this);
  #locked = false;
  #tabs = new Tabs(this);
  #header = new Header(this, this.#tabs.list);
  #reports = h("div.reports");
  #main = h("main");
  #workspace = h("div.workspace", this.#tabs.panels, this.results.element);
  #nextListing = latest();

  async start(body) {
    body.append(this.#header.element, this.#main, this.#reports);
    addEventListener("popstate", () => this.#follow());
    await this.#list();
  }

  navigate(changes, { replace = false } = {}) {
    const changed = (key) => key in changes && (changes[key] ?? "") !== (this.state[key] ?? "");
    if (!Object.keys(changes).some(changed)) return this.#show();
    const kept = changed("dataset") ? { dataset: "", tab: this.state.tab } : { ...this.state };
    if (changed("query")) for (const key of OF_ONE_ANSWER) delete kept[key];

    writeAddress({ ...kept, ...changes }, { replace });
    this.#follow();
  }

  post(route, body, options) {
    return postJson(routeOf(this.state.dataset, route), body, options);
  }

  report(error) {
    if (isAbort(error)) return;
    const dismiss = h("button.button.small", { onclick: () => fill(this.#reports) }, "Dismiss");
    fill(this.#reports, problemNotice(error, dismiss));
  }

  drawChart(element, query, options) {
    return drawChart(element, { dataset: this.state.dataset, query }, options);
  }

  /** Throws, and keeps the old token, if the proxy does not know the new one. With null, forgets the token. */
  async useToken(token) {
    if (token) await request("datasets", { as: token });
    keepToken(token);
    this.#tabs.reset();
    this.results.reset();
    await this.#list();
  }

  askForToken(reason) {
    fill(this.#main, tokenForm(this, reason, this.#dataset && (() => this.#show())));
    this.#main.querySelector("input").focus();
  }

  get #dataset() {
    return this.datasets.find(({ name }) => name === this.state.dataset);
  }

  async #list() {
    const signal = this.#nextListing();
    try {
      const listing = await readJson(await request("datasets", { signal }), signal);
      ({ datasets: this.datasets, locked: this.#locked } = listing);
      this.#follow();
    } catch (error) {
      if (error.status === 401 && hasToken()) return this.useToken(null);
      if (!isAbort(error))
        this.#fail(error, h("button.button", { onclick: () => this.#list() }, "Try again"));
    }
  }

  #follow() {
    const { state, understood } = readAddress();
    const tab = this.#tabs.has(state.tab) ? state.tab : state.query ? "editor" : "explore";
    const dataset = state.dataset || (this.datasets[0]?.name ?? "");
    this.state = { dataset, tab, query: "", ...state, ...{ dataset, tab } };
    this.#show();
    if (!understood) {
      const detail =
        "This link is from a later version of sparqlens, so it may not show what its author saw.";
      this.report(new Problem({ detail }));
    }
  }

  #show() {
    const { state } = this;
    fill(this.#reports);
    this.#header.show(state, { datasets: this.datasets, locked: this.#locked });
    document.title = [state.dataset, "sparqlens"].filter(Boolean).join(" · ");
    if (!this.#dataset) return this.#showNoDataset();
    if (!this.#workspace.isConnected) fill(this.#main, this.#workspace);
    this.#workspace.dataset.tab = state.tab;
    this.results.show(state);
    this.#tabs.show(state);
  }

  #showNoDataset() {
    const { dataset } = this.state;
    if (!this.#locked) {
      return this.#fail(
        new Problem({ code: "not-found", detail: `There is no dataset “${dataset}”. Pick one above.` }),
      );
    }
    const subject = dataset ? `The dataset “${dataset}”` : "This proxy";
    this.askForToken(hasToken() ? `${subject} is not open to your token.` : `${subject} needs a token.`);
  }

  #fail(error, action) {
    fill(this.#main, h("div.alone", problemNotice(error, action)));
  }
}
