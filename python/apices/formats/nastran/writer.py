"""Writes a truss as a deck for linear statics, in large fields."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, starmap
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.errors import InputError, ModelWarning, some
from apices.base.files import write_bytes
from apices.formats.nastran import comments
from apices.formats.nastran.cards import FIELDS_PER_LINE
from apices.formats.nastran.restoring import STAND_IN_DENSITY
from apices.formats.nastran.rows import LARGE_FIELDS_PER_LINE, LARGE_WIDTH, SMALL_WIDTH
from apices.formats.nastran.support_cards import SupportCards, temperature_cards
from apices.model.model import Model
from apices.model.schema.fields import stored

MAX_ID = 99_999_999
POISSON_RATIO = 0.3  # Nastran needs it for the torsion of a rod, which is held
OUTPUT_REQUESTS = ("DISPLACEMENT", "FORCE", "SPCFORCES")
SPC_SET = 1
SETS_PER_CASE = 3  # one each for its LOAD, its FORCE cards and its GRAV


def write(model: Model, path: Path) -> None:
    """Writes the deck. A group without an area gets its largest one."""
    known = {"format", *comments.KEYS_IN_CARDS, *comments.KEYS_IN_COMMENTS}
    unknown = [key for key in model.document if key not in known]
    if unknown:
        raise InputError(f"{path}: a deck cannot hold {some(unknown)}. Choose another format.")
    if model.is_second_order or model.tension_only.groups.any():
        message = (
            "Slack members and second order are stored in comments only. Other solvers will "
            "analyse this deck as linear."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
    lines = _Writer(model).lines()
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode())


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._document = model.document
        self._names = {
            "node": model.nodes,
            "member": model.members,
            "group": model.group_names,
            "case": model.cases,
        }
        self._ids = {kind: _ids(own, rising=kind == "case") for kind, own in self._names.items()}
        self._areas: list[float] = model.present_areas().tolist()
        if not any(self._areas):
            raise InputError("all groups are removed, and a deck needs a rod. Give one an area.")
        self._is_plane = model.dimensions == 2
        self._gravity = model.loading.weight_of_unit_mass if "gravity" in self._document else 0.0
        self._forces = self._forces_by_case()
        self._supports = SupportCards(model, self._ids["node"])
        members = enumerate(self._ids["member"])
        rods = {member: number for member, number in members if self._areas[model.group[member]]}
        cases = range(len(model.cases))
        self._settlements = [
            list(self._supports.settlements(own, _first_set(own))) for own in cases
        ]
        self._temperatures = [temperature_cards(model, own, _first_set(own), rods) for own in cases]
        taken = set(self._ids["member"])  # all elements share one range of ids
        self._free_ids = (number for number in count(1) if number not in taken)

        # GRAV would weigh a CONM2, and a model's masses only vibrate.
        masses = self._document.get("masses", [])
        self._masses_in_cards = [] if self._gravity else masses
        self._masses_in_comments = masses if self._gravity else []
        if self._masses_in_comments:
            message = (
                "The masses are stored in a comment only, which other solvers do not read. As "
                "CONM2 cards they would add to the self-weight."
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        self._inertia: float | None = None
        if self._masses_in_cards:
            with suppress(InputError):  # without units, the deck has no scale of its masses either
                self._inertia = model.inertia_of_unit_mass

    def lines(self) -> Iterator[str]:
        yield from comments.comment_lines(self._comments())
        yield from self._control()
        yield "BEGIN BULK"
        yield from self._grids()
        yield from self._rods()
        yield from starmap(_card, self._supports.supports(SPC_SET))
        yield from self._masses()
        yield from starmap(_card, self._supports.springs(self._free_ids))
        for index, case in enumerate(self._model.cases):
            yield from self._loads(index, case)
            yield from starmap(_card, self._settlements[index] + self._temperatures[index])
        yield "ENDDATA"

    def _grid_id(self, node: int | str) -> int:
        return self._ids["node"][self._model.bars.node_index[node]]

    def _derived_cases(self) -> list[str]:
        """Returns the load cases to which the wind or the weight of equipment adds forces."""
        model = self._model
        cases = [] if model.wind is None else [model.cases[case] for case in model.wind.cases]
        if any(item.mass for item in model.equipment):
            cases += self._document.get("gravity", {})
        return [case for case in model.cases if case in cases]

    def _forces_by_case(self) -> dict[str, list[list[Any]]]:
        """Returns the rows [grid, force] of each case. A derived one or a combination has sums."""
        model = self._model
        forces = defaultdict(list)
        for case, node, *force in self._document.get("loads", []):
            forces[case].append([self._grid_id(node), *force])
        loads = model.nodal_loads
        if model.wind is not None:
            sizes = np.array(self._areas)
            loads = loads + model.wind.loads_on(sizes, model.stock.sections_of(sizes))
        summed = {*self._document.get("combinations", {}), *self._derived_cases()}
        for index, case in enumerate(model.cases):
            if case in summed:
                rows = zip(self._ids["node"], loads[index].tolist(), strict=True)
                forces[case] = [[grid, *force] for grid, force in rows if any(force)]
        return forces

    def _comments(self) -> comments.Comments:
        model, document = self._model, self._document
        entries: comments.Comments = {"format": comments.FORMAT}
        entries |= {key: document[key] for key in comments.KEYS_IN_COMMENTS if key in document}
        entries |= {
            "plane": self._is_plane,
            "standard gravity": self._gravity,
            "written": self._groups_as_read(),
            "masses without weight": self._masses_in_comments,
            "inertia": self._inertia,
            "removed members": [
                [index, member]
                for index, member in enumerate(document["members"])
                if not self._areas[model.group[index]]
            ],
            "temperatures of removed groups": [
                row
                for row in document.get("temperatures", [])
                if not self._areas[model.group_names.index(row[1])]
            ],
            "combination checksums": {
                case: comments.checksum(self._forces[case], model.gravity[index].tolist())
                for index, case in enumerate(model.cases)
                if case in document.get("combinations", {})
            },
        }
        entries["derived cases"] = {
            case: {
                "checksum": comments.checksum(self._forces[case], []),
                "loads": [row for row in document.get("loads", []) if row[0] == case],
            }
            for case in self._derived_cases()
        }
        for kind, names in self._names.items():
            pairs = zip(self._ids[kind], names, strict=True)
            entries[f"{kind} names"] = {
                number: name for number, name in pairs if str(number) != name
            }
        return entries

    def _groups_as_read(self) -> dict[int, dict[str, Any]]:
        """Returns what the reader will find in the cards of each group."""
        groups = zip(self._ids["group"], self._model.groups, self._areas, strict=True)
        return {
            number: {
                "area": area,
                "E": group.material.E,
                "density": group.material.density or STAND_IN_DENSITY,
            }
            | ({"expansion": group.material.expansion or 0.0} if any(self._temperatures) else {})
            for number, group, area in groups
            if area
        }

    def _control(self) -> Iterator[str]:
        yield "SOL 101"
        yield "CEND"
        for request in OUTPUT_REQUESTS:
            yield f"{request} = ALL"
        if "supports" in self._document:
            yield f"SPC = {SPC_SET}"
        for index, number in enumerate(self._ids["case"]):
            yield f"SUBCASE {number}"
            if self._has_loads(index) or self._settlements[index]:
                yield f"  LOAD = {_first_set(index)}"
            if self._temperatures[index]:
                yield f"  TEMPERATURE(LOAD) = {_first_set(index)}"

    def _has_loads(self, index: int) -> bool:
        """A case that only imposes deformations needs no LOAD card. Any other one does."""
        case = self._model.cases[index]
        has_gravity = self._model.gravity[index].any() or case in self._document.get("gravity", {})
        is_imposed = self._settlements[index] or self._temperatures[index]
        return bool(self._forces[case] or has_gravity or not is_imposed)

    def _grids(self) -> Iterator[str]:
        always_held = 3456 if self._is_plane else 456
        yield _card("GRDSET", "", "", "", "", "", "", always_held)
        for node, number in enumerate(self._ids["node"]):
            x, y, *z = self._model.coordinates[node]
            yield _card("GRID", number, "", x, y, *z or [""], self._supports.system_of(node))

    def _rods(self) -> Iterator[str]:
        """Yields the cards of the groups and their members, but for the removed ones."""
        model, grids = self._model, self._ids["node"]
        for number, group, area in zip(self._ids["group"], model.groups, self._areas, strict=True):
            if area:
                material = group.material
                density, expansion = material.density or "", material.expansion or ""
                yield _card("MAT1", number, material.E, "", POISSON_RATIO, density, expansion)
                yield _card("PROD", number, number, area)
        members = zip(self._ids["member"], model.ends, model.group, strict=True)
        for number, (start, end), group in members:
            if self._areas[group]:
                yield _card("CROD", number, self._ids["group"][group], grids[start], grids[end])

    def _masses(self) -> Iterator[str]:
        if self._inertia not in (None, 1):
            yield _card("PARAM", "WTMASS", self._inertia)
        for (node, mass), number in zip(self._masses_in_cards, self._free_ids, strict=False):
            yield _card("CONM2", number, self._grid_id(node), "", mass)

    def _loads(self, index: int, case: str) -> Iterator[str]:
        if not self._has_loads(index):
            return
        load_set = _first_set(index)
        force_set, gravity_set = load_set + 1, load_set + 2
        gravity = self._model.gravity[index].tolist()
        has_gravity = any(gravity) or case in self._document.get("gravity", {})
        forces = self._forces[case]
        if not forces and not has_gravity:  # a combination whose loads cancel
            forces = [[self._ids["node"][0], 0.0]]

        terms: list[float] = []
        if forces:
            terms += [1.0, force_set]
        if has_gravity:
            terms += [1.0, gravity_set]
        yield _card("LOAD", load_set, 1.0, *terms)
        for grid, *force in forces:
            yield _card("FORCE", force_set, grid, "", *_scale_and_direction(1.0, force))
        if has_gravity:
            yield _card("GRAV", gravity_set, "", *_scale_and_direction(self._gravity, gravity))


def _first_set(case_index: int) -> int:
    return SETS_PER_CASE * case_index + 1


def _scale_and_direction(scale: float, direction: Sequence[float]) -> list[float]:
    """Returns the fields of a vector. Nastran allows a scale of 0, but no direction of 0."""
    return [scale, *direction] if any(direction) else [0.0, 1.0]


def _ids(names: list[str], rising: bool) -> list[int]:
    """Returns the names themselves if Nastran allows them all as ids, and otherwise 1, 2, 3..."""
    numbers = [own for own in map(stored, names) if isinstance(own, int) and 0 < own <= MAX_ID]
    is_in_order = not rising or numbers == sorted(numbers)
    if len(numbers) == len(names) and is_in_order:
        return numbers
    return list(range(1, len(names) + 1))


def _card(name: str, *values: Any) -> str:
    """Returns the lines of a card, which in large fields come in pairs."""
    fields = [_real(value) if isinstance(value, float) else str(value) for value in values]
    fields += [""] * (-len(fields) % FIELDS_PER_LINE)
    lines = []
    for start in range(0, len(fields), LARGE_FIELDS_PER_LINE):
        head = "*" if start else f"{name}*"
        own = fields[start : start + LARGE_FIELDS_PER_LINE]
        line = head.ljust(SMALL_WIDTH) + "".join(field.rjust(LARGE_WIDTH) for field in own)
        lines.append(line.rstrip())
    return "\n".join(lines)


def _real(value: float) -> str:
    """Returns the number with as many digits as a large field holds."""
    for digits in range(LARGE_WIDTH, 0, -1):
        text, _, exponent = f"{value:.{digits}g}".partition("e")
        if "." not in text:
            text += "."
        if exponent:
            text += f"{int(exponent):+d}"
        if len(text) <= LARGE_WIDTH:
            break
    return text
