// The page's whole state, as the parameters of its address.

const VERSION = "1";
const LONGEST = 7000; // nginx and others refuse a request line of 8 KiB; a fragment is never sent

export function readAddress() {
  const parameters = [location.search, location.hash].flatMap((part) => [
    ...new URLSearchParams(part.slice(1)),
  ]);
  const { v: version = VERSION, ...state } = Object.fromEntries(parameters);
  return { state, understood: version === VERSION };
}

export function writeAddress(state, { replace }) {
  const text = new URLSearchParams(Object.entries(state).filter(([, value]) => value)).toString();
  const address = `${location.pathname}${text.length > LONGEST ? "#" : "?"}${text}`;
  history[replace ? "replaceState" : "pushState"](null, "", address);
}
