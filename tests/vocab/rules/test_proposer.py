import pytest

from sparqlens.vocab.model import Kind, Relation
from tests.support.rules import Pair, edoal, entity, query, term

CLASS, PROPERTY, INSTANCE = Kind.CLASS, Kind.PROPERTY, Kind.INSTANCE
SOURCE = 'a:1 a a:Paper ; a:decision a:2 ; a:by a:3 ; a:state "open" . a:2 a a:Yes . a:3 a:name "Ann" .'
TARGET = 'z:1 a z:Article, z:Accepted ; z:author z:3 . z:2 a z:Article . z:3 z:first "Ann" ; z:last "Lee" .'


def fragment(where):
    return query(f"SELECT * {{ {where} }}").form.where


async def test_an_equivalence_in_a_file_costs_no_look_up(tmp_path):
    pair = Pair(tmp_path, SOURCE, TARGET, mappings="a:Paper owl:equivalentClass z:Article .")
    assert await pair.best("a:Paper", CLASS) == ("E4", ["z:1", "z:2"])
    assert pair.source.lookups == pair.target.lookups == 0


@pytest.mark.parametrize("holder", ["source", "target", "bridge"])
async def test_a_dataset_may_hold_the_mappings(tmp_path, holder):
    data = {"source": SOURCE, "target": TARGET, "bridge": ""}
    data[holder] += "z:Article owl:equivalentClass a:Paper . a:1 owl:sameAs z:1 ."
    pair = Pair(tmp_path, **data)
    assert await pair.best("a:Paper", CLASS) == ("E4", ["z:1", "z:2"])
    assert await pair.proposer.links([term("a:1"), term("a:2")]) == {term("a:1"): (term("z:1"),)}


async def test_links_cross_a_bridge_and_end_in_the_target(tmp_path):
    target = TARGET + "a:3 a z:Person . z:2 owl:sameAs a:2 ."
    pair = Pair(tmp_path, SOURCE + "a:1 owl:sameAs m:1 .", target, bridge="m:1 owl:sameAs z:1, m:other .")
    assert await pair.proposer.links(map(term, ["a:1", "a:2", "a:3", "a:4", "1"])) == {
        term("a:1"): (term("z:1"),),
        term("a:2"): (term("z:2"),),
        term("a:3"): (term("a:3"),),
    }


async def test_the_end_of_a_link_is_no_instance_of_the_target(tmp_path):
    pair = Pair(tmp_path, SOURCE + "a:1 owl:sameAs m:1 .", TARGET + "z:1 owl:sameAs m:1 .")
    assert await pair.best("a:1", INSTANCE) == ("E7", ["z:1"])


async def test_many_links_are_found_in_batches(tmp_path):
    pair = Pair(tmp_path, "", "".join(f"z:{n} a z:Thing ; owl:sameAs a:{n} ." for n in range(500)))
    links = await pair.proposer.links(term(f"a:{n}") for n in range(500))
    assert links == {term(f"a:{n}"): (term(f"z:{n}"),) for n in range(500)}
    assert pair.target.lookups < 20


async def test_confidence_is_that_of_the_weakest_mapping(tmp_path):
    paper, between, article = (entity("Class", name) for name in ("a:Paper", "m:Text", "z:Article"))
    file = edoal(tmp_path, (paper, "&lt;", between, 0.6), (article, "=", between, 0.9))
    [found] = await Pair(tmp_path, SOURCE, TARGET, files=[file]).propose("a:Paper", CLASS)
    assert (found.rule, found.confidence, found.relation) == ("H10", 0.6, Relation.BROADER)


async def test_several_equivalents_come_together_and_then_alone(tmp_path):
    paper, accepted, article = (entity("Class", name) for name in ("a:Paper", "z:Accepted", "z:Article"))
    file = edoal(tmp_path, (paper, "=", accepted, 0.3), (paper, "=", article, 0.9))
    found = await Pair(tmp_path, SOURCE, TARGET, files=[file]).propose("a:Paper", CLASS)
    assert [(len(each.terms), each.confidence) for each in found] == [(2, 0.3), (1, 0.9), (1, 0.3)]


async def test_an_equivalent_with_no_instances_gives_no_rows(tmp_path):
    mappings = "a:Paper owl:equivalentClass z:Poster . a:1 owl:sameAs z:1 ."
    pair = Pair(tmp_path, SOURCE, TARGET + "z:Poster a owl:Class .", mappings=mappings)
    assert await pair.best("a:Paper", CLASS) == ("E4", [])


async def test_cyclic_mappings_end(tmp_path):
    cycle = "a:Paper rdfs:subClassOf m:A . m:A rdfs:subClassOf m:B . m:B rdfs:subClassOf a:Paper, m:B ."
    same = "a:Paper owl:equivalentClass m:C . m:C owl:equivalentClass a:Paper, m:C ."
    assert await Pair(tmp_path, SOURCE + cycle, TARGET, mappings=same).propose("a:Paper", CLASS) == []
    pair = Pair(tmp_path, SOURCE + cycle, TARGET, mappings=same + "m:B rdfs:subClassOf z:Article .")
    assert await pair.best("a:Paper", CLASS) == ("H10", ["z:1", "z:2"])


async def test_a_very_wide_class_is_marked_as_sampled(tmp_path):
    target = "".join(f"z:{n} a z:C{n} . z:C{n} rdfs:subClassOf a:Paper ." for n in range(250))
    [found] = await Pair(tmp_path, SOURCE, target).propose("a:Paper", CLASS)
    assert found.is_sampled


class TestExpressionsOfTheSource:
    MAPPINGS = """
    z:Accepted owl:equivalentClass [ owl:unionOf (
      [ owl:onProperty a:decision ; owl:someValuesFrom a:Yes ]
      [ owl:onProperty a:acceptedBy ; owl:minCardinality 1 ]
      a:Invited ) ] .
    z:author owl:inverseOf a:wrote .
    """

    @pytest.fixture
    def pair(self, tmp_path):
        return Pair(tmp_path, SOURCE, TARGET, mappings=self.MAPPINGS)

    async def test_a_fragment_matches_in_any_order_and_with_any_names(self, pair):
        where = "{ ?x a:acceptedBy ?d } UNION { ?x a a:Invited } UNION { ?d a a:Yes . ?x a:decision ?d }"
        [found] = await pair.proposer.propose_pattern(fragment(where), CLASS)
        assert (found.rule, found.similarity, pair.target.extent(found.pattern)) == ("E1", 1, ["z:1"])

    async def test_a_part_of_a_union_is_narrower_than_it(self, pair):
        [found] = await pair.proposer.propose_pattern(fragment("?x a:decision ?d . ?d a a:Yes"), CLASS)
        assert (found.relation, found.terms) == (Relation.BROADER, (term("z:Accepted"),))
        assert await pair.best("a:Invited", CLASS) == ("H10", ["z:1"])

    @pytest.mark.parametrize(
        "where", ["?d a:decision ?x . ?d a a:Yes", "?x a:decision ?d . ?e a a:Yes", "?x a:acceptedBy ?x"]
    )
    async def test_another_shape_does_not_match(self, pair, where):
        assert await pair.proposer.propose_pattern(fragment(where), CLASS) == []

    async def test_an_inverse_is_used_from_either_side(self, pair):
        [found] = await pair.propose("a:wrote", PROPERTY)
        assert pair.target.extent(found.pattern, PROPERTY) == ["z:3 z:1"]

    async def test_a_chain_matches_with_its_ends_turned(self, tmp_path):
        chain = entity(
            "Relation", entity("compose", entity("Relation", "a:decision") + entity("Relation", "a:by"))
        )
        pair = Pair(
            tmp_path, SOURCE, TARGET, files=[edoal(tmp_path, (chain, "=", entity("Relation", "z:author")))]
        )
        [found] = await pair.proposer.propose_pattern(fragment("?y a:decision ?d . ?d a:by ?x"), PROPERTY)
        assert pair.target.extent(found.pattern, PROPERTY) == ["z:3 z:1"]

    async def test_the_sources_complement_is_not_taken_for_the_targets(self, tmp_path):
        mappings = "a:Paper owl:equivalentClass [ owl:complementOf a:Yes ] ."
        assert await Pair(tmp_path, SOURCE, TARGET, mappings=mappings).propose("a:Paper", CLASS) == []


class TestOwnRules:
    async def test_they_come_before_the_mappings(self, tmp_path):
        rules = "RULE mine REPLACE #s a a:Paper BY #s a z:Accepted SIMILARITY 0.9 RELATION narrower"
        pair = Pair(tmp_path, SOURCE, TARGET, mappings="a:Paper owl:sameAs z:Article .", rules=rules)
        [found] = await pair.propose("a:Paper", CLASS)
        assert (found.rule, found.similarity, found.relation) == ("mine", 0.9, Relation.NARROWER)
        assert pair.target.extent(found.pattern) == ["z:1"]

    async def test_by_may_be_any_pattern(self, tmp_path):
        rules = 'REPLACE #s a:name #o BY { #s z:first ?x ; z:last ?y BIND (CONCAT(?x, " ", ?y) AS #o) }'
        pair = Pair(tmp_path, SOURCE, TARGET, rules=rules)
        assert await pair.best("a:name", PROPERTY) == ("own-1", ['z:3 "Ann Lee"'])

    @pytest.mark.parametrize(
        "when",
        [
            "s:p owl:sameAs t:p .",
            "s:p ?eq1 b:p . b:p ?eq2 t:p FILTER (?eq1 = m:like || ?eq1 = m:as) FILTER (?eq2 IN (m:like))",
            "t:p ^m:like+ s:p FILTER NOT EXISTS { t:p rdfs:comment [] }",
            "GRAPH s: { s:p rdfs:label ?l } GRAPH t: { t:p rdfs:label ?l }",
        ],
    )
    async def test_when_spans_the_files_and_the_datasets(self, tmp_path, when):
        pair = Pair(
            tmp_path,
            SOURCE + 'a:by m:like m:by ; rdfs:label "by" .',
            TARGET + 'z:author rdfs:label "by" . z:first rdfs:comment "no" .',
            bridge="m:by m:like z:author . z:author m:like z:first .",
            mappings="z:author owl:equivalentProperty a:by .",
            rules=f"PREFIX s:<source dataset> REPLACE #s s:p #o . BY UNION(#s t:p #o) WHEN {{ {when} }}",
        )
        assert await pair.best("a:by", PROPERTY) == ("own-1", ["z:1 z:3"])

    async def test_a_variable_token_matches_no_term(self, tmp_path):
        pair = Pair(tmp_path, SOURCE, TARGET, rules="REPLACE ?s a:by ?o BY ?s z:author ?o")
        assert await pair.propose("a:by", PROPERTY, "?p a:by ?q")
        assert await pair.propose("a:by", PROPERTY, "?p a:by a:3") == []

    async def test_what_a_rule_gives_is_rewritten_in_turn(self, tmp_path):
        rules = "REPLACE #s a a:Draft BY #s a a:Paper . #s a:by ?someone"
        mappings = "a:Paper owl:sameAs z:Article . a:by owl:sameAs z:author ."
        pair = Pair(tmp_path, SOURCE, TARGET, mappings=mappings, rules=rules)
        assert await pair.best("a:Draft", CLASS) == ("own-1", ["z:1"])

    async def test_cyclic_rules_end_and_give_way(self, tmp_path):
        rules = """REPLACE #s a a:Paper BY #s a a:Yes
                   REPLACE #s a a:Yes BY #s a a:Paper
                   REPLACE #s a:by #o BY #s a:by ?m . ?m a:by #o"""
        pair = Pair(tmp_path, SOURCE, TARGET, mappings="a:by owl:sameAs z:author .", rules=rules)
        assert await pair.propose("a:Paper", CLASS) == []
        assert await pair.best("a:by", PROPERTY) == ("E3", ["z:1 z:3"])

    async def test_a_rule_with_several_terms_replaces_a_fragment(self, tmp_path):
        rules = """REPLACE #s a:state "open" BY #s a z:Article
                   REPLACE #s a:decision ?d . ?d a a:Yes BY #s a z:Accepted"""
        pair = Pair(tmp_path, SOURCE, TARGET, mappings="a:by owl:sameAs z:author .", rules=rules)

        async def extents(where, kind=CLASS):
            found = await pair.proposer.propose_pattern(fragment(where), kind)
            return [pair.target.extent(each.pattern, kind) for each in found]

        assert await extents('?x a:state "open"') == [["z:1", "z:2"]]
        assert await extents("?x a:decision ?v . ?v a a:Yes . ?x a:by ?y", PROPERTY) == [["z:1 z:3"]]
        assert await extents("?x a:decision ?y . ?y a a:Yes", PROPERTY) == []  # it would lose a column
        assert await extents("?x a:decision ?v . ?v a a:Yes . ?x a:misspelt ?y", PROPERTY) == []

    async def test_a_rule_for_the_other_direction_is_idle(self, tmp_path):
        pair = Pair(tmp_path, SOURCE, TARGET, rules="REPLACE #s a z:Article BY #s a a:Paper")
        assert await pair.propose("a:Paper", CLASS) == []


async def test_a_word_keeps_its_language(tmp_path):
    pair = Pair(tmp_path, "", 'z:1 z:name "Gift"@de . z:2 z:name "Gift"@en-GB .')
    [found] = await pair.propose('"Gift"@en', Kind.LITERAL)
    assert [each.language.lower() for each in found.terms] == ["en-gb"]
