"""The commands, programs and configurations in the README and the docs work as they are shown."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sparqlens.config import Config
from sparqlens.vocab.rules import load_rules
from tests.support.environment import program
from tests.support.proxy import run_proxy
from tests.test_docs import ROOT, blocks, page

DEMO = "http://127.0.0.1:8080"
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]


def every(language, then="text"):
    return [pair for name in PAGES for pair in blocks(page(name), language, then)]


SESSIONS = [text.removeprefix("$ ").split("\n", 1) for text, _ in every("console")]
ON_THE_DEMO = [
    command
    for text, _ in every("sh")
    for command in text.replace("\\\n", "").replace("[\n", "[").splitlines()
    if re.match(rf"curl {DEMO}/(sparql|default)|sparqlens query --format", command)
]


@pytest.fixture(scope="module")
def demo():
    with run_proxy() as proxy:
        yield proxy.url


def shell(command, demo):
    program("curl", "curl")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-c", command.replace(DEMO, demo)],
        cwd=ROOT,
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "no_proxy": "127.0.0.1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.parametrize(("command", "shown"), SESSIONS, ids=[command[:50] for command, _ in SESSIONS])
def test_a_command_prints_what_is_shown(demo, command, shown):
    printed = shell(command, demo).stdout
    pattern = ".*".join(map(re.escape, shown.split("…\n"))) + ".*" * ("…\n" in shown)
    assert re.fullmatch(pattern, printed, re.DOTALL), printed


@pytest.mark.parametrize("command", ON_THE_DEMO, ids=[command[:60] for command in ON_THE_DEMO])
def test_a_command_on_the_demo_succeeds(demo, command):
    done = shell(command.replace("curl ", "curl --silent --fail-with-body "), demo)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stdout


@pytest.mark.parametrize("name", ["docs/first-hour.md", "docs/http.md"])
def test_a_program_on_the_demo_runs(demo, name, capsys):
    ((source, shown),) = blocks(page(name), "python", "text")
    exec(source.replace(DEMO, demo), {})
    printed = capsys.readouterr().out
    assert printed == shown if shown else printed


@pytest.mark.parametrize("text", [text for text, _ in every("yaml")])
def test_a_configuration_is_valid(text, tmp_path, monkeypatch):
    """It is only read: no address in it is contacted."""
    settings = yaml.safe_load(re.sub(r"\$\{(\w+)\}", r"value-of-\1", text))
    named = {
        name for each in settings.get("mappings", ()) for name in each["between"] + each.get("bridges", [])
    }
    settings.setdefault("datasets", {name: {"url": "http://127.0.0.1:1/"} for name in named or ["d"]})
    monkeypatch.chdir(tmp_path)
    for file in re.findall(r"[\w.-]+\.(?:ttl|nt|edoal|tsv|rules|json)\b", text):
        Path(file).touch()
    assert Config.model_validate(settings).datasets


@pytest.mark.parametrize("text", [text for text, _ in every("rules")])
def test_rules_load(text, tmp_path):
    (tmp_path / "own.rules").write_text(text, encoding="utf-8")
    assert len(load_rules([tmp_path / "own.rules"])) >= text.count("RULE ")
