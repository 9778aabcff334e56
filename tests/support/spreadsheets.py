"""A triangle as tables, of which a test replaces some. Cells are parted by semicolons."""

import warnings

import openpyxl

import apices

SETTINGS = """setting;value;unit
units.length;m
units.force;kN
units.mass;kg
E;200;GPa
density;7850;kg/m3
tension;200;MPa
compression;200;MPa"""
TRIANGLE = {
    "Settings": SETTINGS,
    "Nodes": "Node;X;Y\n1;0;0\n2;4;0\n3;2;1.5",
    "Members": "Member;Node 1;Node 2;Area (mm2)\n1;1;2;500\n2;1;3;500\n3;2;3;500",
    "Supports": "Node;X;Y\n1;yes;yes\n2;no;yes",
    "Loads": "Case;Node;Fx;Fy\nDead;3;0;-12\nWind;3;8;0",
}
WEIGHT = 35.325
FORCES = [[8, -10, -10], [4, 5, -5]]  # from the equilibrium of the joints


def cell(text):
    try:
        return int(text)
    except ValueError:
        try:
            return float(text)
        except ValueError:
            return text or None


def workbook(folder, changes, edit=None):
    """Writes the triangle with those sheets changed. One that is None is left out."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in (TRIANGLE | changes).items():
        if text is not None:
            sheet = book.create_sheet(name)
            for line in text.split("\n"):
                sheet.append([cell(own) for own in line.split(";")])
    if edit:
        edit(book)
    book.save(folder / "triangle.xlsx")
    return folder / "triangle.xlsx"


def csv_folder(folder, changes):
    (folder / "triangle").mkdir(exist_ok=True)
    for name, text in (TRIANGLE | changes).items():
        if text is not None:
            (folder / "triangle" / f"{name}.csv").write_text(text, "utf-8")
    return folder / "triangle"


def quietly_loaded(path, **options):
    with warnings.catch_warnings(action="ignore", category=apices.ModelWarning):
        return apices.load(path, **options)
