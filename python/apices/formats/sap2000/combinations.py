"""SAP2000's combinations, each as factors on load cases."""

from apices.base.errors import InputError, quoted, some
from apices.formats.reading import how_to_ignore
from apices.formats.sap2000 import layout
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.patterns import Loading
from apices.formats.sap2000.rows import Row, RowError
from apices.model.schema.document import MAX_CASES

LINEAR, ENVELOPE = "linear add", "envelope"
MAX_DEPTH = 16

Factors = dict[str, float]


class Combinations:
    """A design is within its limits in an envelope if it is so in each of the envelope's parts."""

    def __init__(self, export: Export, cases: dict[str, Loading]) -> None:
        self.export = export
        self.cases = cases
        self.rows: dict[str, list[Row]] = {}  # the first of a combination has its type
        self._sums: dict[str, Factors | RowError] = {}
        for row in export.rows(layout.COMBINATIONS):
            with export.causes.collected():
                self.rows.setdefault(row.text("ComboName"), []).append(row)
        if len(cases) + len(self.rows) > MAX_CASES:
            raise InputError(f"it has more cases and combinations than the limit of {MAX_CASES:,}.")

    def factors(self) -> dict[str, Factors]:
        """Returns the model's key `combinations`. Cases without loads are left out of it."""
        found: dict[str, Factors] = {}
        envelopes = []
        for name in self.rows:
            if self.export.leaves_out("combination", name):
                continue
            with self.export.causes.collected():
                if self._type(name) == ENVELOPE:
                    envelopes.append(repr(name))
                    found |= self._parts(name)
                else:
                    found[name] = self._sum(name, depth=0)
        if envelopes:
            self.export.notes.append(f"Each part of an envelope is checked: {some(envelopes)}.")
        return {name: own for name, own in found.items() if own}

    def _type(self, name: str) -> str:
        first = self.rows[name][0]
        kind = first.word("ComboType")
        if kind not in (LINEAR, ENVELOPE):
            cause = (
                f"combination {quoted(name)} is {first.text('ComboType')}, which is not linear. "
            )
            raise first.error("ComboType", cause + how_to_ignore(name))
        if name in self.cases or any(
            row.word("ComboType", kind) != kind for row in self.rows[name]
        ):
            raise first.error("ComboName", f"{quoted(name)} is defined twice. Rename one.")
        return kind

    def _parts(self, envelope: str) -> dict[str, Factors]:
        """Returns the parts of an envelope that are not checked as combinations already."""
        parts = {}
        for row in self.rows[envelope]:
            part = row.text("CaseName")
            factor = self.export.number(row, "ScaleFactor")
            if part not in self.rows or factor != 1:
                name = f"{envelope}: {part}" if factor == 1 else f"{envelope}: {factor!r} {part}"
                parts[name] = self._term(envelope, row, depth=0)
        return parts

    def _sum(self, name: str, depth: int) -> Factors:
        """Returns a linear combination's factors. An error is kept too, so none is sought twice."""
        if name not in self._sums:
            try:
                total: Factors = {}
                for row in self.rows[name]:
                    for case, factor in self._term(name, row, depth).items():
                        total[case] = total.get(case, 0.0) + factor
                self._sums[name] = total
            except RowError as error:
                self._sums[name] = error
        found = self._sums[name]
        if isinstance(found, RowError):
            raise RowError(found.place, found.cause)
        return found

    def _term(self, owner: str, row: Row, depth: int) -> Factors:
        part = row.text("CaseName")
        factor = self.export.number(row, "ScaleFactor")
        if self.export.ignored.covers(part):
            return {}
        if part in self.cases:
            return {} if self.cases[part].is_empty else {part: factor}
        if part not in self.rows or self._type(part) != LINEAR:
            cause = (
                f"combination {quoted(owner)} has {quoted(part)}, which is neither a linear static "
                f"case nor a linear combination. {how_to_ignore(owner)}"
            )
            raise row.error("CaseName", cause)
        if depth >= MAX_DEPTH:
            cause = f"combinations form a circle, or nest past {MAX_DEPTH} levels. Flatten them."
            raise row.error("CaseName", cause)
        return {case: factor * own for case, own in self._sum(part, depth + 1).items()}
