"""A row of one of SAP2000's tables, whether it comes from a line of text or from a sheet."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from apices.base.errors import quoted
from apices.formats.reading import Faults
from apices.formats.workbooks import Unreadable
from apices.model.schema.fields import label

FLAGS = {"yes": True, "true": True, "no": False, "false": False}


class RowError(Exception):
    """A row cannot be used. The cause is a sentence, with another that says what to do."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause


class Causes:
    """Collects errors by their cause, so that one that every frame has does not hide the rest."""

    def __init__(self) -> None:
        self._places: dict[str, list[str]] = {}

    def add(self, error: RowError) -> None:
        self._places.setdefault(error.cause, []).append(error.place)

    @contextmanager
    def collected(self) -> Iterator[None]:
        """Adds a RowError that the block raises, and goes on after the block."""
        try:
            yield
        except RowError as error:
            self.add(error)

    def raise_any(self) -> None:
        faults = Faults()
        for cause, places in self._places.items():
            others = len(set(places)) - 1
            faults.add(f"{places[0]}{f' and {others} more' if others else ''}: {cause}")
        faults.raise_any()


class Field(NamedTuple):
    name: str  # as the file spells it
    value: Any
    unit: str = ""  # in a workbook, the one above its column
    cell: str = ""


@dataclass
class Row:
    place: str
    fields: dict[str, Field]  # by their names in lower case; an empty one is left out

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.fields

    def error(self, name: str, cause: str) -> RowError:
        """Returns an error that is located at one of the row's fields."""
        field = self.fields.get(name.lower())
        return RowError(field.cell if field and field.cell else self.place, cause)

    def field(self, name: str) -> Field:
        if name not in self:
            raise RowError(self.place, f"the field {name} is missing. Add it.")
        field = self.fields[name.lower()]
        if isinstance(field.value, Unreadable):
            raise self.error(name, field.value.reason)
        return field

    def text(self, name: str, default: str | None = None) -> str:
        if default is not None and name not in self:
            return default
        value = self.field(name).value
        return str(value) if isinstance(value, bool) else label(value, self.place)

    def word(self, name: str, default: str | None = None) -> str:
        """Returns a keyword, in lower case."""
        return self.text(name, default).lower()

    def flag(self, name: str, default: bool = False) -> bool:
        word = self.word(name, str(default))
        if word not in FLAGS:
            raise self.error(name, f"{name} must be Yes or No, not {quoted(self.text(name))}.")
        return FLAGS[word]

    def reference(self, name: str, known: Container[str], table: str) -> str:
        """Returns the name in a field, which must be one that `table` defines."""
        text = self.text(name)
        if text not in known:
            raise self.error(
                name, f'{name} is {quoted(text)}, which is not in "{table}". Correct or add it.'
            )
        return text


class Table(NamedTuple):
    name: str
    place: str
    rows: list[Row]


Index = Mapping[str, Row]
