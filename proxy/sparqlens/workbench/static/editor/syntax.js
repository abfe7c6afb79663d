// Splits SPARQL and HIFUN into tokens to colour. It judges nothing: errors are the proxy's to find.

const SHARED =
  "PREFIX BASE ORDER BY ASC DESC LIMIT OFFSET AS IN NOT COUNT SUM AVG MIN MAX SAMPLE GROUP_CONCAT";

export const KEYWORDS = {
  hifun: `${SHARED} OVER FEATURE CLASS AND OR COUNT_DISTINCT SHARE`.split(" "),
  sparql:
    `${SHARED} SELECT DISTINCT REDUCED CONSTRUCT DESCRIBE ASK FROM NAMED WHERE GROUP HAVING VALUES UNDEF OPTIONAL
    GRAPH SERVICE SILENT BIND MINUS UNION FILTER EXISTS SEPARATOR HIFUN STR LANG LANGMATCHES DATATYPE BOUND IRI BNODE
    RAND ABS CEIL FLOOR ROUND CONCAT SUBSTR STRLEN REPLACE UCASE LCASE CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER
    YEAR MONTH DAY HOURS MINUTES SECONDS NOW COALESCE IF STRLANG STRDT REGEX isIRI isBlank isLiteral isNumeric
    sameTerm`.split(/\s+/),
};

export const HIFUN_FUNCTIONS =
  `id year quarter month yearMonth day hours abs ceil floor round bin lcase ucase strlen
  str lang datatype exists count sum avg min max maxFreq asFeatures degree avgDegree`.split(/\s+/);

const WORDS = new Set(
  [...KEYWORDS.hifun, ...KEYWORDS.sparql, "a", "true", "false"].map((word) => word.toUpperCase()),
);
const NAME = String.raw`[\p{L}\p{N}\p{M}_][\p{L}\p{N}\p{M}_-]*`;

const PATTERNS = {
  comment: "#.*",
  string: String.raw`"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?`,
  iri: String.raw`<[^<>"{}|^\x60\\\s]*>`,
  variable: String.raw`[?$][\p{L}\p{N}\p{M}_]+`,
  number: String.raw`\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`,
  sign: String.raw`[∘⊗≠≤≥]|ε(?![\p{L}\p{N}\p{M}])`,
  word: `(?:${NAME})?:(?:${NAME})?|${NAME}`,
  plain: String.raw`\s+|[^]`,
};
const TOKEN = new RegExp(
  Object.entries(PATTERNS)
    .map(([kind, pattern]) => `(?<${kind}>${pattern})`)
    .join("|"),
  "gu",
);

/** [{kind, text, start}], which together are the whole text. */
export function tokensOf(text) {
  return Array.from(text.matchAll(TOKEN), ({ 0: token, groups, index }) => {
    const kind = Object.keys(PATTERNS).find((each) => groups[each] !== undefined);
    return { kind: kind === "word" ? kindOfWord(token) : kind, text: token, start: index };
  });
}

/** A keyword in lower case may be a HIFUN name, such as `month`, but that is only a matter of colour. */
const kindOfWord = (word) =>
  word.includes(":") ? "iri" : WORDS.has(word.toUpperCase()) ? "keyword" : "name";

/** "hifun" if the first token after the declarations is `(`, "sparql" if it is another, or "" if there is none. */
export function languageOf(tokens) {
  const first = tokens.find(
    ({ kind, text }) => kind !== "comment" && kind !== "iri" && text.trim() && !/^(PREFIX|BASE)$/i.test(text),
  );
  if (!first) return "";
  if (!/^(FEATURE|CLASS)$/i.test(first.text)) return first.text === "(" ? "hifun" : "sparql";
  return tokens.some(
    ({ text }, at) => /^(SELECT|ASK|CONSTRUCT|DESCRIBE)$/i.test(text) && follows(tokens, at, ";"),
  )
    ? "sparql"
    : "hifun";
}

function follows(tokens, at, sign) {
  return tokens.slice(Math.max(0, at - 3), at).findLast(({ text }) => text.trim())?.text === sign;
}

/** The place in a text of the proxy's line and column, which count from 1, and in code points. */
export function offsetOf(text, line, column) {
  const lines = text.split("\n");
  const before = lines.slice(0, line - 1).reduce((length, each) => length + each.length + 1, 0);
  return Math.min(text.length, before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length);
}
