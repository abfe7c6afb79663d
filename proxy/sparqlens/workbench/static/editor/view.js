// The tab for writing SPARQL and HIFUN.

import { fill, h, stylesheet } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";
import { postJson, routeOf } from "../lib/proxy.js";
import { Box } from "./box.js";
import { Completion } from "./completion.js";
import { primer, starts } from "./help.js";
import { LONGEST, codeBlock } from "./highlight.js";
import { rewritingOf } from "./rewriting.js";
import { languageOf, offsetOf, tokensOf } from "./syntax.js";

const LANGUAGES = { hifun: "HIFUN", sparql: "SPARQL" };

export async function mount(container, shell) {
  await stylesheet(new URL("editor.css", import.meta.url));
  const editor = new Editor(shell);
  fill(container, editor.element);
  return editor;
}

/** A browser has a clipboard only for pages on loopback or HTTPS. */
function copier(text) {
  const onclick = () =>
    navigator.clipboard
      .writeText(text)
      .then(
        () => "Copied",
        () => "Not allowed",
      )
      .then((said) => fill(button, said));
  const button = h("button.button.quiet.small", { onclick }, "Copy");
  return navigator.clipboard && button;
}

class Editor {
  #shell;
  #shown;
  #names = new Map();
  #box = new Box();
  #completion = new Completion(this.#box, () => this.#namesToOffer());
  #language = h("span.count");
  #cancel = h("button.button", { onclick: () => this.#stop() }, "Cancel");
  #from = h("select.field", { id: "from", onchange: () => this.#run() });
  #vocabulary = h("div.row", h("label.muted", { for: "from" }, "Written in the vocabulary of"), this.#from);
  #fault = h("div", { id: "fault" });
  #starts = starts((query) => this.#run(query));
  #rewriting = h("div");
  #sparql = h("div");
  #sent = h("details.sent", h("summary", "The SPARQL that was sent"), this.#sparql);

  constructor(shell) {
    this.#shell = shell;
    const keys = /Mac|iP/.test(navigator.platform) ? "⌘ Enter" : "Ctrl+Enter";
    const run = h(
      "button.button.primary",
      { onclick: () => this.#run(), "aria-keyshortcuts": "Control+Enter" },
      "Run",
    );
    this.element = h(
      "div.stack.editor",
      { onkeydown: (event) => this.#press(event), oninput: () => this.#edited() },
      h(
        "div.stack.tight.writing",
        h(
          "div.row",
          h("label", { for: "query" }, "Query"),
          this.#language,
          h("kbd.count", keys),
          this.#cancel,
          run,
        ),
        this.#box.element,
        this.#completion.element,
        this.#fault,
        this.#vocabulary,
      ),
      this.#starts,
      this.#rewriting,
      this.#sent,
      primer(),
    );
    this.#sent.open = matchMedia("(width >= 60rem)").matches; // else it would stand between a query and its answer
    this.#box.input.setAttribute("aria-describedby", this.#fault.id);
    shell.results.addEventListener("change", () => this.element.isConnected && this.#showRun());
  }

  show({ dataset, query, from = "" }) {
    // A draft outlives a change of chart or of tab.
    if (query !== this.#shown) this.#box.text = this.#shown = query;
    const { vocabularies } = this.#shell.datasets.find(({ name }) => name === dataset);
    const others = [...new Set([...vocabularies, from])].filter((name) => name && name !== dataset);
    fill(
      this.#from,
      h("option", { value: "" }, dataset),
      others.map((name) => h("option", { value: name }, name)),
    );
    this.#from.value = others.includes(from) ? from : "";
    this.#vocabulary.hidden = !others.length;
    this.#edited();
    this.#showRun();
  }

  #run(query = this.#box.text) {
    const { results, state } = this.#shell;
    const from = this.#from.value;
    this.#completion.close();
    if (query !== this.#box.text) this.#box.text = query;
    this.#shown = query;
    if (query === state.query && from === (state.from ?? "")) results.again();
    else this.#shell.navigate({ query, from });
    if (!query.trim()) this.#box.input.focus();
  }

  #stop() {
    this.#shell.results.cancel();
    this.#box.input.focus();
  }

  #press(event) {
    if (event.key === "Escape" && !event.defaultPrevented) this.#shell.results.cancel();
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.#run();
  }

  #edited() {
    const { text } = this.#box;
    fill(this.#language, LANGUAGES[languageOf(tokensOf(text.slice(0, LONGEST)))]);
    this.#starts.hidden = Boolean(text.trim());
    for (const mend of this.#fault.querySelectorAll("button")) mend.disabled = !this.#isAsRun();
  }

  /** A textarea has only one kind of line end. */
  #isAsRun() {
    return this.#box.text === this.#shell.results.run.question?.query.replace(/\r\n?/g, "\n");
  }

  #showRun() {
    const { state, outline, problem } = this.#shell.results.run;
    this.#cancel.hidden = state !== "running";
    this.#sent.hidden = !outline;
    fill(this.#sparql, outline && [codeBlock(outline.sparql), copier(outline.sparql)]);
    fill(this.#rewriting, outline?.rewrite && rewritingOf(outline));
    const offset =
      problem?.line && this.#isAsRun() ? offsetOf(this.#box.text, problem.line, problem.column) : undefined;
    this.#box.paint(offset);
    fill(
      this.#fault,
      problem?.line && problemNotice(problem, ...(offset === undefined ? [] : this.#mends(problem, offset))),
    );
  }

  #mends({ suggestions }, offset) {
    const { text } = tokensOf(this.#box.text.slice(offset, offset + 2000))[0] ?? { text: "" };
    const end = offset + text.length;
    const visit = () => {
      this.#box.input.focus();
      this.#box.input.setSelectionRange(offset, end);
    };
    const use = (name) => {
      this.#box.replace(offset, end, name);
      this.#run();
    };
    return [
      ...suggestions.slice(0, 4).map((name) => h("button.chip", { onclick: () => use(name) }, `Use ${name}`)),
      h("button.chip", { onclick: visit }, "Go there"),
    ];
  }

  /** Without the dataset's names, keywords are still offered, and a later use asks again. */
  #namesToOffer() {
    const dataset = this.#from.value || this.#shell.state.dataset;
    if (!this.#names.has(dataset)) {
      const forget = () => (setTimeout(() => this.#names.delete(dataset), 10_000), []);
      this.#names.set(
        dataset,
        postJson(routeOf(dataset, "explore"), { ask: "names" }).then(({ names }) => names, forget),
      );
    }
    return this.#names.get(dataset);
  }
}
