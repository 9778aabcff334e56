"""Whatever in a table could change the answer is read, or is an error with its cell."""

import re
import warnings
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import apices
from apices import InputError
from apices.cli import main
from apices.formats import workbooks
from support.spreadsheets import FORCES, TRIANGLE, csv_folder, quietly_loaded, workbook

LOADS = TRIANGLE["Loads"]
BARS = "1;1;2;{}\n2;1;3;{}\n3;2;3;{}"
ANGLES = "Name;Area (cm2);Radius (cm)\nL80x8;12.3;1.56\nL40x4;3.08;0.78"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        # Coordinates beside loads.
        ({"Loads": "Node;X;Y;Load (kN)\n3;2;1.5;-12"}, r"cell D1: 'Load \(kN\)' has no direction"),
        ({"Loads": "Node;X (m);Y (m);Weight\n3;2;1.5;12"}, "needs columns such as Fx"),
        ({"Loads": "Node;X;Y;Snow\n3;2;1.5;-12"}, "cell D1: unknown column 'Snow'"),
        # Letters for supports.
        ({"Supports": "Node;X;Y\n1;R;R\n2;F;R"}, "restrained and free, or released and fixed"),
        ({"Supports": "Node;Ux;Uy\n1;f;f\n2;r;f"}, "restrained and free, or released and fixed"),
        ({"Supports": "Node;X;Y\n1;yes;yes\n2;F;yes"}, "cell B3: R and F may mean"),
        ({"Supports": ";Free\nNode;X;Y\n1;0;0\n2;1;0"}, "may mean held or free"),
        ({"Supports": "Node;Type\n1;pin\n2;roller x"}, "cell B3: 'roller x' does not say"),
        # Cells without a value.
        ({"Loads": LOADS + "\n#REF!;3;1;0"}, "cell A4: it holds the error #REF!"),
        ({"Loads": LOADS + "\nWind;3;#DIV/0!;0"}, "cell C4: it holds the error #DIV/0!"),
        ({"Members": "Id;i;j;Group\n" + BARS.format("a", "#N/A", "a")}, "cell D3: it holds the"),
        ({"Loads": LOADS + "\n=A3;3;1;0"}, "cell A4: the formula '=A3' was saved without"),
        ({"Loads": LOADS + "\nWind;3;=C3"}, "cell C4: the formula '=C3' was saved without"),
        ({"Nodes": "Node;X;=A1\n1;0;0"}, "no row has the headings"),
        ({"Loads": LOADS + "\n;3;1;0"}, "cell A4: it is empty, but each row needs its case"),
        # Columns, sheets and cells that nothing reads.
        (
            {"Loads": "Node;Fy;Factor\n3;-12;1.5"},
            "cell C1: unknown column 'Factor'.*--ignore Factor",
        ),
        ({"Loads": "Node;Fy;Action\n3;-12;Dead\n3;9;Wind"}, "holds the load cases, name it 'case'"),
        ({"Loads": "Node;Fy\n3;-12;Dead\n3;9;Wind"}, "row 2 has more cells than the headings"),
        ({"Loads": "Node;Fy\n3;-12000;N"}, "row 2 has more cells than the headings: 'N'"),
        ({"Loads": "Node;Fy\nDead\n3;-12\nWind\n3;9"}, "row 2: this text may begin a load case"),
        ({"Loads": ";Dead;Wind\nNode;Fy;Fx\n3;-12;8"}, "row 1: 'Dead', 'Wind' may name load cases"),
        (
            {"Loads": "Scale;1.5\nNode;Fy\n3;-12"},
            "cell A1: 'Scale' and what follows it belong to no",
        ),
        ({"Loads": "Node;Fy;CoordSys\n3;-12;Local"}, "only global Cartesian axes"),
        ({"Snow": "Bay;Depth\n1;0.4"}, "Snow.*cell A2: this is a table that apices does not"),
        ({"Reactions": "Node;Fx;Fy\n1;0;6"}, "Reactions.*--ignore Reactions"),
        ({"Assigned": "Member;Section\nAB;L40x4"}, "this is a table that apices does not know"),
        ({"Loads (2)": LOADS}, "loads node '3' in case 'Dead' too"),
        ({"Old members": TRIANGLE["Members"]}, "both .* hold the members"),
        ({"Members": TRIANGLE["Members"] + "\nM4"}, "cell B5: it is empty"),
        (
            {"Members": "Id;i;j;Type\n" + BARS.format("cable", "bar", "bar")},
            "cell D2: members take",
        ),
        ({"Members": "Id;i;j;Material\n" + BARS.format("alu", "steel", "")}, "no material 'steel'"),
        ({"Members": "Id;i;j;Length\n" + BARS.format(4, 2.5, 2500)}, "cell D4: the length is 2500"),
        # Units and signs.
        ({"Loads": "Node;Fy\n3;-12000\nAll loads are in N."}, "cell B1 has no unit, and the text"),
        ({"Notes": "Dimensions in mm"}, "Nodes.*cell B1 has no unit, and the text"),
        ({"Loads": "Force (x 1000)\nNode;Fy\n3;-0.012"}, "changes what the numbers below it mean"),
        ({"Loads": "Downward positive\nNode;Fy\n3;12"}, "changes what the numbers below it mean"),
        ({"Loads": "Node;Fy ↓\n3;12"}, "unknown column 'Fy ↓'"),
        (
            {"Loads": "Node;Fy (kN);Unit\n3;-12;N"},
            r"cell C2: it says N, but the heading 'Fy \(kN\)'",
        ),
        ({"Loads": "Node;Fy\n;kN/m\n3;-12"}, "'kN/m' is not a known unit of force"),
        ({"Nodes": "Node;X (m);Y\n;mm;mm\n1;0;0"}, "the unit is 'mm' here, but 'm' in the heading"),
        # Sections.
        (
            {
                "Members": "Id;i;j;Section\n" + BARS.format("L40x4.5", *["L80x8"] * 2),
                "Sections": ANGLES,
            },
            "no section or table 'L40x4.5'. Did you mean 'L40x4'",
        ),
        (
            {
                "Members": "Id;i;j;Group\n" + BARS.format("L40X4", *["L80x8"] * 2),
                "Sections": ANGLES,
            },
            "cell D2: there is no section 'L40X4'. Did you mean 'L40x4'",
        ),
        ({"Sections": "Name;A (cm2);iy (cm)\nL100x10;19.2;3.04"}, "seems to be an angle"),
    ],
)
@pytest.mark.parametrize("write", [workbook, csv_folder])
def test_what_could_change_the_answer_is_an_error(tmp_path, write, changes, message):
    with pytest.raises(InputError, match=message):
        quietly_loaded(write(tmp_path, changes))


@pytest.mark.parametrize("recalculates", [True, False])
@pytest.mark.parametrize(("cell", "formula"), [("C3", "=C2+8"), ("D2", "=-3*4"), ("B2", "=B3")])
def test_a_zero_that_stands_in_for_a_formulas_value_is_refused(
    tmp_path, cell, formula, recalculates
):
    """XlsxWriter stores 0 for each formula, and marks the workbook to be calculated on opening."""
    path = workbook(tmp_path, {}, lambda book: book["Loads"].__setitem__(cell, formula))
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    value = b"0" if recalculates else {"C3": b"8", "D2": b"-12", "B2": b"3"}[cell]
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            part = re.sub(rb"<v ?/>|<v></v>", b"<v>" + value + b"</v>", part)
            archive.writestr(
                name, part if recalculates else part.replace(b'OnLoad="1"', b'OnLoad="0"')
            )
    if recalculates:
        with pytest.raises(InputError, match=f"cell {cell}: the formula"):
            apices.load(path)
    else:
        assert_allclose(apices.load(path).analyze().forces, FORCES)


def test_a_load_that_is_merged_across_columns_is_refused(tmp_path):
    path = workbook(tmp_path, {}, lambda book: book["Loads"].merge_cells("C3:D3"))
    with pytest.raises(InputError, match="cell C3: it is merged across columns"):
        apices.load(path)


def test_one_run_lists_all_errors_on_a_line_each(tmp_path, capsys):
    changes = {
        "Nodes": "Node;X;Y\n1;0;zero\n2;4;0\n3;two;1.5",
        "Loads": "Node;Fy;Gust\n4;-12;2",
        "Snow": "Bay;Depth\n1;0.4",
    }
    assert main(["analyze", str(workbook(tmp_path, changes))]) == 2
    heading, *lines = capsys.readouterr().err.splitlines()
    assert heading.endswith("it has 5 errors:")
    cells = {re.search(r"'(\w+)', cell (\w+)", line).groups() for line in lines}
    assert cells == {
        ("Nodes", "C2"),
        ("Nodes", "B4"),
        ("Loads", "A2"),
        ("Loads", "C1"),
        ("Snow", "A2"),
    }


@pytest.mark.parametrize("write", [workbook, csv_folder])
def test_a_named_column_or_sheet_is_ignored(tmp_path, write):
    loads = "Case;Node;Fx;Fy;Gust\nDead;3;0;-12;2;7\nWind;3;8;0;2"
    path = write(tmp_path, {"Loads": loads, "Snow": "Bay;Depth\n1;0.4"})
    assert_allclose(apices.load(path, ignore=["gust", "SNOW", "F"]).analyze().forces, FORCES)
    assert (
        main(["analyze", str(path), "--ignore", "Gust", "--ignore", "Snow", "--ignore", "F"]) == 0
    )
    with pytest.warns(apices.ModelWarning, match="Nothing in the model is named 'Ice'"):
        apices.load(path, ignore=["gust", "snow", "F", "Ice"])


def test_a_table_that_is_no_csv_file_is_not_passed_over(tmp_path):
    folder = csv_folder(tmp_path, {})
    (folder / "combinations.txt").write_text("combination;Dead\nULS;1.35")
    with pytest.raises(InputError, match=r"combinations\.txt seems to be a table"):
        apices.load(folder)


def test_a_sheet_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="more cells than the limit of 20"):
        apices.load(workbook(tmp_path, {}))


WORDS = (
    "Node X Y Z Fx Fy Case Unit mm kN % 1 2 3 -1.5 1,500 1e999 Total Loads Nodes Supports Section "
    "Direction Value Type pin roller R F yes # =A1 #REF! Material E Combination Factor Name Dead "
    "Wind Length Area (m) [kN] Mass Group i j iv r Bounds Axis Mode Least 1|2"
)
DAMAGE = st.tuples(
    st.sampled_from(
        [*TRIANGLE, "Combinations", "Sections", "Groups", "Materials", "Shape", "Other"]
    ),
    st.integers(0, 7),
    st.integers(0, 7),
    st.sampled_from(["", "", *WORDS.split()]),
)


@given(st.lists(DAMAGE, min_size=1, max_size=12), st.booleans())
@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_damaged_tables_give_a_model_or_an_input_error(tmp_path_factory, damages, as_workbook):
    grids = {name: [row.split(";") for row in text.split("\n")] for name, text in TRIANGLE.items()}
    for name, row, column, word in damages:
        grid = grids.setdefault(name, [])
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = word
    changes = {name: "\n".join(map(";".join, grid)) for name, grid in grids.items()}
    path = (workbook if as_workbook else csv_folder)(tmp_path_factory.mktemp("damaged"), changes)
    with warnings.catch_warnings(action="ignore", category=apices.ModelWarning):
        try:
            assert len(apices.load(path).nodes) >= 2
        except InputError as error:
            assert str(error).startswith(str(path))
