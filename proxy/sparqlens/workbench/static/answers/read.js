// Runs a query and reads its answer as it streams. TSV has a row on each line, so reading can stop at a limit.

import { brokenOff, postForm, readJson, routeOf } from "../lib/proxy.js";
import { describeColumns } from "./columns.js";
import { Labels } from "./labels.js";
import { POSITIONS, TermReader } from "./terms.js";

const MOST_ROWS = 200_000;
const MOST_CHARACTERS = 100_000_000;
const GRAPH = "application/n-triples";

/** What the proxy says of a query before running it: its English, its SPARQL and the roles of its columns. */
export async function outlineOf({ dataset, query, from }, signal) {
  return readJson(await postForm(routeOf(dataset, "outline"), { query, from }, { signal }), signal);
}

/**
 * {question, outline, columns, rows, labels, whole}, or {question, outline, truth} for ASK.
 * `whole` is false if the answer has more than the page can hold. One that breaks off throws.
 */
export async function answerTo(question, outline, { signal, onProgress }) {
  const { dataset, query, from } = question;
  const headers = { Accept: `text/tab-separated-values, ${GRAPH}` };
  const response = await postForm(routeOf(dataset, "sparql"), { query, from }, { headers, signal });
  const isGraph = response.headers.get("Content-Type").startsWith(GRAPH);
  const reader = new TermReader();
  let names = isGraph ? POSITIONS : null;
  const rows = [];
  let characters = 0;
  let whole = true;
  reading: for await (const lines of batchesOfLines(response, signal)) {
    for (const line of lines) {
      if (!names && (line === "true" || line === "false"))
        return { question, outline, truth: line === "true" };
      whole = rows.length < MOST_ROWS && characters < MOST_CHARACTERS;
      if (!whole) break reading;
      if (names) rows.push(isGraph ? reader.triple(line) : reader.row(line));
      else names = line ? line.split("\t").map((name) => name.slice(1)) : [];
      characters += line.length;
    }
    onProgress?.(rows.length);
  }
  if (!names) throw brokenOff();
  const columns = describeColumns(names, rows, outline.roles);
  return { question, outline, columns, rows, whole, labels: new Labels(dataset, outline.prefixes, signal) };
}

async function* batchesOfLines(response, signal) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unended = "";
  try {
    for (;;) {
      const chunk = await reader.read().catch(() => null);
      signal?.throwIfAborted();
      // Only the answer to ASK may lack the end of its line.
      if (chunk?.done && /^(true|false)$/.test(unended)) return yield [unended];
      if (!chunk || (chunk.done && unended)) throw brokenOff();
      if (chunk.done) return;
      const lines = chunk.value.split("\n");
      lines[0] = unended + lines[0];
      unended = lines.pop();
      yield lines;
    }
  } finally {
    reader.cancel().catch(() => {}); // hangs up, so that the store stops too
  }
}
