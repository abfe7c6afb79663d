// Runs the query of the address, and shows what became of it. Each run aborts the one before.

import { answerTo, outlineOf } from "../answers/read.js";
import { loadVega } from "../charts/vega.js";
import { counted, fill, h, latest, notice } from "../lib/dom.js";
import { closeMenu } from "../lib/menu.js";
import { problemNotice } from "../lib/problems.js";
import { AnswerView } from "./answer.js";

/** Fires "change" whenever `run` has changed. */
export class Results extends EventTarget {
  /** {question, state, outline?, problem?}. The state is "idle", "running", "done", "failed" or "cancelled". */
  run = { state: "idle" };
  #shell;
  #next = latest();
  #view;
  #content = h("div.content");
  #progress = h("span");
  #spoken = h("p.visually-hidden", { role: "status" });

  constructor(shell) {
    super();
    this.#shell = shell;
    const cancel = h("button.button.small", { onclick: () => this.cancel() }, "Cancel");
    const running = h("div.running", h("div.row", h("span.spinner"), this.#progress, cancel));
    const visit = () => {
      this.element.focus();
      this.element.scrollIntoView();
    };
    // On a narrow screen the answer lies below a tab that may be long.
    const jump = h("button.button.primary.jump", { onclick: visit }, "See the answer");
    this.element = h(
      "section.results",
      { "aria-label": "Results", tabindex: -1 },
      running,
      this.#content,
      this.#spoken,
      jump,
    );
    const onSight = (entries) => this.element.classList.toggle("in-sight", entries.at(-1).isIntersecting);
    new IntersectionObserver(onSight, { rootMargin: "0px 0px -60px" }).observe(this.element);
  }

  reset() {
    this.#next();
    this.#replace(null);
    this.#set({ state: "idle" });
  }

  show(state) {
    const question = { dataset: state.dataset, query: state.query, from: state.from };
    if (JSON.stringify(question) !== JSON.stringify(this.run.question)) return void this.#ask(question);
    if (this.run.state === "failed") this.#showProblem();
    if (this.run.state === "done") this.#view.show(state).catch((error) => this.#shell.report(error));
  }

  again() {
    this.#ask(this.run.question);
  }

  cancel() {
    if (this.run.state !== "running") return;
    this.#next();
    this.#replace(null, notice("info", h("strong", "The query was cancelled"), h("div.row", this.#retry())));
    this.#set({ ...this.run, state: "cancelled" }, "Cancelled");
  }

  async #ask(question) {
    const signal = this.#next();
    closeMenu();
    // Explore is about to find a first query. A chart that lacks the library says so itself.
    if (question.query || this.#shell.state.tab === "explore") loadVega().catch(() => {});
    if (!question.query.trim()) {
      this.#replace(
        null,
        h("div.empty.blank", h("strong", "No answer yet"), h("p", "Its table and chart will be here.")),
      );
      return this.#set({ question, state: "idle" });
    }
    fill(this.#progress, "Waiting for the store");
    this.#content.inert = this.#content.ariaBusy = true;
    this.#set({ question, state: "running" });
    try {
      const outline = await outlineOf(question, signal);
      this.#set({ ...this.run, outline });
      const onProgress = (count) => fill(this.#progress, `${counted(count, "row")} so far`);
      const view = new AnswerView(
        this.#shell,
        await answerTo(question, outline, { signal, onProgress }),
        signal,
      );
      await view.prepare(this.#shell.state);
      signal.throwIfAborted();
      this.#replace(view, view.element);
      this.#set({ ...this.run, state: "done" }, view.summary);
      await Promise.all([view.show(this.#shell.state), view.warn()]);
    } catch (problem) {
      if (signal.aborted) return;
      this.#set({ ...this.run, state: "failed", problem });
      this.#showProblem();
    }
  }

  #showProblem() {
    const { problem } = this.run;
    if (problem.line && this.#shell.state.tab === "editor") {
      return this.#replace(
        null,
        h("div.empty.blank", h("strong", "No answer"), h("p", "The editor marks what to mend.")),
      );
    }
    const signIn = () => this.#shell.askForToken("This dataset needs a token.");
    const isPassing = !(problem.status < 500) || problem.status === 429;
    const action =
      problem.status === 401
        ? h("button.button.small", { onclick: signIn }, "Sign in")
        : isPassing && this.#retry();
    this.#replace(null, problemNotice(problem, action));
  }

  #retry() {
    const onclick = () => {
      this.element.focus({ preventScroll: true }); // the button is about to go
      this.again();
    };
    return h("button.button.small", { onclick }, "Try again");
  }

  #replace(view, ...content) {
    this.#view?.close();
    this.#view = view;
    this.#content.inert = this.#content.ariaBusy = false;
    fill(this.#content, content);
  }

  #set(run, spoken = "") {
    this.run = run;
    this.element.dataset.state = run.state;
    fill(this.#spoken, spoken);
    this.dispatchEvent(new Event("change"));
  }
}
