// The query in English. It is one stop for Tab, and the arrow keys move among its words.

import { h } from "../lib/dom.js";

const MOVES = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

export function sentence(lines, take) {
  const element = h(
    "div.sentence",
    { role: "toolbar", "aria-label": "The question in English", onkeydown: move },
    lines.map((each) => line(each, take)),
  );
  (element.querySelector('[aria-current="true"]') ?? element.querySelector("button")).tabIndex = 0;
  return element;
}

function line({ depth, dimmed, phrases }, take) {
  const title = dimmed && "This plays no part in the table at the focus";
  const element = h("p", { class: dimmed && "dimmed", title }, phrases.map((each) => phrase(each, take)));
  element.style.setProperty("--depth", depth);
  return element;
}

function phrase({ text, role, part, focus, marked }, take) {
  if (part === undefined) return marked ? h("span.marked", text) : text;
  const attributes = {
    class: `${role} ${marked ? "marked" : ""}`,
    tabindex: -1,
    "aria-current": focus,
    "aria-label": role === "blank" ? "blank" : null,
    onclick: () => take([["focus", part]]),
  };
  return h("button", attributes, text);
}

function move(event) {
  const words = [...event.currentTarget.querySelectorAll("button")];
  const at = words.indexOf(event.target);
  const to = event.key in MOVES ? at + MOVES[event.key] : { Home: 0, End: words.length - 1 }[event.key];
  if (to === undefined || event.altKey) return;
  event.preventDefault();
  if (!words[to]) return;
  for (const word of words) word.tabIndex = word === words[to] ? 0 : -1;
  words[to].focus();
}
