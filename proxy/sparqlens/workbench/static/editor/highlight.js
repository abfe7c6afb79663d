// Coloured lines of a query.

import { h } from "../lib/dom.js";
import { tokensOf } from "./syntax.js";

/** A longer text would make typing slow, and is shown plain. */
export const LONGEST = 30_000;

/** An element for each line. `fault` is the offset of the token to mark, which may be the text's end. */
export function highlighted(text, fault = -1) {
  const lines = [h("div.line")];
  const mark = (element) => {
    element.classList.add("fault");
    lines.at(-1).classList.add("faulty");
  };
  for (const { kind, text: token, start } of tokensOf(text)) {
    let at = start;
    token.split("\n").forEach((part, number) => {
      if (number) lines.push(h("div.line"));
      const isFault = at <= fault && fault < Math.min(at + part.length + 1, start + token.length);
      const element =
        (kind !== "plain" && kind !== "name") || isFault ? h(`span.syntax-${kind}`, part) : part;
      if (isFault) mark(element);
      lines.at(-1).append(element);
      at += part.length + 1;
    });
  }
  if (fault === text.length) mark(lines.at(-1).appendChild(h("span")));
  return lines;
}

export function codeBlock(text) {
  return h(
    "pre.code",
    { tabindex: text.includes("\n") ? 0 : null },
    text.length > LONGEST ? text : highlighted(text.trimEnd()),
  );
}
