"""Three generated graphs in the shape of DBpedia, YAGO and DBLP, as far as RDFFrames' workloads read them."""

import random
from pathlib import Path

DBPEDIA, YAGO, DBLP = "http://dbpedia.org", "http://yago-knowledge.org", "http://dblp.l3s.de"
PREFIXES = {
    "dbpp": "http://dbpedia.org/property/",
    "dbpo": "http://dbpedia.org/ontology/",
    "dbpr": "http://dbpedia.org/resource/",
    "yago": "http://yago-knowledge.org/resource/",
    "swrc": "http://swrc.ontoware.org/ontology#",
    "dblpr": "http://dblp.l3s.de/d2r/resource/",
    "dblprc": "http://dblp.l3s.de/d2r/resource/conferences/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}

_COUNTRIES = ["United_States", "United_States", "USA", "India", "India", "France", "Japan", "Brazil", "Kenya"]
_GENRES = ["Film_score", "Soundtrack", "Rock_music", "House_music", "Dubstep", "Drama", "Comedy", "Sitcom"]
_VENUES = ["vldb", "sigmod", "icde", "www", "kdd"]
_WORDS = ["graph", "query", "index", "stream", "learning", "join", "cache", "ranking", "privacy", "cloud"]


class _Graph:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.lines = [f"@prefix {prefix}: <{namespace}> ." for prefix, namespace in PREFIXES.items()]

    def add(self, subject, property, *values, chance=1.0):
        self.lines += [f"{subject} {property} {v} ." for v in values if self.rng.random() < chance]

    def pick(self, stem, count):
        """The low numbers are the popular ones."""
        return f"{stem}{int(count * self.rng.random() ** 3)}"

    def one_of(self, prefix, names):
        return f"{prefix}:{self.rng.choice(names)}"


def _dbpedia(size):
    graph = _Graph(1)
    add, pick, rng = graph.add, graph.pick, graph.rng
    for n in range(size):
        person = f"dbpr:Person{n}"
        add(person, "a", "dbpo:Person", *["dbpo:Actor"] * (n % 2 == 0), *["dbpo:Writer"] * (n % 3 == 0))
        add(person, "rdfs:label", f'"Person {n}"@en')
        add(person, "dbpp:name", f'"Person {n}"', chance=0.9)
        add(person, "dbpp:birthPlace", graph.one_of("dbpr", _COUNTRIES), chance=0.95 + (n < 10))
        add(person, "dbpp:country", graph.one_of("dbpr", _COUNTRIES), chance=0.9)
        add(person, "dbpp:education", pick("dbpr:School", 40), chance=0.8)
    for n in range(size):
        film = f"dbpr:Film{n}"
        add(film, "a", "dbpo:Film")
        add(film, "rdfs:label", f'"Film {n}"@en')
        add(film, "dbpp:starring", pick("dbpr:Person", size), pick("dbpr:Person", size))
        add(film, "dcterms:subject", pick("dbpr:Topic", 50))
        add(film, "dbpp:country", graph.one_of("dbpr", _COUNTRIES), chance=0.95)
        add(film, "dbpp:language", pick("dbpr:Language", 9), chance=0.95)
        add(film, "dbpo:genre", graph.one_of("dbpr", _GENRES), chance=0.8)
        add(film, "dbpp:studio", rng.choice(['"Eskay Movies"', *(f'"Studio {s}"' for s in range(6))]))
        add(film, "dbpp:runtime", rng.randrange(60, 200), chance=0.9)
        add(film, "dbpp:title", f'"Title {n}"', chance=0.6)
        for role, chance in (("story", 0.8), ("director", 0.7), ("producer", 0.7)):
            add(film, f"dbpp:{role}", pick("dbpr:Person", size), chance=chance)
        add(film, "dbpp:year", rng.randrange(1900, 1900 + size // 20))
    teams = size // 10
    for n in range(teams):
        team = f"dbpr:Team{n}"
        add(team, "a", "dbpo:BasketballTeam")
        add(team, "dbpp:name", f'"Team {n}"', chance=0.9)
        add(team, "dbpp:sponsor", pick("dbpr:Firm", 30), chance=0.8)
        add(team, "dbpp:president", pick("dbpr:Person", size), chance=0.8)
    for n in range(size):
        player = f"dbpr:Athlete{n}"
        add(player, "a", "dbpo:Athlete", *["dbpo:BasketballPlayer"] * (n % 4 > 0))
        add(player, "dbpp:team", pick("dbpr:Team", teams * 0.9), chance=0.9)
        add(player, "dbpp:nationality", graph.one_of("dbpr", _COUNTRIES), chance=0.9)
        add(player, "dbpp:birthPlace", pick("dbpr:Town", teams), chance=0.9)
        add(player, "dbpp:birthDate", f'"{rng.randrange(1960, 2000)}-0{rng.randint(1, 9)}-15"^^xsd:date')
    for n in range(size):
        book = f"dbpr:Book{n}"
        add(book, "dbpo:author", pick("dbpr:Person", size))
        add(book, "dbpp:title", f'"Book {n}"', chance=0.95)
        add(book, "dcterms:subject", pick("dbpr:Topic", 50))
        add(book, "dbpp:country", graph.one_of("dbpr", _COUNTRIES), chance=0.6)
        add(book, "dbpp:publisher", pick("dbpr:Firm", 30), chance=0.6)
    return graph


def _yago(size):
    graph = _Graph(2)
    for n in range(size // 2, size * 3 // 2):
        person = f"yago:Person{n}"
        graph.add(person, "a", "yago:Actor", chance=0.6)
        graph.add(person, "yago:name", f'"Person {n}"')
        graph.add(person, "yago:isCitizenOf", graph.one_of("yago", _COUNTRIES))
    return graph


def _dblp(size):
    graph = _Graph(3)
    add, rng = graph.add, graph.rng
    for n in range(size):
        add(f"dblpr:Author{n}", "swrc:name", f'"Person {n * 2}"')
    for n in range(size * 2):
        paper = f"dblpr:Paper{n}"
        add(paper, "a", "swrc:InProceedings" if n % 5 else "swrc:Article")
        add(paper, "dc:creator", graph.pick("dblpr:Author", size), graph.pick("dblpr:Author", size))
        add(paper, "dcterms:issued", f'"{rng.randrange(1995, 2020)}"^^xsd:gYear')
        add(paper, "swrc:series", graph.one_of("dblprc", _VENUES))
        add(paper, "dc:title", f'"{" ".join(rng.sample(_WORDS, 4))}"')
    return graph


def write(folder, size):
    """A Turtle file for each graph, by its name, and one TriG file. They have about 48 × size triples."""
    files, trig = {}, []
    for name, make in ((DBPEDIA, _dbpedia), (YAGO, _yago), (DBLP, _dblp)):
        lines = make(size).lines
        files[name] = Path(folder, f"{make.__name__.strip('_')}.ttl")
        files[name].write_text("\n".join(lines) + "\n")
        trig += [*lines[: len(PREFIXES)], f"<{name}> {{", *lines[len(PREFIXES) :], "}"]
    Path(folder, "all.trig").write_text("\n".join(trig) + "\n")
    return files, Path(folder, "all.trig")
