"""Finds what belongs to the structure in a mesh file, but would be dropped without a word."""

import re
from pathlib import Path
from typing import NamedTuple

from apices.base.errors import InputError
from apices.base.files import read_bytes

LEAVE_OUT = "Remove that from the file, or pass the nodes and triangles to Plate yourself."


class Loss(NamedTuple):
    """Words that start a line of a file, and what they stand for."""

    pattern: str
    meaning: str
    allowed: int = 0  # how many of them meshio reads rightly
    only_with: str = ""  # a pattern without which they do no harm


# By meshio's name for the format. Gmsh writes the curves of a shape to a deck as bars, but gives
# them no section. So it is the section that makes a bar real.
LOSSES = {
    "nastran": [
        Loss(r"P(ROD|TUBE|BAR|BEAM|BUSH|GAP|ELAS)\w*|CONROD|CELAS\d", "a bar or a spring"),
        Loss(r"RBE\d|RBAR|RROD|MPC\b", "a tie between nodes"),
        Loss(r"C(TRIA|QUAD)\w*\*|CQUADX?\b", "an element in a form that meshio skips"),
        Loss(r"INCLUDE", "another file, which meshio does not open"),
    ],
    "abaqus": [
        Loss(
            r"\*ELEMENT\b.*TYPE *= *(T[23]D|B[23])\w+",
            "a bar or a beam",
            only_with=r"\*\w+( GENERAL)? SECTION",
        ),
        Loss(r"\*(TIE|MPC|EQUATION|RIGID BODY|(KINEMATIC )?COUPLING)\b", "a tie between nodes"),
        Loss(r"\*(NGEN|NFILL|NCOPY|NMAP|ELGEN|ELCOPY|SYSTEM)\b", "a rule that builds the mesh"),
        Loss(r"\*NODE(?= *(,|\r?$))", "a second list of nodes", allowed=1),
        Loss(r"\*INSTANCE\b", "a second part", allowed=1),
        Loss(r"\*INSTANCE\b(?=.*\n *[-+.\d])", "a part that is moved"),
    ],
    "tecplot": [Loss(r"ZONE\b", "a second zone", allowed=1)],
    "vtu": [Loss(r"<Piece\b", "a second piece", allowed=1)],
}


def refuse_lost_input(path: Path, file_format: str | None) -> None:
    """Raises an error that names the first line which would be lost, if there is one."""
    if file_format not in LOSSES:
        return
    try:
        text = read_bytes(path).decode("latin-1")
    except InputError as error:
        raise InputError(f"{path} cannot be read as a mesh: {error}") from error
    if file_format == "nastran" and not _starts("ENDDATA", text):  # meshio may wait for it forever
        raise InputError(f"{path} cannot be read as a mesh: it does not end in ENDDATA.")
    for loss in LOSSES[file_format]:
        lost = _starts(loss.pattern, text)[loss.allowed :]
        if lost and (not loss.only_with or _starts(loss.only_with, text)):
            line = text.count("\n", 0, lost[0].start()) + 1
            raise InputError(
                f"{path}, line {line}: {lost[0][0].strip()!r} stands for {loss.meaning}, and "
                f"would be lost. {LEAVE_OUT}"
            )


def _starts(pattern: str, text: str) -> list[re.Match[str]]:
    """Returns the matches at the start of a line, in any letter case."""
    return list(re.finditer(f"^ *(?:{pattern})", text, re.IGNORECASE | re.MULTILINE))
