"""The workbench's first view and Explore's suggestions, on Mondial: `python -m benchmarks.explore`.

Cold is the first time that a proxy which has just started is asked; repeated is the same again. Each view of
the page is a new visitor's, with nothing in the browser's cache. For the first ever, the proxy's cache folder
is empty too, so it makes the script of the charts.
"""

import os
import statistics
import sys
import time
from tempfile import TemporaryDirectory

import httpx

from tests.support.browser import run_browser
from tests.support.environment import public_data
from tests.support.proxy import run_proxy

FIRST_VIEW, SUGGESTIONS = 1000, 300  # the goals, in milliseconds
STARTS = 5
VISITS = {  # for each class: the property that is opened, and whose first value slices the class
    "Country": "encompassed",
    "City": "^hasCity",
    "Mountain": "type",
    "River": "locatedIn",
    "Lake": "area",
    "Organization": "established",
}

# The time from the start of the navigation to the first frame with a chart and with properties to click.
_WATCH = """window.drawn = new Promise((resolve) => new MutationObserver(() => {
    if (document.querySelector('.results svg .role-mark path') && document.querySelector('.facet'))
        requestAnimationFrame(() => resolve(performance.now()));
}).observe(document, {childList: true, subtree: true}))"""


def first_view(browser, proxy):
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.add_init_script(_WATCH)
        page.goto(proxy.url, wait_until="commit")
        return page.evaluate("Promise.race([drawn, new Promise((_, fail) => setTimeout(fail, 60000))])")


def suggestions(proxy):
    """For each kind of question, its times and what each was about."""
    times = {"properties": [], "one property": [], "views": []}
    with httpx.Client(base_url=proxy.url, timeout=60) as client:

        def ask(kind, about, **asked):
            started = time.perf_counter()
            answer = client.post("/default/explore", json=asked).raise_for_status().json()
            times[kind].append((1000 * (time.perf_counter() - started), about))
            return answer

        for name, path in VISITS.items():
            query = f"(ε, id, COUNT) OVER {name}"
            for about in name, f"a slice of {name}":
                assert ask("properties", about, ask="offers", query=query)["facets"]
                ask("views", about, ask="views", query=query)
                query = ask("one property", about, ask="facet", query=query, path=path)["values"][0]["query"]
    return times


def show(what, times, goal):
    """Prints a line, and gives whether the slowest meets the goal."""
    (slowest, about), median = max(times), statistics.median(each for each, _ in times)
    print(f"{what:26} {median:6.0f} {slowest:8.0f} {goal:6}  {about}", flush=True)
    return slowest <= goal


def main():
    serve = "--data", public_data("mondial/mondial-world.ttl")
    views = {"cold": [], "repeated": []}
    print(f"{'milliseconds':26} median  slowest   goal")
    with TemporaryDirectory() as os.environ["XDG_CACHE_HOME"], run_browser() as browser:
        with run_proxy(*serve) as proxy:
            met = [show("first view, the first ever", [(first_view(browser, proxy), "")], FIRST_VIEW)]
        for _ in range(STARTS):
            with run_proxy(*serve) as proxy:
                for times in views.values():
                    times.append((first_view(browser, proxy), ""))
    met += [show(f"first view, {state}", times, FIRST_VIEW) for state, times in views.items()]
    with run_proxy(*serve) as proxy:
        # As the page does first.
        httpx.post(f"{proxy.url}/default/explore", json={"ask": "start"}).raise_for_status()
        for state in views:
            met += [
                show(f"{kind}, {state}", times, SUGGESTIONS) for kind, times in suggestions(proxy).items()
            ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
