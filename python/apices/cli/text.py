"""Text for a terminal."""

import math


def printable(text: str) -> str:
    """Spells out control characters, so that a name in a model cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def figure(value: float, digits: int = 7) -> str:
    """That many significant digits, without an exponent where a person would write none."""
    if not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def short_figure(value: float) -> str:
    """Returns six significant digits, without the zeros that would end a fraction."""
    text = figure(value, 6)
    if "." in text and "e" not in text:
        return text.rstrip("0").rstrip(".")
    return text


def counted(number: int, noun: str) -> str:
    """Returns a number with its noun, such as "1 group" or "1,200 members"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def with_unit(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit else heading
