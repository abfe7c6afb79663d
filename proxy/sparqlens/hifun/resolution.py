"""What is shared while one text is resolved: its dataset, its warnings, and how far it may unfold."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from sparqlens.errors import TooDeep
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.budget import MAX_STEPS, Budget, too_many_steps
from sparqlens.hifun.environment import Environment
from sparqlens.hifun.positions import Position
from sparqlens.hifun.translate import new_translation
from sparqlens.hifun.walks import Translation
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import walk


@dataclass
class Resolution:
    """What the resolvers of one text share."""

    environment: Environment
    characters: int  # of the text
    functional: Collection[IRI] = ()
    warnings: list[str] = field(default_factory=list)
    resolved: dict[object, hifun.Feature | hifun.Members] = field(default_factory=dict)
    sizes: dict[int, int] = field(default_factory=dict)  # of each resolved feature, by its `id`
    has_subqueries: bool = False  # in a pattern of the user's
    embedded: dict[str, hifun.Query] = field(
        default_factory=dict
    )  # what a SPARQL text asks, by its name there

    def translation(self, taken: Collection[Var] = ()) -> Translation:
        return new_translation(Budget(taken, self.characters), self.functional)

    @cached_property
    def of_patterns(self) -> Translation:
        """One budget for all that is expanded inside patterns."""
        return self.translation()

    def size(self, node: object) -> int:
        """The steps that it unfolds to. Features that each use the last twice must not be walked whole."""
        sizes, total = self.sizes, 0
        for part in walk(node, lambda part: id(part) not in sizes and not isinstance(part, tree.Group)):
            total += sizes.get(
                id(part), isinstance(part, hifun.Step) and not isinstance(part, hifun.Attribute)
            )
            if total > MAX_STEPS:
                raise too_many_steps()
        return total

    def deeper(self, at: Position) -> Position:
        most = self.environment.max_depth
        if at.depth > 4 * most:  # a bracket, or a feature, is up to four levels of the tree
            raise TooDeep(
                f"With its features written out, the query is nested more than {most} deep (limits.depth)."
            )
        return replace(at, depth=at.depth + 1)
