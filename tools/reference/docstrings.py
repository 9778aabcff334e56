"""Reads docstrings of NumPy's form, and gives their parts as Markdown."""

from typing import NamedTuple

from docstring_parser.numpydoc import NumpydocParser, Section

_PARSER = NumpydocParser()
_PARSER.add_section(Section("Examples", "examples"))  # as one text, not split into statements


class Entry(NamedTuple):
    """A parameter, an attribute, a returned value or an exception."""

    type: str = ""
    meaning: str = ""


class Docstring:
    """The parts of an object's own docstring. It inherits nothing."""

    def __init__(self, documented: object) -> None:
        text = documented.__doc__ or ""
        if isinstance(documented, type) and text.startswith(f"{documented.__name__}("):
            text = ""  # a dataclass without a docstring is given its signature
        parsed = _PARSER.parse(text)
        paragraphs = [parsed.short_description or "", parsed.long_description or ""]
        separator = "\n\n" if parsed.blank_after_short_description else "\n"
        self.summary = _markdown(paragraphs[0])
        self.description = _markdown(separator.join(paragraphs).strip())

        self.parameters: dict[str, Entry] = {}
        self.attributes: dict[str, Entry] = {}
        for own in parsed.params:
            entries = self.attributes if own.args[0] == "attribute" else self.parameters
            for name in own.arg_name.split(","):
                entries[name.strip(" *\\")] = _entry(own.type_name, own.description)
        self.returns = [_entry(own.type_name, own.description) for own in parsed.many_returns]
        self.raises = [_entry(own.type_name, own.description) for own in parsed.raises]

        sections = {own.args[0]: own.description or "" for own in parsed.meta}
        self.notes = _markdown(sections.get("notes", ""))
        self.examples = sections.get("examples", "")


def _entry(type_name: str | None, meaning: str | None) -> Entry:
    return Entry(type_name or "", _markdown(meaning or ""))


def _markdown(text: str) -> str:
    """Turns reStructuredText's marks for code into Markdown's."""
    return text.replace("``", "`")
