"""A truss as a deck for linear statics, in large fields."""

import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from apices.core.files import write_bytes
from apices.errors import InputError, ModelWarning
from apices.formats.nastran.deck import NOTE
from apices.formats.nastran.notes import KEPT, NOTES_FORMAT
from apices.kernels.interface import Floats
from apices.model.fields import stored
from apices.model.model import Model


def write(model: Model, path: Path) -> None:
    """A group without an area gets its largest one. A removed group is left out."""
    areas = model.present_areas()
    if not areas.all():
        model = _without_removed(model, areas)
    lines = _Writer(model, areas[areas > 0]).lines()
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode())


class _Writer:
    def __init__(self, model: Model, areas: Floats) -> None:
        self.model = model
        names = {
            "node": model.nodes,
            "member": model.members,
            "group": model.group_names,
            "case": model.cases,
        }
        self.ids = {kind: _numbers(own, ordered=kind == "case") for kind, own in names.items()}
        # What the reader will find in the cards. It takes a blank density for 1.
        self.written = {
            number: {"area": area, "E": group.material.E, "density": group.material.density or 1.0}
            for number, group, area in zip(
                self.ids["group"], model.groups, areas.tolist(), strict=True
            )
        }
        self.gravity = model.weight_of_unit_mass() if "gravity" in model.document else 0
        self.notes = {"format": NOTES_FORMAT} | {
            key: model.document[key] for key in KEPT if key in model.document
        }
        self.notes |= {
            "plane": model.coordinates.shape[1] == 2,
            "standard gravity": self.gravity,
            "written": self.written,
        }
        # GRAV would weigh a CONM2, and a model's masses only vibrate.
        masses = model.document.get("masses", [])
        self.masses = [] if self.gravity else masses
        if masses and self.gravity:
            message = (
                "The masses are stored in a comment only, which other solvers do not read. As "
                "CONM2 cards they would add to the self-weight."
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        self.notes["masses without weight"] = masses if self.gravity else []
        if self.masses:
            with suppress(InputError):  # without units, the deck has no scale of its masses either
                self.notes["inertia"] = model.inertia_of_unit_mass
        for kind, own in names.items():
            self.notes[f"{kind} names"] = {
                n: name for n, name in zip(self.ids[kind], own, strict=True) if str(n) != name
            }

    def lines(self) -> Iterator[str]:
        yield from (NOTE + json.dumps([key, value]) for key, value in self.notes.items() if value)
        yield from (
            "SOL 101",
            "CEND",
            "DISPLACEMENT = ALL",
            "FORCE = ALL",
            "SPCFORCES = ALL",
            "SPC = 1",
        )
        for index, number in enumerate(self.ids["case"]):
            yield from (f"SUBCASE {number}", f"  LOAD = {3 * index + 1}")
        yield "BEGIN BULK"
        yield from self._structure()
        yield from self._masses()
        yield from self._loads()
        yield "ENDDATA"

    def _structure(self) -> Iterator[str]:
        model, nodes = self.model, self.ids["node"]
        yield _card("GRDSET", *[""] * 6, 3456 if self.notes["plane"] else 456)
        for number, place in zip(nodes, model.coordinates, strict=True):
            yield _card("GRID", number, "", *place)
        for (number, own), group in zip(self.written.items(), model.groups, strict=True):
            yield _card("MAT1", number, own["E"], "", 0.3, group.material.density or "")
            yield _card("PROD", number, number, own["area"])
        for number, (a, b), group in zip(self.ids["member"], model.ends, model.group, strict=True):
            yield _card("CROD", number, self.ids["group"][group], nodes[a], nodes[b])
        for node, letters in model.document.get("supports", []):
            yield _card(
                "SPC1",
                1,
                letters.translate(str.maketrans("xyz", "123")),
                nodes[model.node_index[node]],
            )

    def _masses(self) -> Iterator[str]:
        if self.notes.get("inertia", 1) != 1:
            yield _card("PARAM", "WTMASS", self.notes["inertia"])
        for number, (node, mass) in enumerate(self.masses, start=max(self.ids["member"]) + 1):
            yield _card("CONM2", number, self.ids["node"][self.model.node_index[node]], "", mass)

    def _loads(self) -> Iterator[str]:
        model = self.model
        for index, name in enumerate(model.cases):
            rows = [
                (model.node_index[row[1]], row[2:])
                for row in model.document.get("loads", [])
                if row[0] == name
            ]
            if name in model.document.get("combinations", {}):
                rows = [
                    (node, force) for node, force in enumerate(model.loads[index]) if force.any()
                ]
            weighs = model.gravity[index].any()
            rows = rows or [(0, [0.0])] * (not weighs)
            sets = [3 * index + 2] * bool(rows) + [3 * index + 3] * bool(weighs)
            yield _card(
                "LOAD", 3 * index + 1, 1.0, *(entry for own in sets for entry in (1.0, own))
            )
            for node, force in rows:
                yield _card(
                    "FORCE",
                    3 * index + 2,
                    self.ids["node"][node],
                    "",
                    *((1.0, *force) if any(force) else (0.0, 1.0)),
                )
            if weighs:
                yield _card("GRAV", 3 * index + 3, "", self.gravity, *model.gravity[index])


def _without_removed(model: Model, areas: Floats) -> Model:
    gone = {group.name for group, area in zip(model.groups, areas, strict=True) if not area}
    members = [row for row in model.document["members"] if row[3] not in gone]
    groups = model.document.get("groups", {})
    kept = {name: entries for name, entries in groups.items() if name not in gone}
    return Model(model.document | {"members": members, "groups": kept})


def _numbers(names: list[str], ordered: bool) -> list[int]:
    """The names themselves, where Nastran allows them as ids."""
    numbers = [
        number for number in map(stored, names) if isinstance(number, int) and 0 < number < 10**8
    ]
    fit = len(numbers) == len(names) and (not ordered or numbers == sorted(numbers))
    return numbers if fit else list(range(1, len(names) + 1))


def _card(name: str, *values: Any) -> str:
    fields = [
        (_real(value) if isinstance(value, float) else str(value)).rjust(16) for value in values
    ]
    fields += [""] * (-len(fields) % 8)
    heads = [f"{name}*", *["*"] * len(fields)]
    return "\n".join(
        (heads[i // 4].ljust(8) + "".join(fields[i : i + 4])).rstrip()
        for i in range(0, len(fields), 4)
    )


def _real(value: float) -> str:
    """As many digits as sixteen columns hold."""
    for digits in range(16, 0, -1):
        mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
        text = mantissa + "." * ("." not in mantissa) + (f"{int(exponent):+d}" if exponent else "")
        if len(text) <= 16:
            break
    return text
