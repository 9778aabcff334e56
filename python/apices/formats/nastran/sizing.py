"""The areas that a design may change: DVPREL1 and DVCREL1 become the sizing of groups."""

import math
from collections import defaultdict
from typing import NamedTuple

from apices.base.errors import quoted, some
from apices.formats.nastran.bulk import Bulk
from apices.formats.nastran.cards import Card
from apices.formats.nastran.rods import Property, Rods
from apices.formats.nastran.variables import Variable, Variables, only_term, read_bounds
from apices.formats.nastran.vocabulary import OTHER_RELATIONS
from apices.formats.reading import how_to_ignore
from apices.model.schema.document import Document

# What a relation may name, by its name or by the number of its field.
AREAS = {("DVPREL1", "PROD", "A"), ("DVPREL1", "PROD", "4"), ("DVCREL1", "CONROD", "A")}
TORSION = {
    *(("DVPREL1", "PROD", name) for name in ("J", "5", "C", "6")),
    *(("DVCREL1", "CONROD", name) for name in ("J", "C")),
}
ROUNDING = 1e-12  # the share by which a discrete value may lie outside a bound
MAX_AREA_RATIO = 1e6  # of the upper bound to the first area, where the deck gives none


class _Relation(NamedTuple):
    card: Card
    property: Property
    area: Variable


def read_sizing(bulk: Bulk, rods: Rods) -> dict[str, Document]:
    """Returns the `area`, and the `bounds` or `catalogue`, of each group that is designed.

    Properties that follow the same variable are put into one group.
    """
    bulk.refuse(OTHER_RELATIONS, "only DVPREL1 and DVCREL1 are read as the design of a rod.")
    variables = Variables(bulk)
    by_variable: dict[int, list[_Relation]] = defaultdict(list)
    designed: dict[Property, Card] = {}
    for card in [*bulk.by_id("DVPREL1").values(), *bulk.by_id("DVCREL1").values()]:
        with bulk.faults.collected():
            relation = _relation(card, rods, variables)
            if relation is None:
                bulk.findings.skip(card.name)
                continue
            earlier = designed.setdefault(relation.property, card)
            if earlier is not card:
                raise card.error(f"{earlier.place} sets the same area. Delete one of them.")
            by_variable[relation.area.independent.id].append(relation)

    sizing = {}
    for number, relations in by_variable.items():
        with bulk.faults.collected():
            area = _shared_area(relations)
            if len(relations) > 1:
                for relation in relations:
                    relation.property.group = f"desvar-{number}"
            sizing[relations[0].property.group] = _sizing(area, relations[0].card, variables, bulk)
    variables.value_sets.skip_the_rest()
    _note_unused(variables, bulk)
    _note_other_areas(list(designed), sizing, bulk)
    return sizing


def _relation(card: Card, rods: Rods, variables: Variables) -> _Relation | None:
    """Returns the area that a card designs, or None if it changes nothing in a truss."""
    kind, name = card.text("TYPE"), card.text("PNAME")
    if (card.name, kind, name) in TORSION:
        return None
    if (card.name, kind, name) not in AREAS:
        raise card.error(
            f"it designs {quoted(name)} of {quoted(kind)}, but only the area A of a PROD or CONROD "
            f"is read. Design that instead. {how_to_ignore(card.name)}"
        )
    own = rods.property_named(kind, card.integer("PID"), card)
    number, coefficient_field = only_term(card)
    variable = variables.get(number, card)
    if own is None or variable is None:
        return None
    is_present_area = card.text(coefficient_field) == "PVAL"
    coefficient = own.area if is_present_area else card.real(coefficient_field)
    if not coefficient:
        raise card.error("its coefficient is 0. Delete it, and give the property a fixed area.")
    area = variable.mapped(card.real("C0", 0.0), coefficient)
    return _Relation(card, own, area.within(*read_bounds(card, "PMIN", "PMAX")))


def _shared_area(relations: list[_Relation]) -> Variable:
    """Returns the one area of the properties that follow a variable, within all their bounds."""
    first, *others = relations
    area = first.area
    for card, own, other in others:
        cause = f"DESVAR {area.independent.id} also sizes the property at {first.card.place}"
        if not (math.isclose(other.scale, area.scale) and math.isclose(other.offset, area.offset)):
            raise card.error(
                f"{cause}, with another area. Areas in a fixed ratio are not read. Give both the "
                "same coefficient, or each its own DESVAR."
            )
        if (own.modulus, own.density) != (first.property.modulus, first.property.density):
            raise card.error(
                f"{cause}, with another material. A group has one. Give each its own DESVAR."
            )
        area = area.within(other.lower, other.upper)
    return area


def _sizing(area: Variable, relation: Card, variables: Variables, bulk: Bulk) -> Document:
    desvar = area.independent
    first_area = area.at(desvar.real("XINIT"))
    if first_area <= 0:
        raise desvar.error(f"it starts at an area of {first_area:g}. Change XINIT.")
    if area.lower > area.upper:
        raise relation.error(f"no area lies within its bounds and those of DESVAR {desvar.id}.")

    values = variables.discrete_values(desvar)
    if values is not None:
        return {"area": first_area, "catalogue": _catalogue(area, values)}
    if area.lower <= 0:
        raise desvar.error(
            "it lets an area fall to 0 or below. Give it a bound that keeps the area positive, or "
            f"give PMIN at {relation.place}."
        )
    upper = area.upper
    if math.isinf(upper):
        upper = MAX_AREA_RATIO * max(first_area, area.lower)
        bulk.findings.note(
            f"An area without an upper bound may grow to {MAX_AREA_RATIO:,.0f} times its first "
            "value."
        )
    return {"area": first_area, "bounds": [area.lower, upper]}


def _catalogue(area: Variable, values: list[float]) -> list[float]:
    lower = area.lower * (1 - ROUNDING)
    upper = area.upper * (1 + ROUNDING)
    areas = sorted({own for own in map(area.at, values) if lower <= own <= upper})
    if not areas:
        raise area.independent.error("no value of its DDVAL lies within its bounds. Widen them.")
    if areas[0] <= 0:
        raise area.independent.error("its DDVAL allows an area of 0 or less. Raise XLB.")
    return areas


def _note_unused(variables: Variables, bulk: Bulk) -> None:
    unused = [str(number) for number in variables.cards if number not in variables.used]
    if unused:
        bulk.findings.note(f"These DESVAR set no area, and are skipped: {some(unused)}.")


def _note_other_areas(designed: list[Property], sizing: dict[str, Document], bulk: Bulk) -> None:
    replaced = [
        f"{own.card.name} {own.card.id}"
        for own in designed
        if own.group in sizing and not math.isclose(own.area, sizing[own.group]["area"])
    ]
    if replaced:
        bulk.findings.note(
            f"As in Nastran, the areas that XINIT gives replace those of {some(replaced)}."
        )
