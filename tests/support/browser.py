"""Debian's Chromium, driven by Playwright."""

from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support.environment import program

PATIENCE = 60_000  # milliseconds that a step or an expectation may take on a loaded machine

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def run_browser():
    """While it is open, Playwright's event loop is this thread's, and no other can run."""
    path = program("chromium", "chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, **options):
    """A new visitor's page. A script's error, a breach of the policy or a request off loopback fails it."""
    faults = []

    def on_console(message):
        # Chromium logs each 4xx and 5xx as an error, and tests bring those about.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def on_request(request):
        address = urlsplit(request.url)
        if address.scheme != "blob" and address.hostname != "127.0.0.1":
            faults.append(f"a request to {request.url}")

    with browser.new_context(**{"viewport": {"width": 1280, "height": 800}} | options) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("console", on_console)
        page.on("request", on_request)
        yield page
    assert not faults


def address(proxy, **state):
    return f"{proxy.url}/?{urlencode(state)}"


def results(page):
    """The pane of results, once it shows the outcome of the query in the address."""
    pane = page.get_by_role("region", name="Results")
    expect(pane).not_to_have_attribute("data-state", "running")
    return pane


def shown_rows(page):
    """The texts of the cells on the table's page of rows, once its IRIs have their labels."""
    table = results(page).get_by_role("table")
    expect(table.locator("tbody")).to_have_attribute("data-labelled", "true")
    return table.evaluate("t => [...t.tBodies[0].rows].map(row => [...row.cells].map(c => c.textContent))")


def marks(page):
    """The bars, points, slices or cells of the results' chart. Each is named by its row."""
    return results(page).locator("svg .role-mark path[aria-label]")


def run_query(page, query):
    page.get_by_role("textbox", name="Query").fill(query)
    page.get_by_role("button", name="Run", exact=True).click()
