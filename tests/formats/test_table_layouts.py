"""Tables as people lay them out read as clean ones do."""

import pytest
from numpy.testing import assert_allclose

import apices
from apices import ModelWarning
from support.spreadsheets import FORCES, SETTINGS, WEIGHT, csv_folder, quietly_loaded, workbook

IN_MM = "1;0;0\n2;4000;0\n3;2000;1500"
IN_NEWTONS = "Dead;3;0;-12000\nWind;3;8000;0"
BARS = "1;1;2;{}\n2;1;3;{}\n3;2;3;{}"
NO_TABLES = dict.fromkeys(["Nodes", "Members", "Supports", "Loads"])

SAME_TRIANGLE = {
    "unit above headings": [
        {"Loads": f";;Force [N]\nCase;Node;PX;PY\n{IN_NEWTONS}"},
        {"Loads": f"All loads in newtons\n\nCase;Node;Fx;Fy\n{IN_NEWTONS}"},
        {"Nodes": f"Tower of 50 m\nUnits: mm\nNode;X;Y\n{IN_MM}"},
        {"Nodes": None, "Nodes (mm)": f"Node;X;Y\n{IN_MM}"},
    ],
    "unit on one component": [
        {"Nodes": f"Node;X (mm);Y\n{IN_MM}"},
        {"Nodes": f"Node;X;Y [mm]\n{IN_MM}"},
        {"Nodes": f"Node;X（mm）;Y\n{IN_MM}"},
        {"Loads": f"Case;Node;Fx (N);Fy\n{IN_NEWTONS}"},
    ],
    "unit without brackets": [
        {"Loads": f"Case;Node;Fx (N);Fy N\n{IN_NEWTONS}"},
        {"Nodes": f"Node;x_mm;y in mm\n{IN_MM}"},
        {"Members": "Member;From;To;Area, cm²\n" + BARS.format(5, 5, 5)},
    ],
    "unit column": [
        {"Loads": "Case;Node;Fx;Fy;Unit\nDead;3;0;-12000;N\nWind;3;8;0;kN"},
        {"Nodes": "Units;Node;X;Y\nm;1;0;0\nmm;2;4000;0\n;3;2;1.5"},
        {"Loads": "Case;Node;Fx;Fy\nDead;3;0;-12000 N\nWind;3;8kN;0"},
    ],
    "units row": [
        {"Nodes": f"Node;X;Y\n;mm;mm\n{IN_MM}"},
        {"Nodes": "Node;X;Y\n;m;m\n1;0;0\n2;4;0\n3;2;1.5"},
        {"Loads": "L/C;Node;FX;FY;MZ\n;;kN;kN;kNm\nDead;3;0;-12;0\nWind;3;8;0;0"},
        {"Loads": f"Case;Node;Fx;Fy\n[-];[-];[N];[N]\n{IN_NEWTONS}"},
        {"Members": "Member;i;j;A\nUnits;;;(cm2)\n" + BARS.format(5, 5, 5)},
    ],
    "load pattern column": [
        {"Loads": "Joint;LoadPat;CoordSys;Fx;Fy;M3\n3;Dead;GLOBAL;0;-12;0\n3;Wind;GLOBAL;8;0;0"},
        {"Loads": "LC;Node;Fx;Fy\nDead;3;0;-12\nWind;3;8;0"},
        {"Loads": "Node;Load case;Direction;Value\n3;Dead;-Y;12\n3;Wind;Fx;8"},
    ],
    "a table for each case": [
        {"Loads": "Node;Fx;Fy\n3;0;-12", "Loads Wind": "Node;Fx;Fy\n3;8;0"},
        {"Loads": None, "Dead": "Node;Fy\n3;-12", "Wind": "Node;Fx\n3;8"},
        {"Loads": "Dead load\nNode;Fx;Fy\n3;0;-12\n\nWind\nNode;Fx;Fy\n3;8;0"},
    ],
    "cases as columns": [
        {"Loads": ";Dead;;Wind\nNode;Fx;Fy;Fx;Fy\n3;0;-12;8;0"},
        {"Loads": "Node;Dead;;Wind\n;Fx;Fy;Fx;Fy\n3;0;-12;8;0"},
        {"Loads": "Node;Dead Fy (kN);Fx_Wind (N)\n3;-12;8000"},
        {"Loads": "Node;Direction;Dead;Wind (N)\n3;y;-12\n3;x;;8000"},
    ],
    "totals and footnotes": [
        {"Loads": "Case;Node;Fx;Fy\nDead;3;0;-12\nWind;3;8;0\nTotal;;8;-12"},
        {"Loads": "Case;Node;Fx;Fy\nDead;3;0;-12\n;Sum;0;-12\nWind;3;8;0\n\n* from the site visit"},
        {"Members": f"Id;Start;End;Area (mm2)\n{BARS.format(500, 500, 500)}\nTOTAL;;;1500"},
    ],
    "remarks": [
        {"Members": "Id;i;j;Area (mm2)\n" + BARS.format("500;tie", 500, "500;check, rev B")},
        {"Nodes": "Node;X;Y;Comment\n1;0;0;12\n2;4;0\n3;2;1.5;apex"},
        {"Notes": "Job no.;4711\nChecked against the drawings."},
    ],
    "one sheet": [
        NO_TABLES
        | {
            "Truss": "NODES;;;;MEMBERS;;;;;SUPPORTS;;;;LOADS\n"
            "Node;X;Y;;Member;Node 1;Node 2;Area (mm2);;Node;X;Y;;Case;Node;Fx;Fy\n"
            "1;0;0;;1;1;2;500;;1;yes;yes;;Dead;3;0;-12\n"
            "2;4;0;;2;1;3;500;;2;no;yes;;Wind;3;8;0\n"
            "3;2;1.5;;3;2;3;500"
        },
        NO_TABLES
        | {
            "Sheet1": f"Roof truss\n\nJoints (mm)\nJoint;x;y\n{IN_MM}\n\n"
            f"Bars\nBar;i;j;A (cm2)\n{BARS.format(5, 5, 5)}\n\n\n"
            "Supports\n\nJoint;Type\n1;pin\n2;roller\nLoads\nCase;Joint;Fx;Fy\n"
            "Dead;3;0;-12\nWind;3;8;0"
        },
        NO_TABLES
        | {
            "Input": "Node;X;Y;;Start;End;Area (mm2)\n1;0;0;;1;2;500\n2;4;0;;1;3;500\n"
            "3;2;1.5;;2;3;500\n\nNode;Support;;;Case;Node;Fx;Fy\n1;xy;;;Dead;3;0;-12\n"
            "2;y;;;Wind;3;8;0"
        },
    ],
    "words of other programs": [
        {"Members": "Elem No.;Near Node;Far Node;AX (cm2)\n" + BARS.format(5, 5, 5)},
        {"Members": "Beam;Node A;Node B;A (cm2);Beta\n" + BARS.format("5;0", "5;90", "5;0")},
        {"Supports": None, "BCs": "Node Label;X [k/in];Y [k/in]\n1;Reaction;Reaction\n2;;Reaction"},
    ],
    "sections that are mere areas": [
        {
            "Members": "Member;From;To;Section\n" + BARS.format("R25", "r25", 2),
            "Sections": "Section;Area (cm2)\nR25;5\n2;5\nspare;9",
        },
    ],
    "an index from pandas": [
        {"Nodes": ";node_id;x;y\n0;1;0;0\n1;2;4;0\n2;3;2;1.5"},
        {"Loads": "Unnamed: 0;case;node;fx;fy\n0;Dead;3;0;-12\n1;Wind;3;8;0"},
    ],
    "words for supports": [
        {"Supports": "Node;Type\n1;Pinned\n2;Roller"},
        {"Supports": "Node;Support\n1;hinge\n2;uy\n3;free"},
        {"Supports": "Node;Restraint\n1;FFFRRR\n2;RFFRRR"},
        {"Supports": "Node;Rx;Ry\n1;1;1\n2;0;1"},
        {"Supports": "Node;X;Y\n1;R;R\n2;;R"},
    ],
    "plane xz": [
        {
            "Nodes": "Node;X;Z\n1;0;0\n2;4;0\n3;2;1.5",
            "Supports": "Node;X;Z\n1;1;1\n2;0;1",
            "Loads": "Case;Node;Fx;Fz\nDead;3;0;-12\nWind;3;8;0",
        },
        {
            "Nodes": "Node;X;Y;Z\n1;0;;0\n2;4;;0\n3;2;;1.5",
            "Supports": "Node;Axes\n1;xyz\n2;yz",
            "Loads": "Case;Node;Fx;Fy;Fz\nDead;3;0;0;-12\nWind;3;8;0;0",
        },
        {
            "Nodes": "Node;Z;X\n1;0;0\n2;0;4\n3;1.5;2",
            "Supports": "Node;Type\n1;pinned\n2;roller",
            "Loads": "Case;Node;Px;Pz\nDead;3;0;-12\nWind;3;8;0",
        },
    ],
    "settings without headings": [
        {"Settings": SETTINGS.partition("\n")[2]},
        {"Settings": "Units: kN, m, kg\nYoung's modulus;200;GPa\nDensity (t/m3);7.85"},
        {"Settings": "Units: kN, m, kg", "Steel": "Material;E (GPa);Density\nS275;200;7850"},
    ],
}


def each(kinds):
    return [
        pytest.param(changes, id=f"{kind} {number}")
        for kind, layouts in kinds.items()
        for number, changes in enumerate(layouts, start=1)
    ]


@pytest.mark.parametrize("write", [workbook, csv_folder])
@pytest.mark.parametrize("changes", each(SAME_TRIANGLE))
def test_a_layout_gives_the_same_triangle(tmp_path, write, changes):
    analysis = quietly_loaded(write(tmp_path, changes)).analyze()
    assert analysis.weight == pytest.approx(WEIGHT)
    assert_allclose(analysis.forces, FORCES)
    assert analysis.displacements[0, 2, 1] == pytest.approx(-0.63e-3)


@pytest.mark.parametrize(
    "nodes",
    [
        "Node;X;Y;Fix X;Fix Y;Fx;Fy\n1;0;0;1;1\n2;4;0;0;1\n3;2;1.5;0;0;0;-12",
        "Node;X;Y;Support;Load Y (N)\n1;0;0;pin\n2;4;0;roller\n3;2;1.5;;-12000",
        ";Coordinates;;Restraint;;Load\nNode;X;Y;X;Y;X;Y\n1;0;0;x;x\n2;4;0;;x\n3;2;1.5;;;;-12",
    ],
)
def test_supports_and_loads_may_stand_in_the_table_of_nodes(tmp_path, nodes):
    path = workbook(tmp_path, {"Nodes": nodes, "Supports": None, "Loads": None})
    assert_allclose(quietly_loaded(path).analyze().forces, FORCES[:1])


@pytest.mark.parametrize(
    "combinations",
    [
        "Combination;Dead;Wind\nULS;1.35;1.5\nStill;1",
        "Case;ULS;Still\nDead;1.35;1\nWind;1.5;-",
        "Name;Description;Dead (%);Wind %\nULS;the storm;135;150\nStill;;100;0",
        "Combination;Case;Factor (%)\nULS;Dead;135\nULS;Wind;150\nStill;Dead;100",
        "Combination;Case;Factor\nULS;Dead;135%\nULS;Wind;150 %\nStill;Dead;1",
    ],
)
def test_combinations_as_a_matrix_and_in_per_cent(tmp_path, combinations):
    model = quietly_loaded(workbook(tmp_path, {"Combinations": combinations})).to_dict()
    assert model["combinations"] == {"ULS": {"Dead": 1.35, "Wind": 1.5}, "Still": {"Dead": 1}}


def test_a_cell_may_show_its_unit_or_a_per_cent_sign(tmp_path):
    def edit(book):
        book["Combinations"]["C2"].number_format = "0%"
        book["Loads"]["D2"].number_format = '0 "N"'

    changes = {
        "Combinations": "Combination;Case;Factor (%)\nULS;Dead;1.5\nULS;Wind;150",
        "Loads": "Case;Node;Fx;Fy\nDead;3;0;-12000\nWind;3;8;0",
    }
    model = quietly_loaded(workbook(tmp_path, changes, edit)).to_dict()
    assert model["combinations"] == {"ULS": {"Dead": 1.5, "Wind": 1.5}}
    assert model["loads"][0] == ["Dead", 3, 0, -12]


@pytest.mark.parametrize("other", ["ULS 1", "uls1", "ULS1."])
def test_a_combination_that_is_spelt_twice_gets_a_warning(tmp_path, other):
    combinations = f"Combination;Case;Factor\nULS1;Dead;1.35\n{other};Wind;1.5"
    with pytest.warns(ModelWarning, match="Combinations 'ULS1' and .* look alike"):
        apices.load(workbook(tmp_path, {"Combinations": combinations}))


@pytest.mark.parametrize(
    "changes",
    [
        {"Members": "Id;i;j;Area (mm2);E (GPa)\n" + BARS.format("500;70", "500;200", "500;200")},
        {"Members": "Id;i;j;A (mm2);Young's modulus, MPa\n" + BARS.format("500;7e4", 500, 500)},
        {
            "Members": "Id;i;j;A (mm2);Material\n" + BARS.format("500;Alu", "500;steel", "500"),
            "Materials": "Name;E (GPa);Poisson\nalu;70;0.33\nSteel;200;0.3",
        },
    ],
)
def test_a_member_has_its_own_modulus(tmp_path, changes):
    by_virtual_work = 8 * 4 / 70e6 / 500e-6 * 2 / 3 + 2 * 10 * 2.5 / 200e6 / 500e-6 * 5 / 6
    analysis = quietly_loaded(workbook(tmp_path, changes)).analyze()
    assert analysis.displacements[0, 2, 1] == pytest.approx(-by_virtual_work)


@pytest.mark.parametrize(
    ("members", "sections"),
    [
        ("Section\n" + BARS.format("L40X4", "L80x8", "L80x8"), "Name;Area (cm2);Radius (cm)"),
        ("Profile\n" + BARS.format("L 40×4", "l80x8", "L80x8"), "Designation;A (cm2);iv (cm)"),
        ("Size;Group\n" + BARS.format("L40x4;a", "L80x8;b", "L80x8;b"), "Size;A cm²;r min [cm]"),
    ],
)
def test_a_section_is_found_however_it_is_spelt(tmp_path, members, sections):
    changes = {
        "Settings": SETTINGS + "\nsection;L80x8",
        "Members": "Id;i;j;" + members,
        "Sections": sections + "\nL80x8;12.3;1.56\nL40x4;3.08;0.78",
    }
    analysis = quietly_loaded(workbook(tmp_path, changes)).analyze()
    assert analysis.weight == pytest.approx(7850 * (4 * 3.08 + 5 * 12.3) * 1e-4)


@pytest.mark.parametrize(
    "sections",
    [
        "Name;Area (cm2);r (mm);iv (cm)\nL100x10;19.2;12;1.95",
        "Designation;Mass (kg/m);A (cm2);Iv (cm4);iy (cm);iv (cm)\nL100x10;15;19.2;73;3.04;1.95",
        "Size;A;r1;Iv;iv\n;cm2;mm;cm4;cm\nL100x10;19.2;12;73;1.95",
        "Name;A (cm2);rx (cm);ry (cm);rz (cm)\nL100x10;19.2;3.04;3.04;1.95",
    ],
)
def test_a_catalogue_gives_its_least_radius_of_gyration(tmp_path, sections):
    model = quietly_loaded(workbook(tmp_path, {"Sections": sections})).to_dict()
    assert model["sections"] == [
        pytest.approx({"name": "L100x10", "area": 19.2e-4, "radius": 0.0195})
    ]


@pytest.mark.parametrize(
    ("loads", "merged"),
    [
        ("Case;Node;Fx;Fy\nDead;3;0;-12\n;2;2;0\nWind;3;8;0\n;2;2;0", ["A2:A3", "A4:A5"]),
        ("Case;Node;Fx;Fy\nDead;3;0;-12\nDead;2;2;0\nWind;2;;0\nWind;3;8;0", ["C3:C4"]),
        ("Node;Dead;;Wind\n;Fx;Fy;Fx;Fy\n3;0;-12;8;0\n2;2;0;2;0", ["A1:A2", "B1:C1", "D1:E1"]),
    ],
)
def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path, loads, merged):
    def merge(book):
        for cells in merged:
            book["Loads"].merge_cells(cells)

    analysis = quietly_loaded(workbook(tmp_path, {"Loads": loads}, merge)).analyze()
    assert_allclose(analysis.forces[:, 0], [10, 6])


@pytest.mark.parametrize(
    "supports",
    ["Node;X;Y\n1;0;0\n2;0;1\n3;1;1", "Node;Ux;Uy\n2;;x\n3;x;x", "Node;Axes\n1;y\n3;11"],
)
def test_loads_that_all_sit_on_supports_get_a_warning(tmp_path, supports):
    with pytest.warns(ModelWarning, match="Every load sits on"):
        apices.load(csv_folder(tmp_path, {"Supports": supports}))
