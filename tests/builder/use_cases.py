"""The six use cases of section 2 of Ferré's paper: what to pick, and SPARQL written directly for Mondial."""

from typing import NamedTuple


class UseCase(NamedTuple):
    pattern: list  # the picks that give the initial table
    computing: list
    sparql: str


USE_CASES = {
    "A1": UseCase(
        ["a country", "has an encompassed", "Europe"],
        ["@country", "the number of countries"],
        'SELECT (COUNT(?c) AS ?n) { ?c a :Country ; :encompassed/:name "Europe" }',
    ),
    "A2": UseCase(
        ["a country", "has a population", "has an area", "has an encompassed"],
        ["@population", "the average population", "and the average area", "for each encompassed"],
        """SELECT ?k (AVG(?p) AS ?people) (AVG(?a) AS ?size)
        { ?c a :Country ; :encompassed ?k ; :population ?p ; :area ?a } GROUP BY ?k""",
    ),
    "E": UseCase(
        ["a country", "has a population", "has an area"],
        ["@population", "it ÷ …", "the area"],
        "SELECT ?c ?p ?a (xsd:double(?p) / ?a AS ?density) { ?c a :Country ; :population ?p ; :area ?a }",
    ),
    "C": UseCase(
        ["a country", "has a gdp total", "has a population"],
        [
            "@gdp total",
            "it × …",
            "=1e6",
            "it ÷ …",
            "the population",
            "the average (gdp total × 1000000 ÷ population)",
            "@give me",
            "it > …",
            "the average (gdp total × 1000000 ÷ population)",
        ],
        """SELECT ?c ?g ?p (?g * 1e6 / ?p AS ?each) ?average {
          ?c a :Country ; :gdpTotal ?g ; :population ?p
          { SELECT (AVG(?g2 * 1e6 / ?p2) AS ?average) { ?c2 a :Country ; :gdpTotal ?g2 ; :population ?p2 } }
          FILTER (?g * 1e6 / ?p > ?average) }""",
    ),
    "N1": UseCase(
        ["an island", "has an area", "belongs to archipelago …"],
        ["@area", "the total area", "for each archipelago", "@total area", "the average total area"],
        """SELECT (AVG(?total) AS ?average) { SELECT ?group (SUM(?a) AS ?total)
        { ?i a :Island ; :belongsToArchipelago ?group ; :area ?a } GROUP BY ?group }""",
    ),
    "N2": UseCase(
        ["an island", "belongs to archipelago …"],
        [
            "@island",
            "the number of islands",
            "for each archipelago",
            "the number of archipelagos",
            "for each number of islands",
        ],
        """SELECT ?islands (COUNT(?group) AS ?n) { SELECT ?group (COUNT(?i) AS ?islands)
        { ?i a :Island ; :belongsToArchipelago ?group } GROUP BY ?group } GROUP BY ?islands""",
    ),
}
