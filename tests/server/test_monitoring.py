"""What `config/` has for Prometheus and Grafana, against a real Prometheus."""

import asyncio
import json
import re
import shutil
from pathlib import Path

import yaml

from tests.server.traffic import SELECT, until
from tests.support.prometheus import promtool, run_prometheus

CONFIG = Path(__file__).parents[2] / "config"
ALERTS = CONFIG / "prometheus" / "alerts.yml"
DASHBOARD = json.loads((CONFIG / "grafana" / "dashboard.json").read_text())
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]


def metrics_in(text):
    return set(re.findall(r"sparqlens_\w+", text))


async def test_promtool_accepts_the_configuration_the_rules_and_the_metrics(client):
    await client.get("/sparql", params=SELECT)
    promtool("check", "config", CONFIG / "prometheus" / "prometheus.yml")
    promtool("check", "rules", ALERTS)
    promtool("check", "metrics", stdin=(await client.get("/metrics")).text)


def test_each_alert_fires_on_its_fault_and_none_on_health(tmp_path):
    def case(faults, firing):
        series = {
            'up{job="sparqlens"}': "1x20",
            'sparqlens_requests_total{dataset="d", status="200"}': "0+60x20",
            'sparqlens_requests_total{dataset="d", status="400"}': "0+60x20",
            'sparqlens_first_byte_seconds_bucket{dataset="d", le="10"}': "0+60x20",
            'sparqlens_first_byte_seconds_bucket{dataset="d", le="30"}': "0+60x20",
            'sparqlens_first_byte_seconds_bucket{dataset="d", le="+Inf"}': "0+60x20",
        }
        expected = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing]
        expression = 'count by (alertname) (ALERTS{alertstate="firing"})'
        return {
            "interval": "1m",
            "input_series": [{"series": name, "values": v} for name, v in (series | faults).items()],
            "promql_expr_test": [{"expr": expression, "eval_time": "20m", "exp_samples": expected}],
        }

    faults = {
        "SparqlensDown": {'up{job="sparqlens"}': "0x20"},
        "SparqlensStoreFailing": {'sparqlens_requests_total{dataset="d", status="504"}': "0+10x20"},
        "SparqlensOverloaded": {'sparqlens_requests_total{dataset="d", status="503"}': "0+2x20"},
        "SparqlensPartialAnswers": {'sparqlens_incomplete_total{dataset="d", cause="cap"}': "0+1x20"},
        "SparqlensSlow": {'sparqlens_first_byte_seconds_bucket{dataset="d", le="10"}': "0+50x20"},
        "SparqlensCacheFailing": {'sparqlens_cache_requests_total{result="error"}': "0+1x20"},
        "SparqlensInternalErrors": {'sparqlens_requests_total{dataset="d", status="500"}': "0x15 1x5"},
    }
    assert list(faults) == [rule["alert"] for rule in RULES]
    cases = [case({}, []), *(case(fault, [name]) for name, fault in faults.items())]
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"rule_files": [str(ALERTS)], "tests": cases}))
    promtool("test", "rules", tmp_path / "cases.yml")


async def test_prometheus_scrapes_it_and_answers_every_query_of_the_dashboard(client, tmp_path):
    settings = yaml.safe_load((CONFIG / "prometheus" / "prometheus.yml").read_text())
    settings["global"]["scrape_interval"] = "100ms"
    settings["scrape_configs"][0]["static_configs"] = [{"targets": [client.base_url.netloc.decode()]}]
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(settings))
    shutil.copy(ALERTS, tmp_path)
    await asyncio.gather(*(client.get("/sparql", params={"query": each}) for each in (*SELECT.values(), "?")))

    with run_prometheus(tmp_path / "prometheus.yml") as ask:

        async def answer(query):
            """A scrape that takes longer than the interval hides every series until the next one."""
            return await until(lambda: ask(query))

        await answer('count_over_time(sparqlens_requests_total{status="400"}[1m]) > 1')
        (total,) = await answer('sum(sparqlens_requests_total{status="200"})')
        assert total["value"][1] == "1"
        series = await answer('{job="sparqlens", __name__=~"sparqlens_.+"}')
        scraped = {each["metric"]["__name__"] for each in series}
        assert metrics_in(json.dumps([DASHBOARD, RULES])) <= scraped
        for query in (target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]):
            assert metrics_in(query)
            assert await answer(query.replace("$dataset", "mock").replace("$__rate_interval", "1m"))
