"""From the keys of a model file to a model, with an error or a warning for each slip in them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apices.model.geometry.bars import Bars
from apices.model.geometry.faults import check_members
from apices.model.geometry.frame import Frame
from apices.model.geometry.supports import Supports
from apices.model.loads.faults import check_loads
from apices.model.model import Model, Settings
from apices.model.modes import require_modes
from apices.model.schema.document import Document, checked, moves_of
from apices.model.schema.fields import AXES
from apices.model.schema.records import Move, ShapeVariable


def read_model(mapping: Mapping[str, Any]) -> Model:
    document = checked(mapping)
    bars = _bars(document)
    settings = Settings(document, dimensions=bars.coordinates.shape[1])
    check_members(bars)
    shape = [_shape_variable(entry, bars) for entry in document.get("shape", [])]
    model = Model(document, settings, Frame(bars, _supports(document, bars), shape))
    check_loads(model.frame, model.loading)
    if model.frequency_limits:
        require_modes(model, model.limited_modes, "limits: frequencies")
    return model


def _bars(document: Document) -> Bars:
    nodes, members = document["nodes"], document["members"]
    node_index = {row[0]: index for index, row in enumerate(nodes)}
    group_names = list(dict.fromkeys(row[3] for row in members))
    group_index = {name: index for index, name in enumerate(group_names)}
    return Bars(
        nodes=[str(row[0]) for row in nodes],
        members=[str(row[0]) for row in members],
        group_names=group_names,
        coordinates=np.array([row[1:] for row in nodes]),
        ends=np.array([(node_index[row[1]], node_index[row[2]]) for row in members], np.int32),
        group=np.array([group_index[row[3]] for row in members], np.int32),
    )


def _supports(document: Document, bars: Bars) -> Supports:
    index = bars.node_index
    rigid = [(index[node], held) for node, held in document.get("supports", [])]
    springs = [(index[node], stiffness) for node, *stiffness in document.get("springs", [])]
    nodes, axes = bars.coordinates.shape
    return Supports(nodes, axes, rigid, springs)


def _shape_variable(entry: Document, bars: Bars) -> ShapeVariable:
    moves = [
        Move(bars.node_index[node], AXES.index(axis), factor)
        for node, axis, factor in moves_of(entry)
    ]
    return ShapeVariable(entry["name"], sorted(moves), *entry["bounds"])
