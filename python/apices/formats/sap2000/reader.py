"""Makes a model of SAP2000's tables."""

import warnings
from pathlib import Path

from apices.base.errors import InputError, ModelWarning, some
from apices.base.files import read_text
from apices.formats.reading import Reading
from apices.formats.sap2000 import text, workbook
from apices.formats.sap2000.cases import read_cases
from apices.formats.sap2000.combinations import Combinations
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.groups import Groups
from apices.formats.sap2000.patterns import Loading, read_patterns
from apices.formats.sap2000.refusals import refuse_settings
from apices.formats.sap2000.rows import Causes
from apices.formats.sap2000.structure import Structure
from apices.formats.workbooks import Sheet
from apices.model.model import Model
from apices.model.schema.document import Document


def read(path: Path, reading: Reading) -> Document:
    """Returns the model in a .s2k or .$2k file."""
    causes = Causes()
    tables = text.tables_in(read_text(path, legacy=True), reading.ignored, causes)
    return _document(Export(tables, reading, causes))


def read_workbook(sheets: list[Sheet], reading: Reading) -> Document:
    """Returns the model in the sheets of a workbook that SAP2000 has exported."""
    causes = Causes()
    tables = workbook.tables_in(sheets, reading.ignored, causes)
    return _document(Export(tables, reading, causes))


def write(model: Model, path: Path) -> None:
    """Refuses, since SAP2000's tables have no place for limits and sizing."""
    raise InputError(
        f"{path}: apices reads SAP2000's files, but does not write them. To take the members to "
        "SAP2000, write a .dxf file and import that."
    )


def _document(export: Export) -> Document:
    refuse_settings(export)
    structure = Structure(export)
    groups = Groups(export, structure)
    masses = structure.masses()
    cases = read_cases(export, read_patterns(export, structure, groups.has_weight))
    combinations = Combinations(export, cases).factors()
    if any(case.self_weight for case in cases.values()):
        groups.refuse_partial_weight()
    export.check_decimal_marks()
    export.causes.raise_any()

    _report(export, len(structure.frames), cases)
    return groups.document() | {
        "units": export.units.document(),
        "nodes": [[joint, *position] for joint, position in structure.positions.items()],
        "members": structure.members(groups.of_frame),
        "supports": [[joint, axes] for joint, axes in structure.held.items() if axes],
        "masses": masses,
        "loads": [
            [name, joint, *force.tolist()]
            for name, case in cases.items()
            for joint, force in case.forces.items()
        ],
        "gravity": {
            name: [0.0, 0.0, -case.self_weight] for name, case in cases.items() if case.self_weight
        },
        "combinations": combinations,
    }


def _report(export: Export, frames: int, cases: dict[str, Loading]) -> None:
    notes = [
        f"SAP2000's {frames} frames are taken as bars with pinned ends. Their bending, their end "
        "releases and the restraints on rotations are left out.",
        *export.notes,
    ]
    empty = [repr(name) for name, case in cases.items() if case.is_empty]
    if empty:
        notes.append(f"These cases have no loads, and are left out: {some(empty)}.")
    if export.left_out:
        notes.append(f"Ignored, also within cases and combinations: {some(export.left_out, 12)}.")
    if export.skipped:
        listed = some((f'"{name}"' for name in export.skipped), 3)
        notes.append(f"Tables that cannot affect the analysis of a truss are skipped: {listed}.")
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=2)
