"""A card of the bulk data, and the fields of each card that is read."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from apices.base.errors import InputError, quoted

FIELDS_PER_LINE = 8
FIRST_FIELD = 2  # the name of a card is its field 1
MAX_REAL = 1e100

INTEGER = re.compile(r"[+-]?\d{1,16}", re.ASCII)
REAL = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d+))?", re.ASCII)

# The fields have the names of the MSC Nastran Quick Reference Guide.
BLANK = "-"
LIST = "..."  # any number of further fields
_SYSTEM = "CID RID A1 A2 A3 B1 B2 B3 C1 C2 C3"
_RELATION = "ID TYPE PID PNAME PMIN PMAX C0 - ..."
_LAYOUTS = {
    "GRID": "ID CP X1 X2 X3 CD PS SEID",
    "GRDSET": "- CP - - - CD PS SEID",
    "CORD2R": _SYSTEM,
    "CORD2C": _SYSTEM,
    "CORD2S": _SYSTEM,
    "CROD": "EID PID G1 G2",
    "CTUBE": "EID PID G1 G2",
    "CONROD": "EID G1 G2 MID A J C NSM",
    "PROD": "PID MID A J C NSM",
    "PTUBE": "PID MID OD T NSM OD2",
    "MAT1": "MID E G NU RHO ALPHA TREF GE ST SC SS MCSID",
    "CONM2": "EID G CID M X1 X2 X3 - I11 I21 I22 I31 I32 I33",
    "CMASS1": "EID PID G1 C1 G2 C2",
    "CMASS2": "EID M G1 C1 G2 C2",
    "PMASS": "PID1 M1 PID2 M2 PID3 M3 PID4 M4",
    "CELAS1": "EID PID G1 C1 G2 C2",
    "CELAS2": "EID K G1 C1 G2 C2 GE S",
    "PELAS": "PID1 K1 GE1 S1 PID2 K2 GE2 S2",
    "SPCD": "SID G1 C1 D1 G2 C2 D2",
    "TEMP": "SID G1 T1 G2 T2 G3 T3",
    "TEMPD": "SID1 T1 SID2 T2 SID3 T3 SID4 T4",
    "TEMPRB": "SID EID1 TA TB TP1A TP1B TP2A TP2B TCA TDA TEA TFA TCB TDB TEB TFB ...",
    "FORCE": "SID G CID F N1 N2 N3",
    "FORCE1": "SID G F G1 G2",
    "GRAV": "SID CID A N1 N2 N3 MB",
    "LOAD": "SID S ...",
    "SPC": "SID G1 C1 D1 G2 C2 D2",
    "SPC1": "SID C ...",
    "SPCADD": "SID ...",
    "PARAM": "N V1 V2",
    "EIGR": "SID METHOD V1 ...",
    "EIGRL": "SID V1 ...",
    "DESVAR": "ID LABEL XINIT XLB XUB DELXV DDVAL",
    "DDVAL": "ID ...",
    "DLINK": "ID DDVID C0 CMULT ...",
    "DVPREL1": _RELATION,
    "DVCREL1": _RELATION,
    "DRESP1": "ID LABEL RTYPE PTYPE REGION ATTA ATTB ...",
    "DCONSTR": "DCID RID LALLOW UALLOW LOWFQ HIGHFQ",
    "DCONADD": "DCID ...",
}
LAYOUTS = {name: layout.split() for name, layout in _LAYOUTS.items()}

# These cannot affect a truss. Text in one of them shows that the fields have slipped.
UNUSED_NUMBERS = {
    *("SEID", "J", "C", "G", "NU", "ALPHA", "TREF", "GE", "ST", "SC", "SS", "MCSID", "MB"),
    *("I11", "I21", "I22", "I31", "I32", "I33", "DELXV", "REGION", "LOWFQ", "HIGHFQ"),
}

Field = str | int  # a name from the card's layout, or an index into its fields


def parse_real(text: str) -> float | None:
    """Returns the number that the text spells, as 1.5, 1.5E3, 1.5D3 or 1.5+3 do, or None."""
    found = REAL.fullmatch(text)
    if not found:
        return None
    exponent = found[2] or found[3] or 0
    value = float(f"{found[1]}e{exponent}")
    return value if abs(value) <= MAX_REAL else None


@dataclass(slots=True, eq=False)
class Card:
    name: str
    place: str
    fields: list[str]  # eight to a line, without the name and the continuation marks

    @property
    def id(self) -> int:
        """The number in the first field, which is that of the card or of its set."""
        return self.integer(0)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}, {self.name}: {cause}")

    def is_same_as(self, other: "Card") -> bool:
        pairs = zip_longest(self.fields, other.fields, fillvalue="")
        return self.name == other.name and all(own == theirs for own, theirs in pairs)

    def text(self, field: Field) -> str:
        index = self._index(field)
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, field: Field, default: int | None = None) -> int:
        text = self.text(field)
        if not text and default is not None:
            return default
        if not INTEGER.fullmatch(text):
            raise self.wrong(field, "a whole number")
        return int(text)

    def real(self, field: Field, default: float | None = None) -> float:
        text = self.text(field)
        if not text and default is not None:
            return default
        value = parse_real(text)
        if value is None:
            raise self.wrong(field, "a number")
        return value

    def vector(self, first: str) -> list[float]:
        """Returns the numbers in three fields in a row. A blank one is 0."""
        start = self._index(first)
        return [self.real(index, 0.0) for index in range(start, start + 3)]

    def components(self, field: Field) -> list[int]:
        """Returns the translations among the digits of a field, as indices from 0 to 2."""
        digits = self.text(field)
        if not re.fullmatch("0*[1-6]+", digits):
            raise self.wrong(field, "digits from 1 to 6")
        return [index for index, digit in enumerate("123") if digit in digits]

    def listed(self) -> list[int]:
        """Returns the index of each filled field in the list that ends the card."""
        indices = range(self._index(LIST), len(self.fields))
        return [index for index in indices if self.fields[index]]

    def listed_pairs(self) -> list[tuple[int, int]]:
        """Returns the indices of each pair of fields in that list, unless both are blank."""
        firsts = range(self._index(LIST), len(self.fields), 2)
        return [(index, index + 1) for index in firsts if self.text(index) or self.text(index + 1)]

    def check_unread_fields(self) -> None:
        """Refuses a value in a field that the card does not have, and text among its numbers."""
        layout = LAYOUTS[self.name]
        for index, text in enumerate(self.fields):
            if not text:
                continue
            name = layout[index] if index < len(layout) else BLANK
            if name == LIST or (index >= len(layout) and layout[-1] == LIST):
                return
            if name == BLANK:
                raise self.error(
                    f"{self._words(index)} holds {quoted(text)}, but this card has no such field. "
                    "Move the value to its place, or delete it."
                )
            if name in UNUSED_NUMBERS:
                self.real(index)

    def wrong(self, field: Field, wanted: str) -> InputError:
        """Returns the error that a field does not hold what it must."""
        text = self.text(field)
        found = quoted(text) if text else "blank"
        cause = f"{self._words(self._index(field))} must be {wanted}, not {found}."
        if " " in text:
            cause += " Keep each value within its own columns, with no blank inside it."
        return self.error(cause)

    def _index(self, field: Field) -> int:
        return field if isinstance(field, int) else LAYOUTS[self.name].index(field)

    def _words(self, index: int) -> str:
        continuation, position = divmod(index, FIELDS_PER_LINE)
        words = f"field {position + FIRST_FIELD}"
        if continuation:
            words += f" of continuation {continuation}"
        layout = LAYOUTS.get(self.name, [])
        if index < len(layout) and layout[index] not in (BLANK, LIST):
            words += f" ({layout[index]})"
        return words
