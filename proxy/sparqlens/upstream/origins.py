"""Where the values of a query's variables come from."""

from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, BlankNode, Var
from sparqlens.sparql.traverse import walk
from sparqlens.table.variables import mentioned


def origins(query: tree.Query) -> dict[Var, set[IRI]]:
    """Each variable that takes literals only as the object of properties in the default graph, and those.

    Variables of one name count as one, whatever their scopes.

    >>> from sparqlens.sparql.parser import parse_query
    >>> origins(parse_query("SELECT (?a AS ?b) { ?s <urn:p> ?a, ?c ; ?q ?c }"))
    {Var(name='a'): {IRI(value='urn:p')}}
    """
    properties: dict[Var, set[IRI]] = {}
    unknown: set[Var] = set()
    for node in walk(query, lambda node: not isinstance(node, tree.Graph | tree.Service)):
        match node:
            case tree.TriplePattern(Var() | IRI() | BlankNode(), IRI() as property, Var() as object):
                properties.setdefault(object, set()).add(property)
            case tree.TriplePattern(Var() | IRI() | BlankNode(), IRI(), IRI()):
                pass
            case tree.Bind(_, computed):
                unknown.add(computed)
            case tree.TriplePattern() | tree.Values() | tree.Graph() | tree.Service():
                unknown |= mentioned(node)
    return {variable: iris for variable, iris in properties.items() if variable not in unknown}
