"""Splits the lines of the bulk data into fields, whether they are small, large or free."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from apices.base.errors import InputError, quoted
from apices.formats.nastran.cards import FIELDS_PER_LINE, REAL
from apices.formats.nastran.lines import Line
from apices.formats.nastran.vocabulary import CARD_NAMES
from apices.formats.reading import Faults

SMALL_WIDTH = 8
LARGE_WIDTH = 16
LARGE_FIELDS_PER_LINE = 4
END_OF_DATA = 72  # the column after which the continuation mark stands
END_OF_LINE = 80

CONTINUATION_SIGNS = ("+", "*")
BARE_COUNT = re.compile(r"=\(?\d+\)?")  # of replications, which may be wider than a field
EQUATION_GOES_ON = re.compile(r"[+*,\t]| {8}")


@dataclass(slots=True, eq=False)
class Row:
    """The fields of one line. A card has one row, and one more for each continuation."""

    place: str
    head: str  # field 1: the name of a card, or the mark of a continuation
    fields: list[str]
    mark: str = ""  # field 10, which a continuation may repeat as its head

    @property
    def is_continuation(self) -> bool:
        return not self.head or self.head.startswith(CONTINUATION_SIGNS)

    @property
    def is_large(self) -> bool:
        return "*" in self.head

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


def split_rows(lines: list[Line], faults: Faults) -> Iterator[Row]:
    """Yields a row for each line. The text of an equation has no fields, and is left out."""
    is_in_equation = False
    for line in lines:
        if is_in_equation and _continues_equation(line.text):
            continue
        is_in_equation = line.text.startswith("DEQATN")
        if is_in_equation:
            yield Row(line.place, "DEQATN", [])
            continue
        with faults.collected():
            is_free = "," in line.text[:END_OF_DATA] or BARE_COUNT.fullmatch(line.text)
            yield _free_row(line) if is_free else _fixed_row(line)


def _continues_equation(text: str) -> bool:
    first_word = re.split(r"[\s,*]", text.lstrip(), maxsplit=1)[0]
    is_indented_card = first_word in CARD_NAMES and "=" not in text
    return bool(EQUATION_GOES_ON.match(text)) and not is_indented_card


def _free_row(line: Line) -> Row:
    head, *fields = (part.strip() for part in line.text.split(","))
    if len(head.expandtabs(SMALL_WIDTH)) > SMALL_WIDTH and len(head.split()) > 1:
        raise line.error(
            "a comma stands among fields in columns. Write decimals with a point, and part "
            "either all fields of a line by commas or none."
        )
    count = LARGE_FIELDS_PER_LINE if "*" in head else FIELDS_PER_LINE
    last = fields[-1] if fields else ""
    is_number = bool(REAL.fullmatch(last))
    if len(fields) == count + 1:
        has_mark = last.startswith("+") or not is_number
    else:
        has_mark = last.startswith("+") and not is_number
    mark = fields.pop() if has_mark else ""
    blanks = -len(fields) % count if fields else count
    return Row(line.place, head, fields + [""] * blanks, mark)


def _fixed_row(line: Line) -> Row:
    text = line.text.expandtabs(SMALL_WIDTH).ljust(END_OF_LINE)
    head = text[:SMALL_WIDTH].strip()
    width = LARGE_WIDTH if "*" in head else SMALL_WIDTH
    starts = range(SMALL_WIDTH, END_OF_DATA, width)

    is_indented_card = head[:1].isalpha() and text[0].isspace()
    if is_indented_card and any(" " not in text[start - 1 : start + 1] for start in starts):
        raise line.error(
            "this card is indented, so its values cross the borders of their fields. Start it in "
            "column 1."
        )
    beyond = text[END_OF_LINE:].split()
    if beyond and REAL.fullmatch(beyond[0]):
        raise line.error(
            f"{quoted(beyond[0])} stands beyond column {END_OF_LINE}. Move it to a continuation."
        )
    fields = [text[start : start + width].strip() for start in starts]
    return Row(line.place, head, fields, text[END_OF_DATA:END_OF_LINE].strip())
