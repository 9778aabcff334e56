"""Joins rows into cards. A continuation with a mark belongs to the line that ends in that mark."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from apices.base.errors import quoted
from apices.formats.nastran.cards import FIELDS_PER_LINE, REAL, Card
from apices.formats.nastran.rows import CONTINUATION_SIGNS, Row
from apices.formats.nastran.vocabulary import CARD_NAMES, CARDS_WITH_KEYWORDS, KEYWORDS
from apices.formats.reading import Faults


def join_rows(rows: Iterable[Row], faults: Faults) -> list[Card]:
    """Returns the cards in the order of their first lines."""
    rows = list(rows)
    next_row = _links(rows, faults)
    cards = []
    for first in rows:
        if first.is_continuation:
            continue
        chain = [first]
        while chain[-1] in next_row:
            chain.append(next_row.pop(chain[-1]))
        cards.append(_card(chain, faults))
    for row in next_row.values():  # no card leads to these
        if _label(row.head):
            faults.add(f"{row.place}: this line continues no card. Move it below its card.")
    return cards


def _label(mark: str) -> str:
    """Returns the part of a mark that must match. Its first character only tells the width."""
    return mark[1:].strip()


def _links(rows: list[Row], faults: Faults) -> dict[Row, Row]:
    """Returns the row that continues each row, if one does."""
    next_row: dict[Row, Row] = {}
    apart: list[tuple[Row | None, Row]] = []  # with the row above
    for above, row in pairwise([None, *rows]):
        if row is None or not row.is_continuation:
            continue
        if above and _label(row.head) in ("", _label(above.mark), above.mark):
            next_row[above] = row
        else:
            apart.append((above, row))

    waiting: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if _label(row.mark) and row not in next_row:
            waiting[_label(row.mark)].append(row)
    for above, row in apart:
        with faults.collected():
            parent = _parent(row, waiting.get(_label(row.head), []), above)
            if parent in next_row:
                raise row.error(
                    f"{next_row[parent].place} continues the same card. Give each continuation "
                    "a mark of its own."
                )
            next_row[parent] = row
    return next_row


def _parent(row: Row, with_its_mark: list[Row], above: Row | None) -> Row:
    if len(with_its_mark) > 1:
        raise row.error(
            f"both {with_its_mark[0].place} and {with_its_mark[1].place} end in the mark "
            f"{quoted(row.head)}. Move this line below its card."
        )
    if with_its_mark:
        return with_its_mark[0]
    if above is None or _label(above.mark):
        raise row.error(
            "this line continues no card. Move it below its card, and start it with the mark in "
            "which that card ends."
        )
    return above


def _card(chain: list[Row], faults: Faults) -> Card:
    first = chain[0]
    card = Card(first.head.rstrip("*").strip(), first.place, list(first.fields))
    for row in chain[1:]:
        if _is_indented_card(row, card.name):
            faults.add(
                f"{row.place}: this card is indented, which makes it a continuation of the "
                f"{card.name} above. Start it in column 1."
            )
            return card
        if not row.is_large:
            card.fields += [""] * (-len(card.fields) % FIELDS_PER_LINE)
        card.fields += row.fields

    last = chain[-1]
    if _has_overflowed(last):
        faults.add(
            f"{last.place}: {quoted(last.mark)} stands in field 10, which holds only the mark of "
            "a continuation. Move it to a continuation, or delete it."
        )
    return card


def _is_indented_card(row: Row, parent: str) -> bool:
    if row.head:
        return False
    words = " ".join(row.fields).split()
    joined = "".join(row.fields)  # the indent may have cut the name in two
    names = {word.rstrip("*") for word in words[:1]}
    if len(words) > 1 and joined.startswith(words[0] + words[1]):
        names.add((words[0] + words[1]).rstrip("*"))
    names &= CARD_NAMES
    if parent in CARDS_WITH_KEYWORDS:
        names -= KEYWORDS
    return bool(names)


def _has_overflowed(last: Row) -> bool:
    """Returns whether the last row of a card ends in what may be data rather than a mark."""
    if not last.mark or not last.fields[-1]:
        return False
    if last.mark.startswith(CONTINUATION_SIGNS) and "." not in last.mark:
        return False
    return last.mark == "THRU" or bool(REAL.fullmatch(last.mark.split()[0]))
