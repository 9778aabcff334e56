"""The model that a written drawing carries, in a record that CAD programs do not show.

The record is JSON in Base64, since CAD programs give a meaning to some characters of a text.
"""

import base64
import json
import warnings
from dataclasses import dataclass

from apices.base.errors import InputError, quoted
from apices.formats.dxf.drawing import Label, Line, Position
from apices.formats.reading import how_to_ignore
from apices.model.schema.document import Document, checked

STORED_FORMAT = 1
RECORD = "APICES"  # the key of an XRECORD in the drawing's root dictionary
TEXT_CODE = 1
TEXT_LENGTH = 250  # older programs cut a text after 255 characters


@dataclass(frozen=True)
class Stored:
    """A model, and how it was drawn. What has no layer or no label was not drawn."""

    document: Document
    layers: dict[str, str]  # by group
    labels: dict[str, str]  # by node

    def positions(self) -> dict[str, Position]:
        """Returns each node's position. A plane model lies at z = 0."""
        return {
            str(name): (x, y, rest[0] if rest else 0.0)
            for name, x, y, *rest in self.document["nodes"]
        }

    def drawn_lines(self) -> list[Line]:
        positions = self.positions()
        return [
            Line(self.layers[group], positions[str(start)], positions[str(end)])
            for _, start, end, group in self.document["members"]
            if group in self.layers
        ]

    def drawn_labels(self) -> list[Label]:
        positions = self.positions()
        return [Label(text, positions[node]) for node, text in self.labels.items()]


def encoded(stored: Stored) -> list[str]:
    """Returns the texts of the record."""
    record = {
        "format": STORED_FORMAT,
        "model": stored.document,
        "layers": stored.layers,
        "labels": stored.labels,
    }
    text = base64.b64encode(json.dumps(record).encode()).decode()
    return [text[start : start + TEXT_LENGTH] for start in range(0, len(text), TEXT_LENGTH)]


def decoded(text: str) -> Stored:
    """Returns what the joined texts of a record hold."""
    try:
        record = json.loads(base64.b64decode(text, validate=True))
        version = record["format"]
        if version == STORED_FORMAT:
            return _checked(record)
        cause = f"is of format {quoted(version)}, but this version reads format {STORED_FORMAT}"
    except (ValueError, LookupError, TypeError, AttributeError):
        cause = "is damaged"
    raise InputError(f"the model that apices stored in it {cause}. {how_to_ignore(RECORD)}")


def _checked(record: Document) -> Stored:
    with warnings.catch_warnings(action="ignore"):  # the model is checked again once it is whole
        stored = Stored(checked(record["model"]), record["layers"], record["labels"])
    if not all(
        isinstance(text, str) for text in [*stored.layers.values(), *stored.labels.values()]
    ):
        raise TypeError("a layer or a label is not text")
    if not stored.labels.keys() <= stored.positions().keys():
        raise KeyError("a label has no node")
    return stored
