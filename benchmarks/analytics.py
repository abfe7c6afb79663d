"""Generated queries beside ones written directly, on a million triples: `python -m benchmarks.analytics`.

A direct query need only be right on this data, so it may know that every quantity but "n/a" is a whole
number. The generated one must be right on any. Both go straight to the store, in turns, and must agree.
"""

import argparse
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import httpx

from benchmarks import shop
from sparqlens.results.rows import to_term
from tests.hifun.answers import same_rows
from tests.support.datasets import SHOP, open_dataset
from tests.support.oxigraph import run_oxigraph
from tests.support.virtuoso import run_virtuoso

MEAN, WORST = 1.05, 1.5
SECONDS = 2  # for which a quick pair is run again and again
FUNCTIONAL = ["takesPlaceAt", "hasDate", "inQuantity", "location", "brand", "price", "birthYear"]
PREFIXES = f"PREFIX : <{SHOP}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
QUANTITY = '?i :inQuantity ?t FILTER (STR(?t) != "n/a")'
SUM = "(SUM(xsd:integer(?t)) AS ?sum)"
BY_BRANCH = f"SELECT ?b {SUM} {{ ?i :takesPlaceAt ?b . {QUANTITY} }} GROUP BY ?b"

CASES = {
    "(takesPlaceAt, id, COUNT)": "SELECT ?b (COUNT(*) AS ?n) { ?i :takesPlaceAt ?b } GROUP BY ?b",
    "(takesPlaceAt, inQuantity, SUM)": BY_BRANCH,
    "(takesPlaceAt?, inQuantity, SUM)": f"""SELECT ?b {SUM} {{
        {QUANTITY} OPTIONAL {{ ?i :takesPlaceAt ?b }} }} GROUP BY ?b""",
    "(brand ∘ delivers, inQuantity, SUM)": f"""SELECT ?b {SUM} {{
        {{ SELECT DISTINCT ?i ?b {{ ?i :delivers/:brand ?b }} }} {QUANTITY} }} GROUP BY ?b""",
    "(hasDate.year, id, COUNT)": """SELECT ?y (SUM(?c) AS ?n) {
        { SELECT ?d (COUNT(*) AS ?c) { ?i :hasDate ?d } GROUP BY ?d }
        BIND (xsd:integer(SUBSTR(STR(?d), 1, 4)) AS ?y) } GROUP BY ?y""",
    "(takesPlaceAt / delivers.brand = :brand3, id, COUNT)": """SELECT ?b (COUNT(DISTINCT ?i) AS ?n) {
        ?p :brand :brand3 . ?i :delivers ?p ; :takesPlaceAt ?b } GROUP BY ?b""",
    "(takesPlaceAt / NOT delivers.brand = :brand3, id, COUNT)": """SELECT ?b (COUNT(*) AS ?n) {
        ?i :takesPlaceAt ?b MINUS { ?p :brand :brand3 . ?i :delivers ?p } } GROUP BY ?b""",
    "(takesPlaceAt, delivers, COUNT, id, COUNT)": """SELECT ?b ?n ?m {
        { SELECT ?b (COUNT(*) AS ?n) { ?i :takesPlaceAt ?b ; :delivers ?p } GROUP BY ?b }
        { SELECT ?b (COUNT(*) AS ?m) { ?j :takesPlaceAt ?b } GROUP BY ?b } }""",
    "(delivers.count, id, COUNT) OVER Invoice": """SELECT ?k (COUNT(*) AS ?n) { ?i a :Invoice
        OPTIONAL { SELECT ?i (COUNT(*) AS ?c) { ?i :delivers ?p } GROUP BY ?i } BIND (COALESCE(?c, 0) AS ?k)
        } GROUP BY ?k""",
    "(takesPlaceAt, delivers.(brand.founder.birthYear.avg), AVG)": """SELECT ?b (AVG(?a) AS ?n) {
        { SELECT ?p (AVG(?y) AS ?a) { ?p :brand/:founder/:birthYear ?y } GROUP BY ?p }
        ?i :delivers ?p ; :takesPlaceAt ?b } GROUP BY ?b""",
    "FEATURE r = inQuantity * delivers.price ; (takesPlaceAt, r, SUM)": f"""
        SELECT ?b (SUM(xsd:integer(?t) * ?price) AS ?n) {{
        ?i :takesPlaceAt ?b ; :delivers/:price ?price . {QUANTITY} }} GROUP BY ?b""",
    "(takesPlaceAt.location, s, AVG) OVER (takesPlaceAt, inQuantity, SUM AS s)": f"""
        SELECT ?c (AVG(?sum) AS ?n) {{ {{ {BY_BRANCH} }} ?b :location ?c }} GROUP BY ?c""",
    "(takesPlaceAt, id, SHARE(COUNT))": """SELECT ?b (?n * 1.0 / ?all AS ?share) {
        { SELECT (COUNT(*) AS ?all) { ?j :takesPlaceAt ?c } }
        { SELECT ?b (COUNT(*) AS ?n) { ?i :takesPlaceAt ?b } GROUP BY ?b } }""",
}


def run(client, url, graphs, query):
    started = time.perf_counter()
    response = client.post(url, data={"query": query, "default-graph-uri": graphs})
    seconds = time.perf_counter() - started
    answer = response.raise_for_status().json()
    names = answer["head"]["vars"]
    return seconds, [
        [to_term(row[n]) if n in row else None for n in names] for row in answer["results"]["bindings"]
    ]


def measure(name, url, graphs, rounds):
    """Prints each ratio, and gives whether the store meets the goal."""
    ratios = []
    settings = {"url": url, "default_graph": graphs, "prefixes": {"": SHOP}, "functional": FUNCTIONAL}
    headers = {"Accept": "application/sparql-results+json"}
    with open_dataset(**settings) as dataset, httpx.Client(headers=headers, timeout=300) as client:
        for hifun, direct in CASES.items():
            pair = dataset.plan(hifun).explain()["sparql"], PREFIXES + direct
            turns, until = [], time.monotonic() + SECONDS
            while len(turns) < rounds or time.monotonic() < until:
                turns.append([run(client, url, graphs, query) for query in pair])
            (_, rows), (_, right) = turns[0]
            if not right or not same_rows(rows, right):
                sys.exit(f"{name}: {hifun} differs from its direct query")
            generated, written = (min(turn[side][0] for turn in turns) for side in (0, 1))
            ratios.append(generated / written)
            print(f"{name:9} {generated:6.3f} s {written:6.3f} s {ratios[-1]:6.2f}  {hifun}", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"{name}: geometric mean {mean:.2f} (goal {MEAN}), worst {max(ratios):.2f} (goal {WORST})\n")
    return mean <= MEAN and max(ratios) <= WORST


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2, help="the best of at least so many runs counts")
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = Path(folder, "shop.ttl")
        file.write_text("\n".join(shop.lines()), encoding="utf-8")
        print(f"{'':9} generated   direct  ratio")
        with run_oxigraph(file) as url:
            met = measure("Oxigraph", url, [], rounds)
        virtuoso = stack.enter_context(run_virtuoso(Path(folder)))
        met &= measure("Virtuoso", virtuoso.url, [virtuoso.load(file)], rounds)
    sys.exit(not met)


if __name__ == "__main__":
    main()
