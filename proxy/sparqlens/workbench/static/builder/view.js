// The guided builder. The proxy decides what the query means and what may follow; this only draws that.

import { fill, h, latest, notice, stylesheet } from "../lib/dom.js";
import { problemNotice } from "../lib/problems.js";
import { Problem, isAbort } from "../lib/proxy.js";
import { controls } from "./controls.js";
import { sentence } from "./sentence.js";
import { suggestions } from "./suggestions.js";

const EMPTY = { version: 1, steps: [] };
const TYPING = 200; // milliseconds after a key before the search is sent

export async function mount(container, shell) {
  await stylesheet(new URL("builder.css", import.meta.url));
  return new Builder(container, shell);
}

class Builder {
  #shell;
  #view = null;
  #drawn = null; // the dataset and the steps of that view
  #next = latest();
  #nextSearch = latest();
  #timer;
  #question = h("div.stack.tight");
  #warnings = h("div.stack.tight");
  #controls = h("div.stack.tight");
  #offers = h("div.stack");
  #search = h("input.field", {
    type: "search",
    hidden: true,
    maxlength: 200,
    placeholder: "Search the suggestions",
    "aria-label": "Search the suggestions",
    oninput: () => this.#typed(),
  });
  #root = h("div.builder.stack", { "data-state": "waiting" });

  constructor(container, shell) {
    this.#shell = shell;
    fill(this.#question, h("p.muted", h("span.spinner"), " Looking at the data"));
    fill(container, fill(this.#root, this.#question, this.#warnings, this.#controls, this.#search, this.#offers));
  }

  async show(state) {
    const signal = this.#begin();
    try {
      const place = placeOf(state);
      if (place !== this.#drawn) this.#draw(await this.#shell.post("builder", read(state.steps), { signal }), place);
      // The editor may have changed the query since, and a link may be older than this proxy's SPARQL.
      const { sparql } = this.#view;
      if (sparql && sparql !== state.query && this.#isAt(state)) this.#shell.navigate({ query: sparql }, { replace: true });
    } catch (error) {
      if (!isAbort(error)) this.#fail(error);
    } finally {
      this.#end(signal);
    }
  }

  /** Steps follow those of the view that offered them. `refused` shows why one can't be taken. */
  #take = async (steps, refused = (error) => this.#shell.report(error)) => {
    const { state } = this.#shell;
    const key = document.activeElement?.dataset.key;
    const signal = this.#begin();
    try {
      const { version, steps: before } = this.#view;
      const view = await this.#shell.post("builder", { version, steps: [...before, ...steps] }, { signal });
      if (!this.#isAt(state)) return;
      const changes = { steps: written(view), query: view.sparql };
      const hasKeyboard = this.#root.contains(document.activeElement) || document.activeElement === document.body;
      this.#draw(view, placeOf({ ...state, ...changes }));
      if (hasKeyboard) this.#refocus(key);
      this.#shell.navigate(changes);
    } catch (error) {
      if (!isAbort(error)) refused(error);
    } finally {
      this.#end(signal);
    }
  };

  #restart = async () => {
    const state = { ...this.#shell.state, steps: "", query: "" };
    this.#shell.navigate({ steps: null, query: null });
    await this.show(state);
    this.#refocus();
  };

  #isAt(state) {
    return this.#shell.state.tab === "builder" && placeOf(this.#shell.state) === placeOf(state);
  }

  #begin() {
    clearTimeout(this.#timer);
    this.#nextSearch();
    this.#root.dataset.state = "waiting";
    this.#offers.ariaBusy = true;
    return this.#next();
  }

  #end(signal) {
    if (signal.aborted) return;
    this.#root.dataset.state = "ready";
    this.#offers.ariaBusy = false;
  }

  #draw(view, place) {
    [this.#view, this.#drawn] = [view, place];
    const idle = !view.steps.length;
    const button = (text, onclick) => h("button.button.quiet.small", { onclick, hidden: idle, "data-key": text }, text);
    const heading = h("div.row.heading", h("h3", "Question"), button("Undo", () => this.#take([["undo"]])));
    heading.append(button("Start again", this.#restart));
    const hint = idle ? "Pick what to start from." : "Click a word to put the focus there.";
    fill(this.#question, heading, sentence(view.english, this.#take), h("p.muted.hint", hint));
    fill(this.#controls, controls(view, this.#take));
    this.#search.hidden = false;
    this.#search.value = "";
    this.#offer(view);
  }

  #offer(view) {
    fill(this.#warnings, view.warnings.map((warning) => notice("warning", warning)));
    fill(this.#offers, suggestions(view.suggestions, this.#search.value.trim(), this.#take));
  }

  /** The keyboard stays on its button if that is still there, and else goes where the query's focus is. */
  #refocus(key) {
    const same = [...this.#root.querySelectorAll("[data-key]:not([hidden])")].find((each) => each.dataset.key === key);
    const field = matchMedia("(pointer: fine)").matches && this.#controls.querySelector(".constant input");
    (same || field || this.#question.querySelector('[tabindex="0"]'))?.focus({ preventScroll: true });
    this.#question.scrollIntoView({ block: "nearest" });
  }

  #typed() {
    clearTimeout(this.#timer);
    const signal = this.#nextSearch();
    this.#timer = setTimeout(async () => {
      const { version, steps } = this.#view;
      try {
        this.#offers.ariaBusy = true;
        this.#offer(await this.#shell.post("builder", { version, steps, search: this.#search.value }, { signal }));
      } catch (error) {
        this.#shell.report(error);
      } finally {
        if (!signal.aborted) this.#offers.ariaBusy = false;
      }
    }, TYPING);
  }

  #fail(error) {
    this.#view = this.#drawn = null;
    const isPassing = error.code === "unreachable" || error.status >= 429;
    const [text, onclick] = isPassing ? ["Try again", () => this.show(this.#shell.state)] : ["Start again", this.#restart];
    fill(this.#question, problemNotice(error, h("button.button.small", { onclick }, text)));
    for (const each of [this.#warnings, this.#controls, this.#offers]) fill(each);
    this.#search.hidden = true;
  }
}

const placeOf = ({ dataset, steps = "" }) => JSON.stringify([dataset, steps]);

const written = ({ version, steps }) => (steps.length ? JSON.stringify({ version, steps }) : "");

function read(text) {
  try {
    return text ? JSON.parse(text) : EMPTY;
  } catch {
    throw new Problem({ code: "bad-request", detail: "The steps in this link can't be read. Part of it may be missing." });
  }
}
