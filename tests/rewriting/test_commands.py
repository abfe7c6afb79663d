"""`--from`, and `sparqlens rewrite`."""

import json
import random
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from typer.testing import CliRunner

from sparqlens.cli.app import app
from sparqlens.cli.gold import read_pairs
from sparqlens.errors import ConfigError
from sparqlens.vocab.quality import training
from sparqlens.vocab.quality.forest import Forest, shipped
from sparqlens.vocab.quality.outcomes import Outcome, Summary
from tests.rewriting.books import Books, write

QUESTIONS = {
    "novels": ("?x a s:Novel", "?x t:genre t:fiction"),
    "people": ("?x a s:Person", "?x a t:Agent"),
    "old": ("?x a s:Rare", "?x a t:Old"),  # 9 of the 14 rare books
    "vaults": ("?x a s:Vault", "?x a t:Agent"),
}


@pytest.fixture
def run(capfd):
    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)))
        return SimpleNamespace(
            exit_code=result.exit_code, stdout=capfd.readouterr().out, stderr=result.stderr
        )

    return run


def configure(folder, **mapping):
    settings = write(folder)
    settings["mappings"][0] |= mapping
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    return folder / "config.yaml"


@pytest.fixture
def pairs(tmp_path):
    for name, patterns in QUESTIONS.items():
        for dataset, pattern in zip(("library", "press"), patterns, strict=True):
            (folder := tmp_path / "questions" / dataset).mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.sparql").write_text(f"SELECT ?x {{ {pattern} }}")
    rows = ["question\tsource\ttarget", *(f"{name}\tlibrary\tpress" for name in QUESTIONS)]
    (tmp_path / "pairs.tsv").write_text("\r\n".join(rows) + "\r\n", encoding="utf-8-sig")
    return tmp_path / "pairs.tsv"


def test_a_query_from_another_vocabulary_prints_its_quality(run, tmp_path):
    options = "--config", configure(tmp_path), "--dataset", "press", "--from"
    answer = run("query", *options, "library", "--format", "csv", "(ε, id, COUNT) OVER Novel")
    assert (answer.exit_code, answer.stdout.split()[1:]) == (0, ["24"])
    assert "predicted quality 0." in answer.stderr
    assert "(shape, similarity 1.0)" in run("explain", *options, "library", "ASK { ?b a s:Novel }").stdout
    wrong = run("query", *options, "librar", "ASK {}")
    assert (wrong.exit_code, "library" in wrong.stderr) == (2, True)


def test_eval_counts_a_refusal_as_nothing(run, tmp_path, pairs):
    report = json.loads(
        run("rewrite", "eval", configure(tmp_path), "--pairs", pairs, "--format", "json").stdout
    )
    assert [each["f1"] for each in report["outcomes"]] == pytest.approx([1, 1, 18 / 23, 0])
    assert (report["answered"], report["recall"]) == (3, 0.75)
    assert report["f1"] == pytest.approx((2 + 18 / 23) / 4)


def test_a_trained_model_is_the_one_that_predicts(run, tmp_path, pairs):
    model = tmp_path / "model.json"
    trained = run("rewrite", "train", configure(tmp_path), "--pairs", pairs, "--output", model)
    assert trained.exit_code == 0, trained.stderr
    assert Forest.read(model).features == shipped().features
    # Three cases are too few to split, so each estimate of 1 is corrected by about their mean error.
    predicted = Forest.read(model).predict({"estimate": 1})
    assert predicted == pytest.approx((2 + 18 / 23) / 3, abs=0.03)
    report = run("rewrite", "eval", configure(tmp_path, model=str(model)), "--pairs", pairs).stdout
    assert f"old, from library to press: F1 0.78, predicted {predicted:.2f}" in report


def test_a_model_of_the_first_version_predicts_as_it_did(tmp_path):
    settings, model = write(tmp_path), Path(__file__).with_name("model-v1.json")
    (mapping,) = settings["mappings"]
    mapping |= {"model": str(model), "files": mapping["files"][:1]}
    with Books(settings) as books:
        done = [
            books.plan(f"SELECT * {{ ?b {p} }}").rewriting for p in ("a s:Novel", "a s:Book", "s:pages ?p")
        ]
    assert [each.quality for each in done] == [0.629, 0.996, 0.5]
    assert set(Forest.read(model).features) <= done[0].features.keys()


def test_tune_prints_weights_that_a_configuration_takes(run, tmp_path, pairs):
    (tmp_path / "own.rules").write_text(
        "REPLACE ?x a s:u BY UNION(?x a t:u) "
        "WHEN { GRAPH s: { ?i a s:u } ?i lens:eq ?j . GRAPH t: { ?j a t:u } } SIMILARITY combined"
    )
    tuned = run("rewrite", "tune", configure(tmp_path, rules=[str(tmp_path / "own.rules")]), "--pairs", pairs)
    assert tuned.exit_code == 0, tuned.stderr
    given = yaml.safe_load(tuned.stdout)
    assert sum(given["weights"].values()) == pytest.approx(1, abs=0.002)
    assert run("check", configure(tmp_path, **given)).exit_code == 0


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("a\tb\n", "line 1: The first line must name"),
        ("question,source,target\n", "no pairs"),
        ("question,source,target\nnovels,library\n", "line 2: A pair is"),
        ("question,source,target\nnovels,library,press\npoems,library,press\n", "line 3: There is no"),
    ],
)
def test_a_wrong_table_of_pairs_is_told_by_its_line(run, tmp_path, pairs, table, cause):
    pairs.write_text(table)
    result = run("rewrite", "eval", configure(tmp_path), "--pairs", pairs)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_blank_lines_and_accents_of_either_form_are_read(pairs):
    for dataset in "library", "press":
        (pairs.parent / "questions" / dataset / "caf\xe9.sparql").write_text("ASK {}")
    pairs.write_text("question,source,target\n  \ncafe\u0301,library,press\n", "utf-8")
    assert [pair.question for pair in read_pairs(pairs)] == ["caf\xe9"]


def noise(questions):
    """Each question has an F1 of its own, and a feature that gives the question away."""
    chance = random.Random(0)
    scores = [chance.random() for _ in range(questions)]
    return [
        Outcome(f"q{n}", "a", "b", score, score, 1, 1, {"tell": n, "estimate": 0, "noise": chance.random()})
        for n, score in enumerate(scores)
        for _ in range(20)
    ]


def test_no_question_is_on_both_sides_of_a_split():
    outcomes = noise(12)
    model = training.train(outcomes)
    assert max(abs(model.predict(each.features) - each.f1) for each in outcomes) < 0.45
    assert Summary.of(training.cross_validated(outcomes)).r_squared < 0.2


def test_the_json_predicts_as_scikit_learn_does(tmp_path):
    outcomes = noise(8)
    (tmp_path / "model.json").write_bytes(training.train(outcomes).json())
    model, table = Forest.read(tmp_path / "model.json"), [list(each.features.values()) for each in outcomes]
    right = training.regressor().fit(table, [each.f1 for each in outcomes]).predict(table)
    assert [model.predict(each.features) for each in outcomes] == pytest.approx(right, abs=0.001)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_that_an_editor_saved_again_is_the_same(tmp_path, encoding):
    (tmp_path / "model.json").write_text(shipped().json().decode(), encoding, newline="\r\n")
    assert Forest.read(tmp_path / "model.json") == shipped()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"format": "sparqlens-quality", "version": 1, "features": [], "trees": [[0, 1, 0, 1]]}',
        '{"format": "sparqlens-quality", "version": 2, "features": [], "trees": [0], "baseline": "score"}',
        '{"format": "sparqlens-quality", "version": 2, "features": ["score"], "trees": [0]}',
        '{"format": "sparqlens-quality", "version": 3, "features": [], "trees": [0]}',
    ],
)
def test_what_is_no_model_is_refused(tmp_path, text):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(ConfigError, match="no quality model"):
        Forest.read(tmp_path / "model.json")
