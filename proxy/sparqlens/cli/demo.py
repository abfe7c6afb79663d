"""The demo: a generated shop, in the vocabulary of the paper on HIFUN over RDF.

It is the same at every start. Like real data it has gaps and double values, which a careless translation to
SPARQL would count wrongly. Its brands and people are invented.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import TypeVar

from sparqlens.config import Config

_Item = TypeVar("_Item")

_INVOICES, _PRODUCTS, _BRANCHES = 5000, 60, 12
_FIRST_DAY, _DAYS = date(2019, 1, 1), 3 * 365 + 1
_COUNTRIES = {
    "Greece": ("Athens", "Corfu", "Heraklion", "Rhodes"),
    "France": ("Lyon", "Rennes"),
    "Italy": ("Milan", "Naples"),
}
_FOUNDERS = {
    "Atlas": ("Anna", "Nikos", "Luc"),
    "Hermes": ("Manousos",),
    "Delta": (),
    "Boreas": ("Eleni", "Giulia"),
    "Helios": ("Camille",),
    "Iris": ("Anna",),
    "Nereus": ("Marco",),
    "Zephyr": ("Luc", "Eleni"),
}
_PEOPLE = {
    "Anna": (":Greek", 1950),
    "Nikos": (":Greek", 1950),
    "Luc": (":French", 1971),
    "Manousos": (":Greek, :French", 1980),
    "Eleni": (":Greek", 1964),
    "Giulia": (":Italian", 1977),
    "Camille": (":French", 1985),
    "Marco": (":Italian", 1958),
}
_HIERARCHIES = [["takesPlaceAt", "location", "country"], ["delivers", "brand", "founder", "nationality"]]
_SCHEMA = """\
@prefix : <http://example.org/shop#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:RushInvoice rdfs:subClassOf :Invoice .
:Founder rdfs:subClassOf :Person .
:founder rdfs:range :Founder .
:Athens rdfs:label "Αθήνα"@el ."""


class _Dice:
    """Python promises the same numbers in every version only for `random()`."""

    def __init__(self) -> None:
        self._next = Random(2019).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def number(self, highest: int, skew: float = 1) -> int:
        """From 1 to `highest`. A skew above 1 favours the low numbers."""
        return 1 + int(self._next() ** skew * highest)

    def pick(self, items: Sequence[_Item]) -> _Item:
        return items[self.number(len(items)) - 1]


def shop() -> str:
    """The shop in Turtle."""
    dice = _Dice()
    return "\n".join([_SCHEMA, *_places(), *_brands(), *_products(dice), *_invoices(dice), ""])


def shop_in(folder: Path) -> Config:
    """Write the shop to a file there, and give the configuration that serves it as `default`."""
    file = folder / "shop.ttl"
    file.write_text(shop(), encoding="utf-8")
    return Config.model_validate({"datasets": {"default": {"files": [file], "hierarchies": _HIERARCHIES}}})


def _places() -> Iterator[str]:
    for country, cities in _COUNTRIES.items():
        yield f':{country} a :Country ; rdfs:label "{country}"@en .'
        for city in cities:
            yield f':{city} a :City ; :country :{country} ; rdfs:label "{city}"@en .'
    locations = [city for cities in _COUNTRIES.values() for city in cities]
    for number in range(1, _BRANCHES):
        yield f":branch{number} a :Branch ; :location :{locations[(number - 1) % len(locations)]} ."
    yield f":branch{_BRANCHES} a :Branch ."  # the web shop is nowhere


def _brands() -> Iterator[str]:
    for brand, founders in _FOUNDERS.items():
        yield _resource(brand, ["a :Brand", *(f":founder :{founder}" for founder in founders)])
    for person, (nationalities, year) in _PEOPLE.items():
        yield f":{person} a :Person ; :nationality {nationalities} ; :birthYear {year} ."


def _products(dice: _Dice) -> Iterator[str]:
    for number in range(1, _PRODUCTS + 1):
        facts = ["a :Product"]
        if number % 20 != 5:
            facts.append(f":brand :{dice.pick(list(_FOUNDERS))}")
        if number % 30 != 6:
            facts.append(f":price {dice.number(400, skew=2) / 4}")
        if dice.chance(0.85):
            facts.append(f":weight {dice.number(12)}")
        yield _resource(f"product{number}", facts)


def _invoices(dice: _Dice) -> Iterator[str]:
    for number in range(1, _INVOICES + 1):
        facts = ["a :Invoice, :RushInvoice" if dice.chance(0.05) else "a :Invoice"]
        if dice.chance(0.99):
            facts.append(f':hasDate "{_FIRST_DAY + timedelta(dice.number(_DAYS) - 1)}"^^xsd:date')
        if dice.chance(0.97):
            facts.append(f":takesPlaceAt :branch{dice.number(_BRANCHES, skew=1.5)}")
        for _ in range(2 if dice.chance(0.08) else 1):
            facts.append(f":delivers :product{dice.number(_PRODUCTS, skew=1.5)}")
        if dice.chance(0.98):
            facts.append(f":inQuantity {10 * dice.number(50, skew=3)}")
        yield _resource(f"ID{number}", facts)


def _resource(name: str, facts: Sequence[str]) -> str:
    return f":{name} {' ; '.join(facts)} ."
