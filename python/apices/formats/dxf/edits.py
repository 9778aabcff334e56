"""Brings the model in a written drawing up to date with what was edited in a CAD program.

The lines and labels are in charge of the geometry. A label tells which node is which, and a line
between the nodes of a stored member is that member.
"""

import warnings
from typing import Any

import numpy as np

from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.formats.dxf.bars import Bar, Settled, bars_of
from apices.formats.dxf.drawing import Drawing
from apices.formats.dxf.nodes import ROUND_OFF, Nodes, given_names, numbered
from apices.formats.dxf.stored import Stored
from apices.formats.reading import Faults
from apices.model.schema.document import Document

Row = list[Any]


def is_as_written(drawing: Drawing, stored: Stored) -> bool:
    same_lines = sorted(drawing.lines) == sorted(stored.drawn_lines())
    return same_lines and sorted(drawing.labels) == sorted(stored.drawn_labels())


class Edits:
    """Compares a drawing with its stored model. `factor` turns its lengths into the model's."""

    def __init__(self, drawing: Drawing, stored: Stored, factor: float, faults: Faults) -> None:
        self.drawing = drawing
        self.stored = stored
        self.faults = faults
        self.nodes = Nodes(drawing.lines)
        self.positions = factor * self.nodes.positions
        self.round_off = factor * ROUND_OFF * self.nodes.tolerance
        self.old_positions = stored.positions()
        self.old_members: list[Row] = stored.document["members"]
        self.old_groups = {row[3] for row in self.old_members}
        self.settings: Document = dict(stored.document.get("groups", {}))
        self.group_of_layer: dict[str, str] = {}
        self.changes: dict[str, list[str]] = {}

        meanings = {text: node for node, text in stored.labels.items()}
        given = given_names(self.nodes, drawing.labels, meanings, faults)
        self.names = numbered(len(self.positions), given, reserved=self.old_positions)
        self.index = {name: node for node, name in enumerate(self.names)}

    def document(self) -> Document:
        """Returns the edited model. A note lists the changes."""
        nodes = self._node_rows()
        members = self._member_rows({row[0] for row in nodes})
        groups = {row[3] for row in members}
        settings = {name: own for name, own in self.settings.items() if name in groups}
        if self.changes:
            listed = "; ".join(f"{what}: {some(names)}" for what, names in self.changes.items())
            message = f"The drawing was edited since apices wrote it; {listed}."
            warnings.warn(message, ModelWarning, stacklevel=2)
        return self.stored.document | {"nodes": nodes, "members": members, "groups": settings}

    def _note(self, change: str, name: object) -> None:
        self.changes.setdefault(change, []).append(repr(str(name)))

    def _has_moved(self, name: str) -> bool:
        distance = np.linalg.norm(self.positions[self.index[name]] - self.old_positions[name])
        return bool(distance > self.round_off)

    def _node_rows(self) -> list[Row]:
        dimensions = len(self.stored.document["nodes"][0]) - 1
        if dimensions == 2 and np.ptp(self.nodes.positions[:, 2]) > self.nodes.tolerance:
            raise InputError(
                "the model that apices stored in it is plane, but its lines differ in z. "
                "Move them back to z = 0."
            )
        positions = {}
        for name, old in self.old_positions.items():
            if name in self.index and self._has_moved(name):
                self._note("nodes moved", name)
                positions[name] = self.positions[self.index[name]].tolist()
            elif name in self.index or name not in self.stored.labels:
                positions[name] = old
            else:
                self._note("nodes deleted", name)
        for name, node in self.index.items():
            if name not in positions:
                self._note("nodes added", name)
                positions[name] = self.positions[node].tolist()
        return [[name, *position[:dimensions]] for name, position in positions.items()]

    def _member_rows(self, node_names: set[str]) -> list[Row]:
        drawn = self._drawn_members()
        unmoved = [name for name in self.names if name in self.old_positions]
        unmoved = [name for name in unmoved if not self._has_moved(name)]
        settled = Settled(
            members={pair: len(rows) for pair, rows in drawn.items()},
            nodes=frozenset(self.index[name] for name in unmoved),
        )
        bars = bars_of(self.drawing.lines, self.nodes, settled, self.faults)
        bar_of_member, new_bars = self._matched(bars, drawn)

        rows = []
        for name, start, end, group in self.old_members:
            if name in bar_of_member:
                new_group = self._group(bar_of_member[name], [group])
                if new_group != group:
                    self._note("members in another group", name)
                rows.append([name, start, end, new_group])
            elif group not in self.stored.layers and {str(start), str(end)} <= node_names:
                rows.append([name, start, end, group])  # of a removed group, so it was not drawn
            else:
                self._note("members deleted", name)

        kept = {index: str(row[0]) for index, row in enumerate(rows)}
        reserved = [str(row[0]) for row in self.old_members]
        names = numbered(len(rows) + len(new_bars), kept, reserved)[len(rows) :]
        for name, bar in zip(names, new_bars, strict=True):
            self._note("members added", name)
            former = [row[3] for row in drawn.get(bar.drawn_between, [])]
            rows.append(
                [name, self.names[bar.start], self.names[bar.end], self._group(bar, former)]
            )
        return rows

    def _drawn_members(self) -> dict[frozenset[int], list[Row]]:
        """Returns the stored members that were drawn and still have their nodes, by these."""
        drawn: dict[frozenset[int], list[Row]] = {}
        for row in self.old_members:
            ends = [str(node) for node in row[1:3]]
            if row[3] in self.stored.layers and all(node in self.index for node in ends):
                drawn.setdefault(frozenset(self.index[node] for node in ends), []).append(row)
        return drawn

    def _matched(
        self, bars: list[Bar], drawn: dict[frozenset[int], list[Row]]
    ) -> tuple[dict[Any, Bar], list[Bar]]:
        """Returns the bar of each stored member that still has one, and the other bars."""
        bar_of_member: dict[Any, Bar] = {}
        new_bars = []
        for bar in bars:
            free = [row for row in drawn.get(bar.pair, []) if row[0] not in bar_of_member]
            on_layer = [row for row in free if self._is_on_layer_of(bar, row[3])]
            if free:
                bar_of_member[(on_layer or free)[0][0]] = bar
            else:
                new_bars.append(bar)
        return bar_of_member, new_bars

    def _is_on_layer_of(self, bar: Bar, group: str) -> bool:
        return self.stored.layers.get(group, "").casefold() == bar.layer.casefold()

    def _group(self, bar: Bar, former: list[str]) -> str:
        """Returns a bar's group: a former one if it is still on that layer, or else the layer's."""
        for group in former:
            if self._is_on_layer_of(bar, group):
                return group
        if bar.layer not in self.group_of_layer:
            self.group_of_layer[bar.layer] = self._group_for_newcomers(bar)
        return self.group_of_layer[bar.layer]

    def _group_for_newcomers(self, bar: Bar) -> str:
        sharing = [group for group in self.stored.layers if self._is_on_layer_of(bar, group)]
        if len(sharing) == 1:
            return sharing[0]
        if not sharing:
            if bar.layer not in self.old_groups:
                self._note("groups added, with the model's general settings", bar.layer)
            return bar.layer

        settings = [self.settings.get(group, {}) for group in sharing]
        if bar.layer in self.old_groups or any(own != settings[0] for own in settings):
            self.faults.add(
                f"layer {quoted(bar.layer)}, the line from {self.nodes.shown(bar.start)} to "
                f"{self.nodes.shown(bar.end)}: it is new on a layer that several groups share: "
                f"{some(map(repr, sharing))}. Put it on a layer with the name of its group."
            )
        self.settings[bar.layer] = settings[0]
        self._note("groups added, with the settings of their layer", bar.layer)
        return bar.layer
