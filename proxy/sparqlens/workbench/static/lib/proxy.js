// Requests to the proxy, with the visitor's token.

const ROOT = new URL("../../", import.meta.url);
const TOKEN = `sparqlens.token ${ROOT.pathname}`;

/** An error of the proxy (RFC 9457), or of the way to it. */
export class Problem extends Error {
  constructor({ code, detail, status, line, column, suggestions = [] }) {
    super(detail);
    Object.assign(this, { name: "Problem", code, detail, status, line, column, suggestions });
  }
}

export const isAbort = (error) => error?.name === "AbortError";

let token = stored(() => sessionStorage.getItem(TOKEN));

export const hasToken = () => Boolean(token);

/** It lasts as long as the browser's tab, and is never in the address. */
export function keepToken(value) {
  token = value;
  stored(() => (value ? sessionStorage.setItem(TOKEN, value) : sessionStorage.removeItem(TOKEN)));
}

/** A browser that blocks cookies throws at any use of its storage. */
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

/** The response, if it is a success. */
export async function request(path, { headers, as = token, ...options } = {}) {
  const credentials = as ? { Authorization: `Bearer ${as}` } : {};
  let response;
  try {
    response = await fetch(new URL(path, ROOT), { ...options, headers: { ...headers, ...credentials } });
  } catch (error) {
    if (isAbort(error)) throw error;
    throw new Problem({ code: "unreachable", detail: "Check that sparqlens is running, and try again." });
  }
  if (response.ok) return response;
  const { status } = response;
  const problem = await response.json().catch(() => null);
  options.signal?.throwIfAborted();
  throw new Problem(
    problem?.code ? problem : { status, detail: `The server answered with the status ${status}.` },
  );
}

export const routeOf = (dataset, route) => `${encodeURIComponent(dataset)}/${route}`;

export async function postJson(path, body, { signal } = {}) {
  const headers = { "Content-Type": "application/json" };
  return readJson(
    await request(path, { method: "POST", headers, body: JSON.stringify(body), signal }),
    signal,
  );
}

/** Posts the protocol's parameters, leaving out the empty ones. */
export function postForm(path, parameters, options) {
  const body = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
  return request(path, { method: "POST", body, ...options });
}

export async function readJson(response, signal) {
  const json = await response.json().catch(() => undefined);
  signal?.throwIfAborted();
  if (json === undefined) throw brokenOff();
  return json;
}

export function brokenOff() {
  return new Problem({
    code: "broken-off",
    detail: "The part that arrived is not shown, since it is not the whole. Run the query again.",
  });
}
