// Says what went wrong: a plain headline, then the proxy's own words.

import { h, notice } from "./dom.js";
import { Problem } from "./proxy.js";

const HEADLINES = {
  syntax: "The query has a mistake",
  "unknown-name": "The query has a name that the dataset lacks",
  "ambiguous-name": "The query has a name with several meanings",
  "upstream-rejected": "The store refused the query",
  "upstream-failed": "The store is down, or has failed",
  incomplete: "The answer is incomplete",
  "broken-off": "The answer broke off",
  timeout: "The store took too long",
  overloaded: "The store is busy",
  "rate-limited": "Too many requests",
  unauthenticated: "A token is needed",
  unreachable: "The proxy can't be reached",
  untranslatable: "The query can't be translated",
  "not-found": "Not found",
};

export function problemNotice(error, ...actions) {
  const expected = error instanceof Problem;
  if (!expected) console.error(error);
  const headline =
    HEADLINES[error.code] ?? (error.status < 500 ? "The request was refused" : "Something failed");
  return notice(
    "error",
    h("strong", headline),
    h(
      "p",
      error.line && `Line ${error.line}, column ${error.column}: `,
      expected ? error.detail : String(error),
    ),
    actions.some(Boolean) && h("div.row", actions),
  );
}
