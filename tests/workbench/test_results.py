"""The table, the charts, the OLAP clicks and the downloads."""

import csv
import io
import json
import random
import re
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.browser import address, marks, open_page, results, run_query, shown_rows
from tests.support.mock_store import Reply, table
from tests.workbench.stage import MARKUP

BY_BRANCH = "(takesPlaceAt, inQuantity, SUM)"


@pytest.fixture(scope="module")
def visitor(browser, stage):
    with open_page(browser) as page:
        page.goto(address(stage, dataset="odd", tab="editor"))
        yield page


@pytest.fixture
def ask(visitor):
    """Runs a query in a page that stays open, since loading Vega is most of a test's time."""

    def ask(query, dataset="odd", chart=None):
        visitor.get_by_label("Dataset").select_option(dataset)
        run_query(visitor, query)
        if chart:
            results(visitor).get_by_role("button", name=chart, exact=True).click()
        return results(visitor)

    return ask


def values(columns, *rows):
    return f"SELECT {columns} {{ VALUES ({columns}) {{ {' '.join(f'({row})' for row in rows)} }} }}"


def bindings(stage, dataset, query):
    return httpx.post(f"{stage.url}/{dataset}/sparql", data={"query": query}, timeout=60).json()


def drawn(page, count):
    expect(marks(page)).to_have_count(count)
    return marks(page).evaluate_all("marks => marks.map(mark => mark.ariaLabel)")


def lengths(page):
    """Of the bars, as shares of the longest."""
    widths = marks(page).evaluate_all("marks => marks.map(mark => mark.getBBox().width)")
    return pytest.approx([width / max(widths) for width in widths], abs=0.01)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {name}").click()
    return started.value.path().read_bytes()


def test_a_link_opens_the_editor_the_table_and_the_chart_and_clicks_take_olap_steps(page, stage):
    rows = bindings(stage, "shop", BY_BRANCH)["results"]["bindings"]
    totals = {row["takesPlaceAt"]["value"].split("#")[1]: int(row["sum_inQuantity"]["value"]) for row in rows}
    greatest_first = sorted(totals.items(), key=lambda pair: -pair[1])
    page.goto(address(stage, dataset="shop", query=BY_BRANCH))
    editor = page.get_by_role("textbox", name="Query")
    expect(editor).to_have_value(BY_BRANCH)
    expect(page.get_by_role("table").locator("th")).to_have_text(["takesPlaceAt", "sum_inQuantity"])
    assert shown_rows(page) == [[name, str(total)] for name, total in greatest_first]
    assert drawn(page, 12) == [f"takesPlaceAt: {name}; sum_inQuantity: {n:,}" for name, n in greatest_first]
    assert lengths(page) == [total / max(totals.values()) for _, total in greatest_first]
    expect(page.get_by_role("figure")).to_contain_text(re.compile(r"\d+ items have no takesPlaceAt"))

    marks(page).first.click()
    page.get_by_role("menuitem", name="Roll up to location").click()
    expect(editor).to_have_value("(takesPlaceAt.location, inQuantity, SUM)")
    assert ["Athens", str(totals["branch1"] + totals["branch9"])] in shown_rows(page)

    page.get_by_role("table").get_by_role("button", name="Athens").click()
    page.get_by_role("menuitem", name="Drill down into Athens").click()
    expect(marks(page)).to_have_count(2)
    assert shown_rows(page) == [[name, str(totals[name])] for name in ("branch1", "branch9")]

    marks(page).last.click()
    page.get_by_role("menuitem", name="Slice to branch9").click()
    expect(marks(page)).to_have_count(1)
    assert shown_rows(page) == [["branch9", str(totals["branch9"])]]

    page.go_back()
    expect(marks(page)).to_have_count(2)
    page.get_by_role("button", name="Pie").click()
    page.reload()
    expect(results(page).locator(".mark-arc path")).to_have_count(2)


def test_olap_steps_work_by_keyboard(visitor, ask):
    ask(BY_BRANCH, "shop").get_by_role("table").get_by_role("button", name="branch2").press("Enter")
    expect(visitor.get_by_role("menuitem", name="Slice to branch2")).to_be_focused()
    expect(visitor.get_by_role("menuitem", name="Roll up to location")).to_be_visible()
    expect(visitor.get_by_role("menuitem", name="No finer level")).to_be_disabled()
    visitor.keyboard.press("Escape")
    expect(visitor.get_by_role("button", name="branch2")).to_be_focused()
    for key in "Enter", "End", "ArrowUp", "Enter":
        visitor.keyboard.press(key)
    expect(visitor.get_by_role("textbox", name="Query")).to_have_value("(ε, inQuantity, SUM)")
    expect(results(visitor)).to_be_focused()


GRID = [f'"r{row}" "c{column}" {row * column}' for row in range(6) for column in range(6)]


@pytest.mark.parametrize(
    ("kind", "query", "count"),
    [
        ("Bar", values("?k ?n", '"a" 1', '"b" -2'), 2),
        ("Bar", values("?k ?j ?n", '"a" "x" 1', '"a" "y" 2', '"b" "x" 3', '"b" "y" "4"'), 4),
        ("Line", values("?day ?n", *(f'"2020-01-0{day}"^^xsd:date {day}' for day in (3, 1, 2))), 3),
        ("Line", values("?year ?n", "2019 5", "2020 7", "2021 6"), 3),
        ("Scatter", values("?a ?b", "1 2", "3 4", "5 1e-9"), 3),
        ("Heat map", values("?k ?j ?n", *GRID), 36),
    ],
    ids=["names", "two-names", "dates", "years", "numbers", "grid"],
)
def test_the_chart_is_chosen_from_the_columns_and_has_a_mark_for_each_row(visitor, ask, kind, query, count):
    pane = ask(f"PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> {query}")
    expect(pane.get_by_role("button", pressed=True)).to_have_text(kind)
    assert len(set(drawn(visitor, count))) == count


def test_rows_that_are_alike_are_not_summed(visitor, ask):
    pane = ask(values("?year ?n", "2019 4", "2019 4", "2020 2", "2021 1"))
    assert drawn(visitor, 4) == ["year: 2019; n: 4"] * 2 + ["year: 2020; n: 2", "year: 2021; n: 1"]
    assert lengths(visitor) == [1, 1, 0.5, 0.25]
    pane.get_by_role("button", name="Line").click()
    expect(pane).to_contain_text("Several rows have the same year")
    expect(marks(visitor)).to_have_count(0)


PLANS_AND_MARKS = """async ([names, lines]) => {
    const load = (path) => import(`./static/${path}.js`);
    const [{ describeColumns }, { Labels }, { TermReader }, plans, { specOf }, { currentTheme }, { render }] =
        await Promise.all(["answers/columns", "answers/labels", "answers/terms", "charts/plans",
                           "charts/specs", "charts/theme", "charts/vega"].map(load));
    const reader = new TermReader();
    const rows = lines.map((line) => reader.row(line));
    const columns = describeColumns(names, rows, {});
    const answer = { rows, columns, whole: true, outline: {}, labels: new Labels("", {}) };
    const charts = [];
    for (const plan of plans.KINDS.map((chart) => plans.planChart(answer, { chart }))) {
        if (!plan?.rows?.length) continue;
        const spec = specOf(plan, answer, { width: 400, theme: currentTheme() });
        const { element, finalize } = await render(spec);
        const marks = [...element.querySelectorAll(".role-mark path[aria-label]")];
        charts.push([plan.kind, marks.map((mark) => mark.outerHTML), plan.notes]);
        finalize();
    }
    return charts;
}"""
CELLS = {
    "k": ['"a"', '"b"', '"a"@en', "<urn:a>", "_:a", '"__proto__"', '""', ""],
    "j": ['"x"', '"y"', "true"],
    "year": ["2019", "2020", "2021", ""],
    "day": ['"2020-01-01"', '"2020-02"', '"2020-01-01T10:00:00Z"'],
    "m": ["0", "1", "2.5", "-3", "1e12", '"NaN"^^<http://www.w3.org/2001/XMLSchema#double>', ""],
    "n": ["1", "2", "3", '"4"'],
}


def test_in_any_chart_of_a_random_answer_each_row_is_drawn_or_counted_as_left_out(visitor):
    dice, kinds = random.Random(7), set()
    for _ in range(8):
        names = [*dice.sample(["k", "j", "year", "day", "m"], dice.randint(0, 3)), "n"]
        lines = [
            "\t".join(dice.choice(CELLS[name]) for name in names) for _ in range(dice.choice([1, 3, 5, 40]))
        ]
        for kind, drawn, notes in visitor.evaluate(PLANS_AND_MARKS, [names, lines]):
            kinds.add(kind)
            lost = sum(map(int, re.findall(r"Not drawn: (\d+)", " ".join(notes))))
            lost += sum(int(of) - int(only) for only, of in re.findall(r"(\d+) of (\d+)", " ".join(notes)))
            assert len(drawn) + lost == len(lines), (kind, names, lines)
            assert not any(re.search(r' (d|transform)="[^"]*NaN', mark) for mark in drawn), (
                kind,
                names,
                lines,
            )
    assert kinds == {"bar", "line", "pie", "scatter", "heat"}


def test_averages_make_no_pie(visitor, ask):
    expect(ask("(place, size, AVG)", chart="Pie")).to_contain_text("don't add up")
    expect(marks(visitor)).to_have_count(0)


def test_a_chart_and_its_file_say_which_rows_they_leave_out(visitor, ask):
    pane = ask(values("?k ?n", *(f'"k{n}" {n}' for n in range(40)), '"none" UNDEF', '"word" "many"'))
    assert drawn(visitor, 30) == [f"k: k{n}; n: {n}" for n in range(39, 9, -1)]
    picture = " ".join(ElementTree.fromstring(download(visitor, "SVG")).itertext())
    for note in "2 rows with no number in n", "Only the greatest 30 of 40 rows":
        expect(pane.get_by_role("figure")).to_contain_text(note)
        assert note in picture
    assert download(visitor, "PNG").startswith(b"\x89PNG")


def test_data_stays_text_and_only_web_addresses_are_links(visitor, ask):
    pane = ask("SELECT ?place ?size { ?x :place ?place ; :size ?size } ORDER BY ?size")
    names = ["Paris", "Paris", MARKUP, "javascript:alert(1)", "constructor"]
    assert [name for name, _ in shown_rows(visitor)] == names
    links = pane.locator("a").evaluate_all("links => links.map(link => link.href)")
    assert links == [f"http://example.org/odd#{name}" for name in ("paris", "texas", "evil")]
    expect(marks(visitor)).to_have_count(5)
    assert lengths(visitor) == [1 / 16, 2 / 16, 4 / 16, 8 / 16, 1]
    expect(pane.locator("svg .role-axis-label text", has_text="Paris")).to_have_text(
        ["Paris (paris)", "Paris (texas)"]
    )
    marks(visitor).nth(2).hover()
    expect(pane.locator(".tip")).to_contain_text(MARKUP)
    expect(pane.locator("img")).to_have_count(0)


def test_long_numbers_keep_their_digits_and_rounding_is_owned_up_to(visitor, ask):
    pane = ask(values("?k ?n", '"a" 9007199254740993', '"b" 2.718281828', '"c" 0.00001234567'))
    assert shown_rows(visitor) == [["a", "9007199254740993"], ["b", "2.7183"], ["c", "0.00001235"]]
    expect(pane.locator("svg")).to_contain_text("9,007,199,254,740,993")
    expect(pane.get_by_text("Long decimals are rounded")).to_be_visible()


def test_the_spreadsheet_download_guards_formulas(visitor, ask):
    guarded = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "\tx", " =1", "＝1"]
    left = ["-5", "-1.5e3", 'a "b", c\nd', "Αθήνα", "a - b"]
    ask(values("?x", *map(json.dumps, [*guarded, *left, "a;=1"])))
    cells = [cell for (cell,) in csv.reader(io.StringIO(download(visitor, "CSV").decode("utf-8-sig")))]
    assert cells == ["x", *(f"'{text}" for text in guarded), *left, "a;'=1"]


def test_the_json_download_is_the_endpoint_s_answer(visitor, ask, stage):
    terms = [":a", r'"tab\t \"q\" \\ \u0001 \u2028 😀"@en-gb', "1.5", "-3", "true", '"x"^^:t', "UNDEF", '""']
    query = values(
        "?__proto__ ?b", *(f"{one} {other}" for one, other in zip(terms, terms[::-1], strict=True))
    )
    ask(query)
    assert json.loads(download(visitor, "JSON")) == bindings(stage, "odd", query)


def test_each_form_of_query_has_its_answer(visitor, ask):
    expect(ask("ASK { :a :size 2 }")).to_contain_text("The answer is false")
    expect(ask("SELECT * { ?s :none ?o }")).to_contain_text("No rows")
    ask("CONSTRUCT WHERE { :evil ?p ?o }")
    assert shown_rows(visitor) == [[MARKUP, "rdfs:label", MARKUP]]


def test_a_large_answer_is_shown_a_page_at_a_time(visitor, ask, store):
    store.reply = Reply(table(20_001))
    pane = ask("SELECT ?x { ?x ?p 1 }", "mock")
    expect(pane).to_contain_text("20,001 rows")
    assert shown_rows(visitor) == [[f"row {number}"] for number in range(250)]
    heading, first = pane.get_by_role("button", name="x", exact=True), pane.locator("td").first
    heading.click()
    expect(pane.locator("th")).to_have_attribute("aria-sort", "ascending")
    heading.click()
    expect(first).to_have_text("row 20000")
    pane.get_by_role("button", name="Next page").click()
    expect(first).to_have_text("row 19750")
    state = parse_qs(urlsplit(visitor.url).query)
    assert (state["sort"], state["page"]) == (["-x"], ["2"])


def test_an_answer_past_the_limit_is_not_charted_or_passed_off_as_whole(visitor, ask, store):
    store.reply = Reply(table(map(str, range(200_001))))
    pane = ask("SELECT ?x { ?x ?p 2 }", "mock")
    expect(pane).to_contain_text("This is only the start of the answer")
    expect(pane).to_contain_text("The first 200,000 rows")
    expect(pane.get_by_role("figure")).to_have_count(0)
    expect(pane.get_by_role("button", name="Download")).to_have_count(0)
