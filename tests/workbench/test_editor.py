"""The editor, the frame around it, and what the page says when something fails."""

import re
import threading

import pytest
from playwright.sync_api import expect

from tests.rewriting.books import S
from tests.support.browser import address, marks, open_page, results, run_query, shown_rows
from tests.support.mock_store import Reply, table
from tests.workbench.stage import TOKEN

ANY = "SELECT ?x { ?x ?p ?o }"


def editor(page):
    return page.get_by_role("textbox", name="Query")


def test_a_query_is_completed_run_and_explained_by_keyboard(page, stage):
    page.goto(address(stage, dataset="odd", tab="editor"))
    editor(page).press_sequentially("(pla")
    expect(page.get_by_role("listbox").get_by_role("option").first).to_contain_text("place")
    page.keyboard.press("Tab")
    page.keyboard.type(", si")
    expect(page.get_by_role("listbox")).to_contain_text("size")
    for key in "ArrowDown", "Enter":
        page.keyboard.press(key)
    page.keyboard.type(", SUM)")
    expect(editor(page)).to_have_value("(place, size, SUM)")
    expect(page.locator(".copy .syntax-keyword")).to_have_text("SUM")
    page.keyboard.press("Control+Enter")
    assert [total for _, total in shown_rows(page)] == ["16", "8", "4", "2", "1"]
    expect(page.locator("details", has_text="The SPARQL that was sent")).to_contain_text("GROUP BY ?place")

    editor(page).fill("SELECT * { ?thing ")
    page.keyboard.type(":si")
    page.get_by_role("listbox").get_by_role("option", name=":size").click()
    page.keyboard.type(" ?th")
    page.get_by_role("listbox").get_by_role("option", name="?thing").click()
    expect(editor(page)).to_have_value("SELECT * { ?thing :size ?thing")

    page.get_by_role("tab", name="Editor").press("ArrowLeft")
    expect(page.get_by_role("tab", selected=True)).to_have_text("Build")
    page.keyboard.press("ArrowRight")
    expect(editor(page)).to_have_value("SELECT * { ?thing :size ?thing")


def test_an_error_is_shown_at_its_place_and_can_be_mended(page, stage):
    page.goto(address(stage, dataset="odd", query='# note\r\n(place / != "😀😀", sizee, SUM)'))
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 19")
    expect(page.locator(".copy .fault")).to_have_text("sizee")
    page.get_by_role("button", name="Use size").click()
    expect(editor(page)).to_have_value('# note\n(place / != "😀😀", size, SUM)')
    assert len(shown_rows(page)) == 5
    expect(page.locator(".fault")).to_have_count(0)


def test_another_vocabulary_shows_each_term_s_rewriting_and_the_quality(page, stage):
    page.goto(address(stage, dataset="press", tab="editor"))
    editor(page).fill(f"SELECT ?b {{ ?b a <{S}Novel> }}")
    page.get_by_label("vocabulary").select_option("library")
    assert len(shown_rows(page)) == 24
    rewriting = page.get_by_role("region", name="Rewriting")
    expect(rewriting.get_by_role("listitem")).to_have_text([re.compile("s:Novel → .*t:genre t:fiction")])
    expect(rewriting).to_contain_text(re.compile(r"Predicted quality\d+%"))
    assert "from=library" in page.url


def test_cancel_hangs_up_on_the_store(page, stage, store):
    asked = threading.Event()
    store.reply = lambda _: asked.set() or Reply(ending="mute")
    page.goto(address(stage, dataset="mock", query=ANY))
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    assert asked.wait(60)
    page.get_by_role("button", name="Cancel").click()
    expect(results(page)).to_contain_text("The query was cancelled")
    assert store.hung_up.wait(60)
    store.reply = Reply(table(["again"]))
    page.get_by_role("button", name="Run").click()
    assert shown_rows(page) == [["again"]]


def test_a_late_answer_never_replaces_a_newer_one(page, stage, store):
    asked, released = threading.Event(), threading.Event()

    def reply(request):
        if "late" not in request.query:
            return Reply(table(["new"]))
        asked.set()
        released.wait(60)
        return Reply(table(["late"]))

    store.reply = reply
    page.goto(address(stage, dataset="mock", tab="editor"))
    run_query(page, 'SELECT ?x { ?x ?p "late" }')
    assert asked.wait(60)
    with page.expect_event("requestfailed", lambda request: "late" in request.post_data):
        run_query(page, ANY)
        assert shown_rows(page) == [["new"]]
        released.set()
    assert shown_rows(page) == [["new"]]


def test_each_failure_gets_a_plain_message_in_place_of_the_answer_before(page, stage, store):
    numbers = table(map(str, range(40_000)))
    failures = [
        (Reply(b"No <b>way</b>", 400, "text/plain"), ["The store refused the query", "No <b>way</b>"]),
        (Reply(ending="slam"), ["The store is down"]),
        (Reply(numbers[:-5000], ending="drop"), ["The answer broke off"]),
    ]
    page.goto(address(stage, dataset="mock", tab="editor"))
    for reply, messages in failures:
        store.reply = Reply(table(["1", "2"]))
        run_query(page, ANY)
        expect(marks(page)).to_have_count(2)
        store.reply = reply
        run_query(page, ANY)
        for message in messages:
            expect(page.get_by_role("alert")).to_contain_text(message)
        expect(results(page).locator("table, svg")).to_have_count(0)
    run_query(page, "SELECT * { SERVICE <urn:elsewhere> { ?s ?p ?o } }")
    expect(page.get_by_role("alert")).to_contain_text("refused")
    page.context.set_offline(True)
    run_query(page, ANY)
    expect(page.get_by_role("alert")).to_contain_text("The proxy can't be reached")


def test_a_closed_dataset_asks_for_a_token(page, stage, store):
    page.goto(address(stage, dataset="closed", query=ANY))
    field = page.get_by_label("Token")
    field.fill("wrong")
    field.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not one of this proxy's")
    field.fill(TOKEN)
    field.press("Enter")
    assert shown_rows(page) == [["row 0"]]
    assert page.url == address(stage, dataset="closed", query=ANY)
    page.reload()
    assert shown_rows(page) == [["row 0"]]
    page.get_by_role("button", name="Forget token").click()
    expect(field).to_be_visible()
    expect(page.locator("table")).to_have_count(0)


def test_a_query_too_long_for_a_request_line_still_has_a_link(page, stage, store):
    page.goto(address(stage, dataset="mock", tab="editor", chart="nonsense", page="-1"))
    query = f"{ANY} # {'long ' * 15_000}"
    run_query(page, query)
    assert shown_rows(page) == [["row 0"]]
    page.reload()
    assert shown_rows(page) == [["row 0"]]
    assert editor(page).input_value() == query


@pytest.mark.parametrize("prefix", ["", "/behind/gateway"])
def test_the_page_fits_400_pixels_and_follows_the_colour_scheme(browser, stage, prefix):
    with open_page(browser, viewport={"width": 400, "height": 800}) as page:
        if prefix:  # as a gateway would, which takes the prefix off and serves nothing without it
            page.route("**", lambda route: route.abort())
            page.route(
                f"**{prefix}/**",
                lambda route: route.fulfill(response=route.fetch(url=route.request.url.replace(prefix, ""))),
            )
        page.goto(address(stage, dataset="odd", query="(place, size, SUM)").replace("/?", f"{prefix}/?"))
        expect(marks(page)).to_have_count(5)
        assert page.evaluate("document.documentElement.scrollWidth") == 400
        label = results(page).locator("svg .role-axis-label text", has_text="constructor")
        for scheme in "dark", "light":
            before = page.evaluate("getComputedStyle(document.body).color")
            page.emulate_media(color_scheme=scheme)
            expect(page.locator("body")).not_to_have_css("color", before)
            expect(label).to_have_css("fill", page.evaluate("getComputedStyle(document.body).color"))
        page.unroute_all(behavior="ignoreErrors")
