"""Opens a DXF file with ezdxf."""

from pathlib import Path
from typing import Any

from apices.base.errors import InputError, optional, quoted
from apices.base.files import read_bytes
from apices.formats.dxf.drawing import Drawing
from apices.formats.dxf.entities import Collector
from apices.formats.dxf.stored import RECORD, TEXT_CODE
from apices.formats.reading import Faults, Ignored

DWG_START = b"AC10"


def open_drawing(path: Path, ignored: Ignored, faults: Faults) -> Drawing:
    """Returns the lines, labels and points of the file's model space."""
    ezdxf = optional("ezdxf", "dxf", "reading DXF")
    data = read_bytes(path)
    if data.startswith(DWG_START):
        raise InputError("it is a DWG file. Save it as DXF in the CAD program.")
    try:
        file = ezdxf.readfile(path)
        drawing = Collector(file, ignored, faults).collect()
        # ezdxf makes up a header, with a unit, for a file that has none.
        if b"$INSUNITS" in data:
            drawing.unit_code = int(file.header.get("$INSUNITS", 0))
        drawing.stored_text = _stored_text(file, ignored)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file, ezdxf raises errors of every kind
        cause = quoted(" ".join(str(error).split()) or type(error).__name__, 200)
        raise InputError(
            f"it is not valid DXF: {cause}. Save it as DXF again in the CAD program."
        ) from error
    return drawing


def _stored_text(file: Any, ignored: Ignored) -> str | None:
    if RECORD not in file.rootdict or ignored.covers(RECORD):
        return None
    tags = getattr(file.rootdict[RECORD], "tags", [])
    return "".join(tag.value for tag in tags if tag.code == TEXT_CODE)
