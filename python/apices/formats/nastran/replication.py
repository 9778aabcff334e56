"""Expands the shorthand by which a line repeats the one above it.

`=` copies a field, `==` copies all the remaining ones, and `*x` or `*(x)` adds x to a field. In
place of a card's name, `=n` or `=(n)` makes n more cards in the same way.
"""

import re
from collections.abc import Iterable, Iterator

from apices.base.errors import quoted
from apices.formats.nastran.cards import FIELDS_PER_LINE, INTEGER, parse_real
from apices.formats.nastran.rows import Row
from apices.formats.reading import Faults

MAX_REPLICATED_CARDS = 1_000_000
REPEAT = re.compile(r"=(?:(\d{1,16})|\((\d{1,16})\))", re.ASCII)


def expand_rows(rows: Iterable[Row], faults: Faults) -> Iterator[Row]:
    """Yields the rows with their shorthand written out."""
    above: Row | None = None
    pattern: list[str] | None = None  # the fields of the line above, if that was shorthand
    remaining = MAX_REPLICATED_CARDS
    for row in rows:
        if not _is_shorthand(row):
            above, pattern = row, None
            yield row
            continue
        with faults.collected():
            above = _original(row, above)
            count = _count(row, remaining)
            remaining -= count
            pattern = _pattern(row, pattern)
            for _ in range(count):
                above = _replica(row, pattern, above)
                yield above


def _is_shorthand(row: Row) -> bool:
    return row.head.startswith("=") or any(field.startswith(("=", "*")) for field in row.fields)


def _original(row: Row, above: Row | None) -> Row:
    """Returns the row that `row` repeats."""
    if above is None:
        raise row.error("= and * repeat the card above, but there is none. Write this card out.")
    for own in (row, above):
        if own.is_continuation or len(own.fields) != FIELDS_PER_LINE:
            raise row.error(
                "= and * are read only for cards of one line, in small or free fields. Write "
                "this card out."
            )
    return above


def _count(row: Row, remaining: int) -> int:
    repeat = REPEAT.fullmatch(row.head)
    if row.head.startswith("=") and row.head not in ("=", "==") and not repeat:
        raise row.error(f"{quoted(row.head)} must be =, == or a count such as =(3).")
    count = int(repeat[1] or repeat[2]) if repeat else 1
    if count > remaining:
        raise row.error(
            f"replication passes the limit of {MAX_REPLICATED_CARDS:,} cards. Check the count."
        )
    return count


def _pattern(row: Row, pattern_above: list[str] | None) -> list[str]:
    """Returns what to do to each field. A bare count goes on as the line above did."""
    if REPEAT.fullmatch(row.head) and not any(row.fields):
        if pattern_above is None:
            raise row.error(f"{row.head} needs a line with = or * above it. Add one.")
        return pattern_above

    entries = [row.head, *row.fields]
    if "==" not in entries:
        return row.fields
    first_copied = entries.index("==")
    if any(entries[first_copied + 1 :]):
        raise row.error("== copies all the remaining fields. Delete what follows it.")
    entries[first_copied:] = ["="] * (len(entries) - first_copied)
    return entries[1:]


def _replica(row: Row, pattern: list[str], above: Row) -> Row:
    fields = []
    for entry, old in zip(pattern, above.fields, strict=True):
        if entry == "=":
            fields.append(old)
        elif entry.startswith("*"):
            fields.append(_sum(old, entry, row))
        else:
            fields.append(entry)
    head = above.head if row.head.startswith("=") else row.head
    return Row(row.place, head, fields, row.mark)


def _sum(old: str, entry: str, row: Row) -> str:
    step = entry[1:].strip("() ")
    if INTEGER.fullmatch(old) and INTEGER.fullmatch(step):
        return str(int(old) + int(step))
    start, increment = parse_real(old), parse_real(step)
    if start is None or increment is None:
        raise row.error(
            f"{quoted(entry)} cannot be added to {quoted(old)} in the card above. Both must be "
            "numbers."
        )
    return repr(start + increment).upper()
