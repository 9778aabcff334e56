"""Joins the cards of a written deck with its comments into the model that it was written from.

The cards stay in charge of all that they hold, so a deck may be edited.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from apices.base.errors import InputError
from apices.formats.nastran.comments import KEYS_IN_COMMENTS, Comments, checksum
from apices.formats.nastran.findings import Findings
from apices.model.schema.document import Document, load_cases
from apices.model.schema.records import CHOICES

STAND_IN_DENSITY = 1.0  # for a blank RHO
SAME_NUMBER = 1e-9  # the share by which a number may differ from its sixteen columns
SAME_CHECKSUM = 1e-6  # as a share of its largest entry
STRESS_LIMITS = ("tension", "compression")


def restored(cards: Document, comments: Comments, findings: Findings) -> Document:
    """Returns the model, given the document that the cards alone make."""
    try:
        return _Restorer(cards, comments, findings).model()
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        raise InputError(
            "an $apices comment holds a value of the wrong kind. Delete these comments to read "
            "the cards alone."
        ) from error


class _Restorer:
    def __init__(self, cards: Document, comments: Comments, findings: Findings) -> None:
        self._cards = cards
        self._comments = comments
        self._findings = findings
        self._model: Document = {key: comments[key] for key in KEYS_IN_COMMENTS if key in comments}
        self._dimensions = 2 if comments.get("plane") else 3
        self._combinations = dict(comments.get("combinations", {}))

    def model(self) -> Document:
        self._check_plane()
        self._check_names("group", self._cards["groups"])
        self._check_names("case", load_cases(self._cards))
        self._check_combinations()
        self._add_structure()
        self._add_loads()
        self._add_imposed()
        self._remove_derived_loads()
        self._add_limits()
        self._add_edited_units()
        self._add_edited_groups()
        return self._model

    def _name(self, kind: str, number: object) -> Any:
        return self._comments.get(f"{kind} names", {}).get(str(number), number)

    def _node_axes(self, rows: list[list[Any]]) -> list[list[Any]]:
        """Each row has axes or a direction."""
        if self._dimensions == 2:
            rows = [
                [node, own.replace("z", "") if isinstance(own, str) else own[:2]]
                for node, own in rows
            ]
        return [[self._name("node", node), own] for node, own in rows if any(own)]

    def _check_plane(self) -> None:
        cards = self._cards
        vectors = [
            *cards["nodes"],
            *cards["loads"],
            *cards["settlements"],
            *cards.get("gravity", {}).values(),
        ]
        if self._dimensions == 2 and any(vector[-1] for vector in vectors):
            raise InputError(
                'it is marked as plane, but leaves its plane. Delete the comment "plane".'
            )

    def _check_names(self, kind: str, numbers: Iterable[str]) -> None:
        """Refuses an added property or subcase whose number is the name of another."""
        named: dict[str, str] = {}
        for number in numbers:
            name = str(self._name(kind, number))
            if named.setdefault(name, number) != number:
                self._findings.faults.add(
                    f'the comment "{kind} names" gives both {named[name]} and {number} the name '
                    f"{name!r}. Choose another id or another name."
                )

    def _check_combinations(self) -> None:
        """Refuses an edit to the cards of a combination, since its factors are read instead."""
        forces = defaultdict(list)
        for case, *row in self._cards["loads"]:
            forces[case].append(row)
        gravity = self._cards.get("gravity", {})
        checksums = {
            self._name("case", case): np.array(checksum(forces[case], gravity.get(case, [])))
            for case in {*forces, *gravity}
        }
        written = self._comments.get("combination checksums", {})
        for name, factors in self._combinations.items():
            if name not in checksums or not factors.keys() <= checksums.keys():
                continue
            parts = [factor * checksums[case] for case, factor in factors.items()]
            if _is_same_checksum(checksums[name], parts):
                continue
            if name in written and not _is_same_checksum(checksums[name], [written[name]]):
                self._findings.faults.add(
                    f"the loads in the subcase of combination {name!r} were edited, but it is read "
                    'from the comment "combinations". Edit its load cases or that comment instead.'
                )
            self._findings.note(
                f"Combination {name!r} is formed from its load cases. Its own subcase differs."
            )

    def _add_structure(self) -> None:
        cards, name = self._cards, self._name
        members = [
            [name("member", number), name("node", start), name("node", end), name("group", group)]
            for number, start, end, group in cards["members"]
        ]
        for index, member in self._comments.get("removed members", []):
            members.insert(index, member)
        masses = [[name("node", node), mass] for node, mass in cards["masses"]]
        self._model |= {
            "nodes": [
                [name("node", node), *at[: self._dimensions]] for node, *at in cards["nodes"]
            ],
            "members": members,
            "supports": self._node_axes(cards["supports"]),
            "springs": [
                [name("node", node), *own[: self._dimensions]] for node, *own in cards["springs"]
            ],
            "masses": self._comments.get("masses without weight", []) + masses,
        }

    def _add_loads(self) -> None:
        cards, name = self._cards, self._name
        self._model["loads"] = [
            [name("case", case), name("node", node), *force[: self._dimensions]]
            for case, node, *force in cards["loads"]
            if name("case", case) not in self._combinations
        ]
        self._model["gravity"] = {
            name("case", case): pull[: self._dimensions]
            for case, pull in cards.get("gravity", {}).items()
            if name("case", case) not in self._combinations
        }
        added = {
            combination: {name("case", case): factor for case, factor in factors.items()}
            for combination, factors in cards["combinations"].items()
        }
        self._model["combinations"] = self._combinations | added

    def _add_imposed(self) -> None:
        """Adds the settlements and the temperatures, but for those of the combinations."""
        for key, kind in (("settlements", "node"), ("temperatures", "group")):
            rows = [
                [self._name("case", case), self._name(kind, number), *values[: self._dimensions]]
                for case, number, *values in self._cards[key]
            ]
            self._model[key] = [row for row in rows if row[0] not in self._combinations]
            for name, factors in self._combinations.items():
                if not _cancel(rows, factors | {name: -1.0}):
                    self._findings.note(
                        f"Combination {name!r} is formed from its load cases. Its own subcase "
                        f"has other {key}."
                    )
        self._model["temperatures"] += self._comments.get("temperatures of removed groups", [])

    def _remove_derived_loads(self) -> None:
        """The wind and the equipment are worked out again, so their cards must not count too."""
        derived = self._comments.get("derived cases", {})
        for name, written in derived.items():
            rows = [row for case, *row in self._cards["loads"] if self._name("case", case) == name]
            if not _is_same_checksum(np.array(checksum(rows, [])), [written["checksum"]]):
                self._findings.faults.add(
                    f"the loads of case {name!r} were edited, but they follow from the comments on "
                    "the wind and the equipment. Put further loads into a subcase of their own."
                )
        own_loads = [row for written in derived.values() for row in written["loads"]]
        others = [row for row in self._model["loads"] if row[0] not in derived]
        self._model["loads"] = own_loads + others

    def _add_limits(self) -> None:
        """Takes the limits of design cards that were added to the deck."""
        limits = dict(self._cards["limits"])
        if not limits and not _limits_stress(self._cards):
            return
        if self._model.get("limits") or self._combinations or _limits_stress(self._model):
            raise InputError(
                "both DCONSTR cards and $apices comments say what is limited. Delete DESSUB and "
                "DESGLB, or the limits and combinations in the comments."
            )
        if "displacement_at" in limits:
            limits["displacement_at"] = self._node_axes(limits["displacement_at"])
        if "service" in limits:
            limits["service"] = [self._name("case", case) for case in limits["service"]]
        self._model["limits"] = limits

    def _add_edited_units(self) -> None:
        units = dict(self._cards["units"])
        if not any(any(pull) for pull in self._cards.get("gravity", {}).values()):
            units.pop("gravity", None)
        written = {
            "gravity": self._comments.get("standard gravity", 0),
            "inertia": self._comments.get("inertia", 1),
        }
        for key, value in units.items():
            if not math.isclose(value, written[key], rel_tol=SAME_NUMBER):
                self._model["units"] = self._model.get("units", {}) | {key: value}

    def _add_edited_groups(self) -> None:
        shared = self._cards["material"] | self._cards["sizing"]
        for number, own in self._cards["groups"].items():
            written = self._comments.get("written", {}).get(number, {})
            for key, value in (shared | own).items():
                if key in written and math.isclose(value, written[key], rel_tol=SAME_NUMBER):
                    continue
                groups = self._model.setdefault("groups", {})
                entries = groups.setdefault(self._name("group", number), {})
                if key == "area":
                    entries.pop("section", None)
                if key in CHOICES:
                    for rival in CHOICES:
                        entries.pop(rival, None)
                entries[key] = value


def _cancel(rows: list[list[Any]], factors: dict[str, float]) -> bool:
    """Returns whether the rows [case, item, values] add up to nothing, with these factors."""
    terms = defaultdict(list)
    for case, item, *values in rows:
        terms[item].append(factors.get(case, 0.0) * np.array(values))
    return all(
        np.abs(np.sum(own, axis=0)).max() <= SAME_CHECKSUM * np.abs(own).max()
        for own in terms.values()
    )


def _limits_stress(document: Document) -> bool:
    groups = document.get("groups", {}).values()
    return any(key in group for group in groups for key in STRESS_LIMITS)


def _is_same_checksum(found: Any, parts: list[Any]) -> bool:
    """Returns whether a checksum is the sum of these parts, but for rounding."""
    with np.errstate(all="ignore"):
        difference = np.abs(found - np.sum(parts, axis=0)).reshape(3, 3)
        sizes = np.abs(parts).sum(axis=0).reshape(3, 3).max(axis=1, keepdims=True)
        return bool((difference <= SAME_CHECKSUM * sizes).all())
