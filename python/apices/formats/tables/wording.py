"""Reads the text in and around a table: units in headings and captions, remarks and totals."""

import re
from functools import lru_cache

from apices.model.schema import units
from apices.model.schema.fields import squeezed

SPELT_OUT = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["centimeters", "centimetres"], "cm"),
    **dict.fromkeys(["millimeters", "millimetres"], "mm"),
    **dict.fromkeys(["inch", "inches", "in."], "in"),
    **dict.fromkeys(["foot", "feet"], "ft"),
    **dict.fromkeys(["newton", "newtons"], "N"),
    **dict.fromkeys(["kilonewton", "kilonewtons"], "kN"),
    **dict.fromkeys(["lbs", "pounds"], "lb"),
    "sq in": "in2",
}
PER_CENT = "%"
NO_UNIT = ("", "-", "–")

_PLAIN_BRACKETS = str.maketrans("（）［］【】", "()[][]")  # as East Asian keyboards type them
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]{0,40})[)\]]")
_TURNS_THE_SIGN = re.compile(r"^[-−]\w|[↓⇩▼←]")
_SUFFIX = re.compile(r"(.*?\w)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)([\w^/%.]+)")
_AFTER_IN = re.compile(r"\bin\s+([\w^/]+)(?:\s*(?:,|and|&)\s*([\w^/]+))?", re.IGNORECASE)
_AFTER_UNITS = re.compile(r"\bunits?\b(.*)", re.IGNORECASE)
_MARKED_REMARK = re.compile(r"#|\*|//|(notes?|remarks?|source|nb)\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2,}")
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?\b|(sum|summe|check ?sum)\b|[Σ∑]", re.IGNORECASE)
_RESCALING = re.compile(
    r"(?<![\w.])[x×*/]\s*1[0, ]*0\b|10\s*\^|10[²³⁻]|thousands|['’]000s?\b"
    r"|down\w*\W+(is\W+|are\W+)?(\+|positive)|(\+|positive)\W*down|\bdown\w*\s*\+",
    re.IGNORECASE,
)


def plain_unit(text: str) -> str:
    """Returns a unit without its brackets, and as a symbol if it is spelt out."""
    bare = text.strip().strip("()[]").strip()
    return SPELT_OUT.get(bare.lower(), bare)


@lru_cache(maxsize=1024)
def quantities_of(unit: str) -> frozenset[str]:
    """Returns what a unit can measure. A pound is both a force and a mass."""
    found = {quantity for quantity in units.QUANTITIES if units.parts_of(unit, quantity)}
    if unit.lower() in units.STRESSES:
        found.add("stress")
    return frozenset(found)


def is_unit(text: str) -> bool:
    unit = plain_unit(text)
    return unit.lower() in (PER_CENT, "hz") or bool(quantities_of(unit))


@lru_cache(maxsize=1024)
def readings(heading: str) -> tuple[tuple[str, str], ...]:
    """Returns the ways to take a heading as a name and a unit, the most literal first.

    "Fx (kN)" may be "fxkn" without a unit, or "fx" in kN.
    """
    heading = heading.translate(_PLAIN_BRACKETS)
    if _TURNS_THE_SIGN.search(heading):
        return (("", ""),)
    whole = squeezed(heading), ""
    if brackets := list(_IN_BRACKETS.finditer(heading)):
        last = brackets[-1]
        bare = squeezed(heading[: last.start()] + heading[last.end() :]), plain_unit(last[1])
        return (whole, bare) if squeezed(last[1]) else (bare,)
    if heading.endswith(PER_CENT):
        return ((whole[0], PER_CENT),)
    suffix = _SUFFIX.fullmatch(heading[:200])
    if suffix and is_unit(suffix[2]):
        return whole, (squeezed(suffix[1]), plain_unit(suffix[2]))
    return (whole,)


def without_unit(text: str) -> str:
    """Returns a title as it is written, but for a unit in brackets."""
    text = text.translate(_PLAIN_BRACKETS)
    return _IN_BRACKETS.sub(lambda found: "" if is_unit(found[1]) else found[0], text).strip()


def stated_units(text: str) -> list[str]:
    """Returns the units that a caption or a remark gives, as in "All loads in kN".

    The unit in "Tower of 50 m" belongs to its number, and is not among them.
    """
    words = [text, *_IN_BRACKETS.findall(text)]
    words += [word for pair in _AFTER_IN.findall(text) for word in pair]
    found = [plain_unit(word) for word in words if quantities_of(plain_unit(word))]
    return [*found, *declared_units(text)]


def declared_units(text: str) -> list[str]:
    """Returns the units in a list such as "Units: kN, m"."""
    listed = _AFTER_UNITS.search(text)
    if not listed:
        return []
    words = re.split(r"[\s,;:=&()\[\]-]+", re.sub(r"\bin\s+(?=\w)", "", listed[1]).rstrip("."))
    return [plain_unit(word) for word in words if quantities_of(plain_unit(word))]


def rescales(text: str) -> bool:
    """Returns whether a caption changes what numbers mean, as "x 1000" or "down positive" do."""
    return bool(_RESCALING.search(text))


def is_prose(text: str) -> bool:
    """Returns whether a text is plainly words for a reader, rather than an id."""
    words = _WORD.findall(text)
    return len(words) > 1 or (text.isalpha() and len(text) > 3)


def is_marked_remark(text: str) -> bool:
    return bool(_MARKED_REMARK.match(text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.match(text))
