"""The three case studies and the sixteen queries of RDFFrames' evaluation, as frames and as direct SPARQL.

The paper gives the sixteen in English only (its appendix B), so both forms are written from that. A direct
query need only be right on the generated data.
"""

from benchmarks.knowledge import DBLP, DBPEDIA, PREFIXES, YAGO
from sparqlens.frames import (
    INCOMING,
    OPTIONAL,
    InnerJoin,
    KnowledgeGraph,
    LeftOuterJoin,
    OuterJoin,
    col,
    iri,
)

dbpedia, yago, dblp = (KnowledgeGraph(graph_uri=name, prefixes=PREFIXES) for name in (DBPEDIA, YAGO, DBLP))
WORKLOADS = {}

_DECLARATIONS = "".join(f"PREFIX {prefix}: <{namespace}>\n" for prefix, namespace in PREFIXES.items())
_ALL = " ".join(f"FROM NAMED <{name}>" for name in (DBPEDIA, YAGO, DBLP))
_MUSIC = "(dbpr:Film_score, dbpr:Soundtrack, dbpr:Rock_music, dbpr:House_music, dbpr:Dubstep)"
_MADE_IN = "(dbpr:India, dbpr:United_States)"
_CHOSEN = f'FILTER (?country IN {_MADE_IN} && ?studio != "Eskay Movies" && ?genre IN {_MUSIC})'
_FILM = """?film a dbpo:Film ; dbpp:starring ?actor ; dbpp:language ?language ; dbpp:country ?country ;
    dbpo:genre ?genre ; dbpp:studio ?studio"""
_CREDITS = """OPTIONAL { ?film dbpp:director ?director } OPTIONAL { ?film dbpp:producer ?producer }
    OPTIONAL { ?film dbpp:title ?title }"""
_PLAYER = """?player a dbpo:BasketballPlayer ; dbpp:nationality ?nationality ; dbpp:birthPlace ?place ;
    dbpp:birthDate ?born ; dbpp:team ?team ."""
_TEAM = "?team a dbpo:BasketballTeam ; dbpp:sponsor ?sponsor ; dbpp:name ?name ; dbpp:president ?president ."
_TEAM_IF_KNOWN = """?team a dbpo:BasketballTeam OPTIONAL { ?team dbpp:sponsor ?sponsor }
    OPTIONAL { ?team dbpp:name ?name } OPTIONAL { ?team dbpp:president ?president }"""
_SQUADS = """{ SELECT ?team (COUNT(DISTINCT ?p) AS ?players)
    { ?p a dbpo:BasketballPlayer ; dbpp:team ?team } GROUP BY ?team }"""


def workload(columns, where, graphs=f"FROM <{DBPEDIA}>"):
    def register(make):
        WORKLOADS[make.__name__] = make, f"{_DECLARATIONS}SELECT {columns} {graphs} WHERE {{ {where} }}"
        return make

    return register


_MOVIE = """?movie dbpp:starring ?actor ; rdfs:label ?movie_name ; dcterms:subject ?subject ;
    dbpp:country ?movie_country . ?actor dbpp:birthPlace ?actor_country ; rdfs:label ?actor_name ."""
_PROLIFIC = f"""{{ SELECT ?actor (COUNT(DISTINCT ?movie) AS ?movie_count) {{ {_MOVIE} }}
    GROUP BY ?actor HAVING (COUNT(DISTINCT ?movie) >= 20) }}"""
_AMERICAN = f'{{ SELECT DISTINCT ?actor {{ {_MOVIE} FILTER REGEX(STR(?actor_country), "USA") }} }}'


@workload(
    "?actor ?movie_count ?movie ?actor_country ?actor_name ?movie_name ?subject ?movie_country ?genre",
    f"""{{ {_AMERICAN} OPTIONAL {_PROLIFIC} }} UNION
        {{ {_PROLIFIC} ?actor dbpp:birthPlace ?born FILTER (!REGEX(STR(?born), "USA")) }}
        {_MOVIE} OPTIONAL {{ ?movie dbpo:genre ?genre }}""",
)
def genres():
    dataset = dbpedia.feature_domain_range("dbpp:starring", "movie", "actor")
    dataset = dataset.expand("actor", [("dbpp:birthPlace", "actor_country"), ("rdfs:label", "actor_name")])
    dataset = dataset.expand(
        "movie",
        [
            ("rdfs:label", "movie_name"),
            ("dcterms:subject", "subject"),
            ("dbpp:country", "movie_country"),
            ("dbpo:genre", "genre", OPTIONAL),
        ],
    ).cache()
    american = dataset.filter({"actor_country": ['regex(str(?actor_country), "USA")']})
    prolific = dataset.group_by(["actor"]).count("movie", "movie_count", unique=True)
    prolific = prolific.filter({"movie_count": [">=20"]})
    actors = american.select_cols(["actor"]).distinct().join(prolific, "actor", OuterJoin)
    return actors.join(dataset, "actor", InnerJoin)


_PAPER = """a swrc:InProceedings ; dc:creator ?author ; dcterms:issued ?date{0} ; swrc:series ?venue{0} ;
    dc:title ?title{0} FILTER (xsd:integer(SUBSTR(STR(?date{0}), 1, 4)) >= 2005)"""


@workload(
    "?title",
    f"""?paper {_PAPER.format("")} {{ SELECT ?author {{ ?other {_PAPER.format(2)}
        FILTER (?venue2 IN (dblprc:vldb, dblprc:sigmod)) }}
        GROUP BY ?author HAVING (COUNT(?other) >= 5) }}""",
    f"FROM <{DBLP}>",
)
def topics():
    papers = dblp.entities("swrc:InProceedings", "paper").expand(
        "paper",
        [
            ("dc:creator", "author"),
            ("dcterms:issued", "date"),
            ("swrc:series", "venue"),
            ("dc:title", "title"),
        ],
    )
    papers = papers.filter({"date": [">=2005"]}).cache()
    authors = papers.filter({"venue": ["In(dblprc:vldb,dblprc:sigmod)"]}).group_by(["author"])
    authors = authors.count("paper", "n_papers").filter({"n_papers": ">=5"})
    return papers.join(authors, "author", InnerJoin).select_cols(["title"])


@workload("?s ?p ?o", "?s ?p ?o FILTER isIRI(?o)", f"FROM <{DBLP}>")
def embedding():
    return dblp.feature_domain_range("s", "p", "o").filter({"o": ["isURI"]})


def _films(*required, optional=()):
    properties = {"actor": "dbpp:starring", "genre": "dbpo:genre"}
    names = ("actor", "language", "country", "genre", "studio", *required, *optional)
    followed = [(properties.get(name, f"dbpp:{name}"), name, name in optional) for name in names]
    return dbpedia.entities("dbpo:Film", "film").expand("film", followed)


def _chosen(films):
    return films.filter({"country": f"IN {_MADE_IN}", "studio": '!= "Eskay Movies"', "genre": f"IN {_MUSIC}"})


def _players():
    return dbpedia.entities("dbpo:BasketballPlayer", "player").expand("player", [("dbpp:team", "team")])


def _biographies():
    facts = [("dbpp:nationality", "nationality"), ("dbpp:birthPlace", "place"), ("dbpp:birthDate", "born")]
    return _players().expand("player", facts)


def _teams(optional=False):
    facts = [(f"dbpp:{name}", name, optional) for name in ("sponsor", "name", "president")]
    return dbpedia.entities("dbpo:BasketballTeam", "team").expand("team", facts)


def _squads():
    return _players().group_by(["team"]).count("player", "players", unique=True)


def _actors():
    return (
        dbpedia.entities("dbpo:Actor", "actor").expand("actor", [("dbpp:name", "name")]),
        yago.entities("yago:Actor", "yago_actor").expand("yago_actor", [("yago:name", "name")]),
    )


@workload(
    "DISTINCT ?film ?actor ?language ?country ?genre ?studio ?story ?director ?producer ?title",
    f"{_FILM} ; dbpp:story ?story {_CREDITS}",
)
def q1():
    return _films("story", optional=("director", "producer", "title")).distinct()


_ACTOR = f"GRAPH <{DBPEDIA}> {{ ?actor a dbpo:Actor ; dbpp:name ?name }}"
_YAGO_ACTOR = f"GRAPH <{YAGO}> {{ ?yago_actor a yago:Actor ; yago:name ?name }}"


@workload(
    "?actor ?name ?yago_actor",
    f"""{{ {_ACTOR} OPTIONAL {{ {_YAGO_ACTOR} }} }} UNION
        {{ {_YAGO_ACTOR} OPTIONAL {{ {_ACTOR} }} FILTER (!BOUND(?actor)) }} FILTER isLiteral(?name)""",
    _ALL,
)
def q2():
    ours, theirs = _actors()
    return ours.join(theirs, "name", OuterJoin).filter({"name": ["isLiteral"]})


@workload(
    "?actor ?name ?place ?yago_actor",
    f"{_ACTOR} GRAPH <{DBPEDIA}> {{ ?actor dbpp:birthPlace ?place }} {_YAGO_ACTOR} "
    "FILTER (?place = dbpr:United_States)",
    _ALL,
)
def q3():
    ours, theirs = _actors()
    american = ours.expand("actor", [("dbpp:birthPlace", "place")]).filter({"place": "=dbpr:United_States"})
    return american.join(theirs, "name", InnerJoin)


_OF_PLAYERS = "?player ?team ?nationality ?place ?born ?sponsor ?name ?president"


@workload(_OF_PLAYERS, f"{_PLAYER} OPTIONAL {{ {_TEAM_IF_KNOWN} }}")
def q4():
    return _biographies().join(_teams(optional=True), "team", LeftOuterJoin)


@workload(
    "?team ?players ?name",
    """{ SELECT ?team (COUNT(DISTINCT ?p) AS ?players) { ?p a dbpo:Athlete ; dbpp:team ?team }
       GROUP BY ?team } ?team dbpp:name ?name""",
)
def q5():
    athletes = dbpedia.entities("dbpo:Athlete", "player").expand("player", [("dbpp:team", "team")])
    teams = athletes.group_by(["team"]).count("player", "players", unique=True)
    return teams.expand("team", [("dbpp:name", "name")])


@workload(
    "?film ?actor ?director ?producer ?runtime ?language",
    f"{_FILM} ; dbpp:director ?director ; dbpp:producer ?producer ; dbpp:runtime ?runtime {_CHOSEN}",
)
def q6():
    films = _chosen(_films("director", "producer", "runtime"))
    return films.select_cols(["film", "actor", "director", "producer", "runtime", "language"])


@workload(
    "?film ?actor ?language ?country ?genre ?studio ?director ?producer ?title ?story ?runtime",
    f"""{_FILM} ; dbpp:director ?director ; dbpp:producer ?producer ; dbpp:title ?title ; dbpp:story ?story ;
        dbpp:runtime ?runtime {_CHOSEN} FILTER (?runtime > 90)""",
)
def q7():
    return _chosen(_films("director", "producer", "title", "story", "runtime")).filter(col("runtime") > 90)


@workload(_OF_PLAYERS, f"{_PLAYER} {_TEAM}")
def q8():
    return _biographies().join(_teams(), "team", InnerJoin)


@workload("?team ?players ?player", f"{_SQUADS} ?player dbpp:team ?team ; a dbpo:BasketballPlayer")
def q9():
    return _squads().join(_players(), "team")


@workload("?film ?actor ?language ?producer ?director ?title", f"{_FILM} {_CREDITS} {_CHOSEN}")
def q10():
    films = _chosen(_films(optional=("director", "producer", "title")))
    return films.select_cols(["film", "actor", "language", "producer", "director", "title"])


@workload(
    "?place ?natives ?athlete",
    """{ SELECT ?place (COUNT(DISTINCT ?a) AS ?natives) { ?a a dbpo:Athlete ; dbpp:birthPlace ?place }
       GROUP BY ?place } ?athlete dbpp:birthPlace ?place""",
)
def q11():
    athletes = dbpedia.entities("dbpo:Athlete", "athlete").expand("athlete", [("dbpp:birthPlace", "place")])
    places = athletes.group_by(["place"]).count("athlete", "natives", unique=True)
    return places.expand("place", [("dbpp:birthPlace", "athlete", INCOMING)])


_ONE_OF_A_PAIR = """?film{0} a dbpo:Film ; dbpo:genre ?genre ; dbpp:country ?country ; dbpp:year ?year ;
    dbpp:starring ?actor{0} ; dbpp:story ?story{0} ; dbpp:language ?language{0} ; dbpp:studio ?studio{0} ."""
_DETAILS = ("film", "actor", "story", "language", "studio", "director", "producer", "title")


@workload(
    f"?genre ?country ?year ?films {' '.join(f'?{name}{side}' for side in ('', '2') for name in _DETAILS)}",
    f"""{{ SELECT ?genre ?country ?year (COUNT(DISTINCT ?f) AS ?films)
           {{ ?f a dbpo:Film ; dbpo:genre ?genre ; dbpp:country ?country ; dbpp:year ?year }}
           GROUP BY ?genre ?country ?year HAVING (COUNT(DISTINCT ?f) > 1) }}
        {_ONE_OF_A_PAIR.format("")} {_ONE_OF_A_PAIR.format(2)} {_CREDITS}
        OPTIONAL {{ ?film2 dbpp:director ?director2 }} OPTIONAL {{ ?film2 dbpp:producer ?producer2 }}
        OPTIONAL {{ ?film2 dbpp:title ?title2 }} FILTER (STR(?film) < STR(?film2))""",
)
def q12():
    """The films of a pair are also of one year, or the answer would grow with the square of the data."""
    alike = ["genre", "country", "year"]
    films = dbpedia.entities("dbpo:Film", "film")
    films = films.expand(
        "film", [("dbpo:genre", "genre"), ("dbpp:country", "country"), ("dbpp:year", "year")]
    )
    kinds = films.group_by(alike).count("film", "films", unique=True).filter(col("films") > 1)
    details = [("dbpp:starring", "actor")]
    details += [(f"dbpp:{name}", name, name in _DETAILS[5:]) for name in _DETAILS[2:]]
    films = films.expand("film", details)
    pairs = kinds.join(films, alike).join(films, alike, suffix="2")
    return pairs.filter(col("film").cast(str) < col("film2"))


_OF_TEAMS = "?team ?sponsor ?name ?president ?players"


@workload(_OF_TEAMS, f"{_TEAM} {_SQUADS}")
def q13():
    return _teams().join(_squads(), "team", InnerJoin)


@workload(_OF_TEAMS, f"{_TEAM_IF_KNOWN} OPTIONAL {_SQUADS}")
def q14():
    return _teams(optional=True).join(_squads(), "team", LeftOuterJoin)


_WRITER = """?author dbpp:birthPlace ?place ; dbpp:country ?country ; dbpp:education ?education
    FILTER (?country = dbpr:United_States)"""
_PRODUCTIVE = f"""{{ SELECT ?author ?place ?country ?education (COUNT(DISTINCT ?b) AS ?books)
    {{ ?b dbpo:author ?author . {_WRITER} }}
    GROUP BY ?author ?place ?country ?education HAVING (COUNT(DISTINCT ?b) > 2) }}"""
_BOOK = """?book dbpo:author ?author ; dbpp:title ?title ; dcterms:subject ?subject
    OPTIONAL { ?book dbpp:country ?book_country } OPTIONAL { ?book dbpp:publisher ?publisher }"""


@workload(
    "?author ?place ?country ?education ?books ?book ?title ?subject ?book_country ?publisher",
    f"""{{ {_PRODUCTIVE} OPTIONAL {{ {_BOOK} }} }} UNION
        {{ {_BOOK} OPTIONAL {{ SELECT ?author (COUNT(DISTINCT ?b) AS ?n)
           {{ ?b dbpo:author ?author . {_WRITER} }}
           GROUP BY ?author HAVING (COUNT(DISTINCT ?b) > 2) }} FILTER (!BOUND(?n)) }}""",
)
def q15():
    books = dbpedia.feature_domain_range("dbpo:author", "book", "author")
    facts = [("dbpp:birthPlace", "place"), ("dbpp:country", "country"), ("dbpp:education", "education")]
    american = books.expand("author", facts).filter(col("country") == iri("dbpr:United_States"))
    authors = american.group_by(["author", "place", "country", "education"]).count(
        "book", "books", unique=True
    )
    details = [("dbpp:title", "title"), ("dcterms:subject", "subject")]
    details += [("dbpp:country", "book_country", OPTIONAL), ("dbpp:publisher", "publisher", OPTIONAL)]
    return authors.filter({"books": ["> 2"]}).join(books.expand("book", details), "author", OuterJoin)


_NATIVE = f"GRAPH <{DBPEDIA}> {{ ?person dbpp:name ?name ; dbpp:birthPlace dbpr:United_States }}"
_SCHOOLED = f"{_NATIVE} OPTIONAL {{ GRAPH <{DBPEDIA}> {{ ?person dbpp:education ?education }} }}"
_AUTHOR = f"""{{ SELECT ?author ?name (COUNT(*) AS ?papers) {{
    GRAPH <{DBLP}> {{ ?paper dc:creator ?author ; dcterms:issued ?date . ?author swrc:name ?name }}
    FILTER (xsd:integer(SUBSTR(STR(?date), 1, 4)) > 2015) }} GROUP BY ?author ?name }}"""
_CITIZEN = f"GRAPH <{YAGO}> {{ ?citizen yago:name ?name ; yago:isCitizenOf yago:United_States }}"


@workload(
    "?person ?name ?education ?author ?citizen",
    f"""{{ {_SCHOOLED} OPTIONAL {_AUTHOR} OPTIONAL {{ {_CITIZEN} }} }} UNION
        {{ {_AUTHOR} OPTIONAL {{ {_NATIVE} }} OPTIONAL {{ {_CITIZEN} }} FILTER (!BOUND(?person)) }} UNION
        {{ {_CITIZEN} OPTIONAL {{ {_NATIVE} }} OPTIONAL {_AUTHOR}
           FILTER (!BOUND(?person) && !BOUND(?papers)) }}""",
    _ALL,
)
def q16():
    natives = dbpedia.seed("person", "dbpp:birthPlace", "dbpr:United_States")
    natives = natives.expand("person", [("dbpp:name", "name"), ("dbpp:education", "education", OPTIONAL)])
    papers = dblp.feature_domain_range("dc:creator", "paper", "author")
    recent = papers.expand("paper", [("dcterms:issued", "date")]).filter({"date": ["> 2015"]})
    authors = recent.expand("author", [("swrc:name", "name")]).select_cols(["author", "name"]).distinct()
    citizens = yago.seed("citizen", "yago:isCitizenOf", "yago:United_States")
    citizens = citizens.expand("citizen", [("yago:name", "name")])
    return natives.join(authors, "name", OuterJoin).join(citizens, "name", OuterJoin)
