"""SAP2000's linear static cases, as sums of its load patterns."""

from apices.base.errors import InputError, quoted, some
from apices.formats.reading import how_to_ignore
from apices.formats.sap2000 import layout
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.patterns import Loading
from apices.formats.sap2000.rows import Index, Row

LINEAR_STATIC = "linstatic"
EIGENPROBLEMS = ("linmodal", "linbuckling")  # they have no response that a limit could bound
MAX_FORCES = 5_000_000  # with each pattern's counted again in each case that has it


def read_cases(export: Export, patterns: dict[str, Loading]) -> dict[str, Loading]:
    """Returns the loads of each linear static case. Without any cases, each pattern is one."""
    definitions = export.index(layout.CASES, "Case")
    if not definitions and not export.rows(layout.CASE_LOADS):
        return {name: own for name, own in patterns.items() if not export.ignored.covers(name)}

    factors: dict[str, dict[str, float]] = {name: {} for name in _static(export, definitions)}
    for row in export.rows(layout.CASE_LOADS):
        with export.causes.collected():
            case = row.reference("Case", definitions, layout.CASES)
            if case in factors:
                pattern = _pattern_of(row, case, patterns)
                factor = export.number(row, "LoadSF")
                factors[case][pattern] = factors[case].get(pattern, 0.0) + factor

    used = {pattern for own in factors.values() for pattern in own}
    unused = [repr(name) for name, own in patterns.items() if name not in used and not own.is_empty]
    if unused:
        export.notes.append(f"No linear static case has the load patterns {some(unused)}.")
    if sum(len(patterns[name].forces) for own in factors.values() for name in own) > MAX_FORCES:
        raise InputError(f"its cases have more forces than the limit of {MAX_FORCES:,}.")
    return {case: _summed(patterns, own) for case, own in factors.items()}


def _static(export: Export, definitions: Index) -> list[str]:
    """Returns the names of the linear static cases, and refuses those of most other types."""
    static, eigenproblems = [], []
    for name, row in definitions.items():
        if export.leaves_out("case", name):
            continue
        with export.causes.collected():
            if row.word("Type") in EIGENPROBLEMS:
                eigenproblems.append(repr(name))
                continue
            static.append(name)
            if row.word("Type") != LINEAR_STATIC:
                cause = f"case {quoted(name)} is {row.text('Type')}, and not linear static. "
                raise row.error("Type", cause + how_to_ignore(name))
            if row.word("InitialCond", "zero") != "zero":
                cause = f"case {quoted(name)} takes its stiffness from a nonlinear case. "
                raise row.error("InitialCond", cause + how_to_ignore(name))
    if eigenproblems:
        export.notes.append(f"Modal and buckling cases are skipped: {some(eigenproblems)}.")
    return static


def _pattern_of(row: Row, case: str, patterns: dict[str, Loading]) -> str:
    if row.word("LoadType", "load pattern") != "load pattern":
        cause = f"case {quoted(case)} has a load of type {row.text('LoadType')}, not a pattern. "
        raise row.error("LoadType", cause + how_to_ignore(case))
    return row.reference("LoadName", patterns, layout.PATTERNS)


def _summed(patterns: dict[str, Loading], factors: dict[str, float]) -> Loading:
    total = Loading()
    for name, factor in factors.items():
        total.add(patterns[name].forces.items(), factor)
        total.self_weight += factor * patterns[name].self_weight
    return total
