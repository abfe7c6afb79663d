"""A proxy with a dataset for each thing that the page must cope with."""

import json
from contextlib import contextmanager

from sparqlens.cli.demo import shop_in
from tests.rewriting import books
from tests.support.proxy import run_proxy

TOKEN = "sesame"
MARKUP = '<img src="x" onerror="document.title=1">\'); alert(1); ("'
ODD = f"""\
@prefix : <http://example.org/odd#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:a :place :paris ; :size 1 . :b :place :texas ; :size 2 . :c :place :evil ; :size 4 .
:d :place <javascript:alert(1)> ; :size 8 . :e :place "constructor" ; :size 16 .
:paris rdfs:label "Paris" . :texas rdfs:label "Paris" . :evil rdfs:label {json.dumps(MARKUP)} .
"""


@contextmanager
def run_stage(folder, store):
    """`store` is the mock behind the dataset `mock`. Only `closed` needs the token."""
    (folder / "odd.ttl").write_text(ODD, encoding="utf-8")
    shop = shop_in(folder).datasets["default"]
    config = books.write(folder)
    config["datasets"] = {
        "shop": {"files": shop.files, "hierarchies": shop.hierarchies},
        "odd": {"files": [folder / "odd.ttl"]},
        "mock": {"url": store.url},
        **config["datasets"],
    }
    tokens = [{"name": "clerk", "token": TOKEN, "read": ["closed"]}]
    config["auth"] = {"anonymous": list(config["datasets"]), "tokens": tokens}
    config["datasets"]["closed"] = {"url": store.url}
    (folder / "config.yaml").write_text(json.dumps(config, default=str))
    with run_proxy(folder / "config.yaml") as proxy:
        yield proxy
