"""The guided builder's tab, by clicks and keys."""

import json
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
import pytest
from playwright.sync_api import expect

from sparqlens.sparql.namespaces import XSD
from tests.builder.use_cases import USE_CASES
from tests.support.browser import address, marks, open_page, results, shown_rows
from tests.support.datasets import MONDIAL
from tests.support.environment import public_data
from tests.workbench.stage import MARKUP

# A cell's IRI, or its number with all its digits.
_WHOLE_CELLS = """table => [...table.tBodies[0].rows].map((row) => [...row.cells].map(
    (cell) => cell.querySelector("a")?.title ?? Number(cell.title || cell.textContent)))"""


@pytest.fixture(scope="module")
def plain_mondial():
    """A store of the test's own."""
    store = pyoxigraph.Store()
    store.bulk_load(path=public_data("mondial/mondial-world.ttl"))
    return store


def panel(page):
    """Once it shows the outcome of the last step."""
    found = page.locator(".builder")
    expect(found).to_have_attribute("data-state", "ready")
    return found


def sentence(page):
    return panel(page).get_by_role("toolbar", name="The question in English")


def focus(page):
    return sentence(page).locator("[aria-current=true]")


def pick(page, *texts):
    """As `tests.builder.user.User.pick`."""
    for text in texts:
        if text.startswith("@"):
            sentence(page).get_by_role("button", name=text[1:], exact=True).first.click()
        elif text.startswith("="):
            panel(page).locator("form:visible input").fill(text[1:])
            page.keyboard.press("Enter")
        else:
            named = page.get_by_text(text, exact=True)
            among = panel(page).locator(".offers li, .actions, .heading").locator(named).first
            if not among.is_visible():
                panel(page).locator(".offers", has=named).get_by_role("button", name="Show").click()
            among.click()
    panel(page)


def open_builder(page, proxy, **state):
    page.goto(address(proxy, tab="builder", **state))
    panel(page)


def whole_rows(page):
    """Of every page of the table."""
    rows, pane = [], results(page)
    total = int(pane.locator(".rows .toolbar strong").inner_text().split()[0].replace(",", ""))
    while len(rows := rows + pane.get_by_role("table").evaluate(_WHOLE_CELLS)) < total:
        pane.get_by_role("button", name="Next page").click()
        expect(pane.locator(".pager")).to_contain_text(f"{len(rows) + 1:,}–")
    return sorted(rows)


def nearly(cell):
    return cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-9)


@pytest.mark.parametrize("name", USE_CASES)
def test_a_use_case_is_built_by_clicks(page, mondial, plain_mondial, name):
    case = USE_CASES[name]
    right = sorted(
        [term.value if isinstance(term, pyoxigraph.NamedNode) else float(term.value) for term in row]
        for row in plain_mondial.query(case.sparql, prefixes={"": MONDIAL, "xsd": XSD})
    )
    assert right
    open_builder(page, mondial)
    pick(page, *case.pattern)
    steps = []
    page.on("request", lambda request: request.url.endswith("/builder") and steps.append(request))
    pick(page, *case.computing)
    assert whole_rows(page) == [[nearly(cell) for cell in row] for row in right]
    assert name != "C" or 0 < len(steps) <= 9  # as in section 5.4 of the paper


def test_the_link_holds_the_steps_and_back_and_undo_take_them_away(browser, page, stage):
    open_builder(page, stage, dataset="shop")
    pick(page, "an invoice")
    expect(panel(page).get_by_role("button", name="has a date")).to_contain_text("≥")  # from a sample
    pick(page, "takes place at …", "@invoice", "is in quantity …")
    before = shown_rows(page)
    pick(page, "the total quantity", "for each takes place at")
    expect(marks(page)).to_have_count(12)
    rows, said = shown_rows(page), sentence(page).inner_text()

    with open_page(browser) as colleague:
        colleague.goto(page.url)
        assert sentence(colleague).inner_text() == said
        assert shown_rows(colleague) == rows
        colleague.get_by_role("tab", name="Editor").click()
        [query] = parse_qs(urlsplit(page.url).query)["query"]
        expect(colleague.get_by_role("textbox", name="Query")).to_have_value(query)

    page.go_back()
    expect(focus(page)).to_have_text("total quantity")
    assert shown_rows(page) == [[str(sum(int(total) for _, total in rows))]]
    pick(page, "Undo")
    assert sorted(shown_rows(page)) == sorted(before)
    pick(page, "Start again")
    expect(results(page)).to_contain_text("No answer yet")


def test_a_query_is_built_by_keyboard_and_a_bad_constant_is_refused_at_its_field(page, stage):
    open_builder(page, stage, dataset="odd")
    panel(page).get_by_role("button", name="has a size").press("Enter")
    expect(focus(page)).to_have_text("size")
    expect(focus(page)).to_be_focused()
    panel(page).get_by_role("button", name="it > …").press("Enter")
    field = panel(page).get_by_role("textbox", name="A number")
    expect(field).to_be_focused()
    page.keyboard.type("many\n")
    expect(panel(page).get_by_role("alert")).to_contain_text("'many' is not a number")
    field.fill("4")
    page.keyboard.press("Enter")
    expect(focus(page)).to_have_text(">")
    assert sorted(shown_rows(page)) == [["d", "8"], ["e", "16"]]

    page.keyboard.press("Home")
    page.keyboard.press("Enter")
    expect(focus(page)).to_have_text("everything")


def test_a_search_finds_a_value_by_its_label_which_stays_text(page, stage):
    open_builder(page, stage, dataset="odd")
    pick(page, "has a place")
    panel(page).get_by_role("searchbox").fill("onerror")
    expect(panel(page).locator(".offers li")).to_have_count(1)
    pick(page, MARKUP)
    expect(focus(page)).to_have_text(MARKUP)
    assert shown_rows(page) == [["c", MARKUP]]
    expect(page.locator("main img")).to_have_count(0)


def test_a_link_whose_steps_are_of_no_use_says_why(page, stage):
    links = {
        '{"version":1,"ste': "Part of it may be missing",
        json.dumps({"version": 2, "steps": []}): "of version 2",
        json.dumps({"version": 1, "steps": [["focus", 7], ["or"]]}): "Step 1: The query has no part 7",
    }
    for steps, why in links.items():
        open_builder(page, stage, dataset="odd", steps=steps)
        expect(panel(page).get_by_role("alert")).to_contain_text(why)
    panel(page).get_by_role("button", name="Start again").click()
    expect(panel(page).get_by_role("button", name="has a size")).to_be_visible()
