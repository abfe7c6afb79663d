// What the word before the caret may become.

import { HIFUN_FUNCTIONS, KEYWORDS, languageOf, tokensOf } from "./syntax.js";

const MOST = 8;
const BEGUN = /[?$]?[\p{L}\p{N}\p{M}_:-]{0,200}$/u;

/** {start, options: [{text, hint}]}. `names` are the dataset's; `isAsked` offers them with no letter typed. */
export function candidates(text, caret, names, isAsked) {
  const tokens = tokensOf(text);
  const current = tokens.findLast(({ start }) => start < caret);
  const [begun] = BEGUN.exec(text.slice(Math.max(0, caret - 200), caret));
  const start = caret - begun.length;
  const isInText =
    ["comment", "string", "number"].includes(current?.kind) || /<[^\s<>]*$/.test(text.slice(0, caret));
  if (isInText || (!isAsked && begun.length < 2)) return { start, options: [] };

  const language = languageOf(tokens) || "sparql";
  const wanted = begun.toLowerCase();
  const all =
    /^[?$]/.test(begun) && language === "sparql" ? variables(tokens, current) : words(language, begun, names);
  if (!isAsked && all.some((option) => option.text.toLowerCase() === wanted)) return { start, options: [] };
  const ranked = all.map((option) => [rankOf(option, wanted), option]).filter(([rank]) => rank >= 0);
  return {
    start,
    options: ranked
      .sort(([a], [b]) => a - b)
      .slice(0, MOST)
      .map(([, option]) => option),
  };
}

function variables(tokens, current) {
  const others = tokens.filter((token) => token.kind === "variable" && token !== current);
  return [...new Set(others.map(({ text }) => text))].map((text) => ({ text, hint: "variable" }));
}

function words(language, begun, names) {
  const isBare = language === "hifun" && !begun.includes(":");
  return [
    ...names.map(({ text, curie, kind, label }) => ({
      text: (isBare ? text : curie) ?? text,
      hint: kind,
      label,
    })),
    ...(language === "hifun" ? HIFUN_FUNCTIONS : []).map((text) => ({ text, hint: "built-in" })),
    ...KEYWORDS[language].map((text) => ({ text, hint: "keyword" })),
  ];
}

/** 0 for a match at the start, 1 at the start of the local name, 2 elsewhere in a name or its label, else -1. */
function rankOf({ text, hint, label }, wanted) {
  const lower = text.toLowerCase();
  if (lower.startsWith(wanted)) return 0;
  if (hint === "keyword" || hint === "built-in") return -1;
  const local = lower.split(/[:/#]/).at(-1);
  if (local.startsWith(wanted)) return 1;
  return local.includes(wanted) || label?.toLowerCase().includes(wanted) ? 2 : -1;
}
