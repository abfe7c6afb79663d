// RDF terms, in the shape that SPARQL JSON gives them, read from the notation of TSV and N-Triples.

export const XSD = "http://www.w3.org/2001/XMLSchema#";
export const POSITIONS = ["subject", "predicate", "object"];

const ESCAPES = { t: "\t", b: "\b", n: "\n", r: "\r", f: "\f" };
const UNQUOTED = /[^\s]+/y;
const SUFFIX = /\^\^<([^>]*)>|@([a-z]+(?:-[a-z0-9]+)*)(?:--(ltr|rtl))?/iy;

/** Reads the lines of one answer. A term that recurs is the same object, so terms compare by identity. */
export class TermReader {
  #known = new Map();

  /** An empty field is undefined. */
  row(line) {
    return line.split("\t").map((field) => (field ? this.#term(field) : undefined));
  }

  /** A line of N-Triples, in which only the object can hold a blank. */
  triple(line) {
    const [subject, predicate] = line.split(" ", 2);
    const object = line.slice(subject.length + predicate.length + 2, -" .".length);
    return [subject, predicate, object].map((text) => this.#term(text));
  }

  #term(text) {
    let term = this.#known.get(text);
    if (!term) this.#known.set(text, (term = readTerm({ line: text, at: 0 })));
    return term;
  }
}

function readPart(cursor) {
  const term = readTerm(cursor);
  cursor.at += " ".length;
  return term;
}

function readTerm(cursor) {
  const { line, at } = cursor;
  if (line[at] === '"') return readLiteral(cursor);
  if (line.startsWith("<<( ", at)) {
    cursor.at += "<<( ".length;
    const value = Object.fromEntries(POSITIONS.map((position) => [position, readPart(cursor)]));
    cursor.at += ")>>".length;
    return { type: "triple", value };
  }
  if (line[at] === "<") {
    cursor.at = line.indexOf(">", at) + 1;
    return { type: "uri", value: unescaped(line.slice(at + 1, cursor.at - 1)) };
  }
  const [value] = take(UNQUOTED, cursor);
  if (value.startsWith("_:")) return { type: "bnode", value: value.slice(2) };
  const kind = /^[tf]/.test(value)
    ? "boolean"
    : /e/i.test(value)
      ? "double"
      : value.includes(".")
        ? "decimal"
        : "integer";
  return { type: "literal", value, datatype: XSD + kind };
}

function readLiteral(cursor) {
  const { line, at } = cursor;
  let end = at + 1;
  while (end < line.length && line[end] !== '"') end += line[end] === "\\" ? 2 : 1;
  cursor.at = end + 1;
  const term = { type: "literal", value: unescaped(line.slice(at + 1, end)) };
  const [, datatype, language, direction] = take(SUFFIX, cursor) ?? [];
  if (datatype) term.datatype = unescaped(datatype);
  if (language) term["xml:lang"] = language;
  if (direction) term["its:dir"] = direction;
  return term;
}

function take(pattern, cursor) {
  pattern.lastIndex = cursor.at;
  const found = pattern.exec(cursor.line);
  if (found) cursor.at = pattern.lastIndex;
  return found;
}

function unescaped(text) {
  if (!text.includes("\\")) return text;
  return text.replace(/\\(u.{4}|U.{8}|.)/g, (_, code) =>
    code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

/** A term as CSV has it. */
export function plainText(term) {
  if (term?.type === "triple") return `<<( ${POSITIONS.map((at) => plainText(term.value[at])).join(" ")} )>>`;
  return term?.type === "bnode" ? `_:${term.value}` : (term?.value ?? "");
}
