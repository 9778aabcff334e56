"""SAP2000's tables, as text or in a workbook, are read as a truss or refused with their causes."""

import itertools
import re
import shlex
import warnings
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import apices
from apices import InputError, ModelWarning
from apices.formats import read_document, sap2000
from apices.formats.reading import Ignored, Reading
from apices.formats.sap2000 import layout
from apices.formats.workbooks import Sheet, read_sheets

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

# A triangle of 4 m by 1.5 m in the plane of x and z. Its rafters are 2.5 m long.
TRIANGLE = {
    layout.CONTROL: ['ProgramName=SAP2000 Version=22.0.0 CurrUnits="KN, m, C"'],
    "GRID LINES": ["CoordSys=GLOBAL AxisDir=X XRYZCoord=0"],
    "TABLES AUTOMATICALLY SAVED AFTER ANALYSIS": ["SaveFile=Yes"],
    layout.MATERIALS: ["Material=S355 UnitWeight=77 UnitMass=7.85 E1=2E+08"],
    layout.STEELS: ["Material=S355 Fy=355000 Fu=490000"],
    layout.SECTIONS: [
        "SectionName=TIE Material=S355 Shape=Pipe Area=0.0005 AMod=1",
        'SectionName="L 60" Material=S355 Shape=Angle Area=0.001 AMod=1',
    ],
    layout.JOINTS: [
        "Joint=1 CoordSys=GLOBAL XorR=0 Y=0 Z=0",
        "Joint=2 CoordSys=GLOBAL XorR=4 Y=0 Z=0",
        "Joint=3 CoordSys=GLOBAL XorR=2 Y=0 Z=1.5",
    ],
    layout.FRAMES: [
        "Frame=1 JointI=1 JointJ=2",
        "Frame=2 JointI=1 JointJ=3",
        "Frame=3 JointI=2 JointJ=3",
    ],
    layout.FRAME_SECTIONS: [
        "Frame=1 AnalSect=TIE MatProp=Default",
        'Frame=2 AnalSect="L 60" MatProp=Default',
        'Frame=3 AnalSect="L 60" MatProp=Default',
    ],
    layout.RESTRAINTS: ["Joint=1 U1=Yes U2=Yes U3=Yes R1=Yes", "Joint=2 U1=No U2=Yes U3=Yes"],
    layout.PATTERNS: ["LoadPat=SNOW SelfWtMult=0", "LoadPat=WIND SelfWtMult=0"],
    layout.JOINT_LOADS: [
        "Joint=3 LoadPat=SNOW CoordSys=GLOBAL F1=0 F2=0 F3=-12",
        "Joint=3 LoadPat=WIND CoordSys=GLOBAL F1=8 F2=0 F3=0",
    ],
}
FORCES = [[8, -10, -10], [4, 5, -5]]  # from the equilibrium of the joints
CASES = {
    layout.CASES: [
        "Case=S Type=LinStatic InitialCond=Zero",
        "Case=W Type=LinStatic InitialCond=Zero",
        "Case=MODAL Type=LinModal",
    ],
    layout.CASE_LOADS: [
        'Case=S LoadType="Load pattern" LoadName=SNOW LoadSF=1',
        'Case=W LoadType="Load pattern" LoadName=WIND LoadSF=2',
        'Case=W LoadType="Load pattern" LoadName=SNOW LoadSF=0.5',
    ],
}
UNITS = {"XorR": "m", "Y": "m", "Z": "m", "Area": "m2", "F1": "KN", "F2": "KN", "F3": "KN"}
UNITS |= {"UnitWeight": "KN/m3", "UnitMass": "KN-s2/m4", "E1": "KN/m2", "Fy": "KN/m2"}
UNITS |= {"Fu": "KN/m2", "SelfWtMult": "Unitless", "AMod": "Unitless", "LoadSF": "Unitless"}


def with_rows(*changes):
    """Returns the triangle with more rows. Each change maps tables to their rows."""
    tables = {name: list(rows) for name, rows in TRIANGLE.items()}
    for change in changes:
        for name, rows in change.items():
            tables.setdefault(name, []).extend(rows)
    return tables


def text_of(tables):
    lines = [r"File C:\roof.s2k was saved on m/d/yy at h:mm:ss"]
    for name, rows in tables.items():
        lines += [" ", f'TABLE:  "{name}"', *(f"   {row}" for row in rows)]
    return "\n".join([*lines, " ", "END TABLE DATA", ""])


def fields_of(row):
    return dict(field.split("=", 1) for field in shlex.split(row))


def sheets_of(tables):
    """Returns the cells of each sheet as SAP2000 lays them out. Names are text."""
    sheets = {}
    for name, rows in tables.items():
        records = [fields_of(row) for row in rows]
        keys = list(dict.fromkeys(itertools.chain(*records)))
        cells = [
            [float(own[key]) if key in UNITS else own.get(key, "") for key in keys]
            for own in records
        ]
        units = [UNITS.get(key, "Text") for key in keys]
        sheets[name.title()[:31]] = [[f"TABLE:  {name.title()}"], keys, units, *cells]
    return sheets


def read_cells(sheets, ignore=()):
    sheets = [Sheet(name, f"sheet {name!r}", rows) for name, rows in sheets.items()]
    return sap2000.read_workbook(sheets, Reading(ignored=Ignored(ignore)))


@pytest.fixture
def load(tmp_path):
    """Loads tables or a text. Its notes are then in `load.notes`."""

    def load(tables, overlay=None, ignore=()):
        path = tmp_path / "roof.s2k"
        path.write_text(tables if isinstance(tables, str) else text_of(tables), "utf-8")
        with warnings.catch_warnings(record=True, action="always") as notes:
            truss = apices.load(path, overlay, ignore=ignore)
        load.notes = "\n".join(str(note.message) for note in notes)
        return truss

    return load


def forces_in(truss, case):
    loads = truss.to_dict()["loads"]
    return {node: pytest.approx(force) for name, node, *force in loads if name == case}


def test_frames_are_bars_and_a_note_says_so(load):
    truss = load(TRIANGLE)
    assert truss.analyze().forces == pytest.approx(np.array(FORCES))
    assert "3 frames are taken as bars" in load.notes
    model = truss.to_dict()
    assert model["units"] == {"length": "m", "force": "kN", "mass": "kg"}
    steel = {"E": 2e8, "density": 77e3 / 9.80665, "fy": 355e3, "fu": 490e3}
    assert model["material"] == pytest.approx(steel)
    assert model["groups"] == {"TIE": {"area": 5e-4}, "L 60": {"area": 1e-3}}


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(" Y=0", " _\n        Y=0"),
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
        lambda text: text.replace("JOINT COORDINATES", "Joint Coordinates").replace("XorR", "XORR"),
        lambda text: "\ufeff$ a remark\n" + text.replace(" F3", "\tF3"),
    ],
)
def test_other_spellings_give_the_same_model(load, respell):
    assert load(respell(text_of(TRIANGLE))).to_dict() == load(TRIANGLE).to_dict()


@pytest.mark.parametrize(("force", "newtons"), [("KN", 1e3), ("Tonf", 9806.65), ("Kgf", 9.80665)])
def test_self_weight_is_in_the_file_s_units_or_the_overlay_s(load, force, newtons):
    text = text_of(with_rows({layout.PATTERNS: ["LoadPat=DEAD SelfWtMult=2"]}))
    text = text.replace("KN,", f"{force},")
    thrust = 2 * 77 * 2.5e-3 * 2 / 3  # half of each rafter rests on the ridge
    assert load(text).analyze().forces[2, 0] == pytest.approx(thrust)
    converted = load(text, {"units": {"length": "mm", "force": "N"}})
    assert converted.analyze().forces[2, 0] == pytest.approx(thrust * newtons)
    assert converted.to_dict()["nodes"][1] == [2, 4000, 0, 0]


def test_cases_sum_patterns_and_combinations_sum_cases(load):
    combinations = [
        'ComboName=ULS ComboType="Linear Add" CaseName=S ScaleFactor=1.5',
        "ComboName=ULS CaseName=W ScaleFactor=0.9",
        'ComboName=TWICE ComboType="Linear Add" CaseName=ULS ScaleFactor=2',
        "ComboName=ENV ComboType=Envelope CaseName=ULS ScaleFactor=1",
        "ComboName=ENV CaseName=W ScaleFactor=-1",
    ]
    truss = load(with_rows(CASES, {layout.COMBINATIONS: combinations}))
    assert forces_in(truss, "W") == {3: [16, 0, -6]}
    assert truss.to_dict()["combinations"] == {
        "ULS": {"S": 1.5, "W": 0.9},
        "TWICE": {"S": 3, "W": 1.8},
        "ENV: -1.0 W": {"W": -1},
    }
    assert "are skipped: 'MODAL'" in load.notes


def load_on_frame(table, fields):
    return {layout.PATTERNS: ["LoadPat=Q SelfWtMult=0"], table: [f"LoadPat=Q {fields}"]}


WHOLE = "RelDistA=0 RelDistB=1 FOverLA=2 FOverLB=2"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (f"Frame=2 Dir=Gravity {WHOLE}", {1: [0, 0, -2.5], 3: [0, 0, -2.5]}),
        (f'Frame=2 Dir="Z Proj" {WHOLE}', {1: [0, 0, 2], 3: [0, 0, 2]}),
        (f"Frame=2 CoordSys=Local Dir=2 {WHOLE}", {1: [-1.5, 0, 2], 3: [-1.5, 0, 2]}),
        (f"Frame=3 CoordSys=Local Dir=1 {WHOLE}", {2: [-2, 0, 1.5], 3: [-2, 0, 1.5]}),
        ("Frame=1 Dir=X RelDistA=0 RelDistB=1 FOverLA=0 FOverLB=3", {1: [2, 0, 0], 2: [4, 0, 0]}),
        ("Frame=1 Dir=Z DistType=AbsDist AbsDist=1 Force=-8", {1: [0, 0, -6], 2: [0, 0, -2]}),
    ],
)
def test_a_load_on_a_frame_goes_to_its_joints(load, fields, expected):
    table = layout.POINT_LOADS if "Force=" in fields else layout.LINE_LOADS
    assert forces_in(load(with_rows(load_on_frame(table, fields))), "Q") == expected
    assert "lever rule" in load.notes


def test_local_axes_follow_a_vertical_frame_and_the_frame_s_angle(load):
    push = "CoordSys=Local Dir=2 RelDist=1 Force=1"
    text = text_of(with_rows(load_on_frame(layout.POINT_LOADS, f"Frame=2 {push}")))
    assert forces_in(load(text.replace("XorR=2", "XorR=0")), "Q") == {3: [1, 0, 0]}

    tables = with_rows(load_on_frame(layout.POINT_LOADS, f"Frame=1 {push}"))
    tables[layout.RESTRAINTS].append("Joint=3 U2=Yes")
    turned = load(tables | {layout.FRAME_AXES: ["Frame=1 Angle=30"]})
    assert forces_in(turned, "Q") == {2: [0, -0.5, 0.75**0.5]}
    with pytest.raises(InputError, match="advanced axes"):
        load(tables | {layout.FRAME_AXES: ["Frame=1 Angle=0 AdvanceAxes=Yes"]})


def test_a_frame_is_split_at_the_joints_on_it_unless_its_mesh_is_off(load):
    post = {
        layout.JOINTS: ["Joint=4 XorR=2 Y=0 Z=0"],
        layout.FRAMES: ["Frame=4 JointI=4 JointJ=3"],
        layout.FRAME_SECTIONS: ["Frame=4 AnalSect=TIE"],
    }
    truss = load(with_rows(post, load_on_frame(layout.LINE_LOADS, f"Frame=1 Dir=Z {WHOLE}")))
    assert truss.to_dict()["members"][:2] == [["1-1", 1, 4, "TIE"], ["1-2", 4, 2, "TIE"]]
    assert forces_in(truss, "Q") == {1: [0, 0, 2], 4: [0, 0, 4], 2: [0, 0, 2]}
    held = {layout.MESHING: ["Frame=1 AutoMesh=No"], layout.RESTRAINTS: ["Joint=4 U1=Yes"]}
    assert load(with_rows(post, held)).to_dict()["members"][0] == [1, 1, 2, "TIE"]


def test_inactive_directions_masses_and_a_frame_s_own_material(load):
    tables = with_rows(
        {
            layout.ACTIVE: ["UX=Yes UY=No UZ=Yes"],
            layout.MASSES: ["Joint=3 Mass1=0.5 Mass2=0 Mass3=0.5"],
            layout.MATERIALS: ["Material=ALU UnitWeight=27 E1=7E+07"],
        }
    )
    tables[layout.FRAME_SECTIONS][0] = "Frame=1 AnalSect=TIE MatProp=ALU"
    model = load(tables).to_dict()
    assert model["supports"] == [[1, "xyz"], [2, "yz"], [3, "y"]]
    assert model["masses"] == [[3, 500]]
    assert model["groups"]["TIE (ALU)"]["E"] == 7e7


# Each row could change the answer. With it stands the name that leaves it out.
DOUBTS = [
    ("CONNECTIVITY - AREA", "Area=1 Joint1=1 Joint2=2 Joint3=3", '"CONNECTIVITY - AREA"'),
    ("JOINT LOADS - FORCES", "Joint=3 LoadPat=SNOW F3=-1", '"JOINT LOADS - FORCES"'),
    (layout.JOINT_LOADS, "Joint=3 LoadPat=SNOW Fz=-1", "Fz"),
    (layout.JOINT_LOADS, "Joint=3 LoadPat=SNOW M2=1", "M2"),
    (layout.RELEASES, "Frame=1 PI=Yes", "PI"),
    (layout.MODIFIERS, "Frame=1 AMod=0.5", "AMod"),
    (layout.INSERTION, "Frame=1 JtOffsetZI=0.1", "JtOffsetZI"),
    (layout.INSERTION, 'Frame=2 CardinalPt="8 (top center)"', "CardinalPt"),
    (layout.MESHING, "Frame=1 AtFrames=Yes", "AtFrames"),
    (layout.JOINT_AXES, "Joint=2 AngleB=30", "AngleB"),
    (layout.MASS_SOURCE, "MassSource=M Loads=Yes", "Loads"),
    (layout.MASSES, "Joint=3 Mass1=1", f'"{layout.MASSES}"'),
    (layout.PATTERNS, "LoadPat=EQ SelfWtMult=0 AutoLoad=IBC2006", "EQ"),
    (layout.CASES, "Case=PUSH Type=NonStatic", "PUSH"),
    (layout.COMBINATIONS, "ComboName=ROOT ComboType=SRSS CaseName=S ScaleFactor=1", "ROOT"),
]


def test_one_run_lists_all_that_could_change_the_answer(load):
    tables = with_rows(CASES, *({table: [row]} for table, row, _ in DOUBTS))
    with pytest.raises(InputError, match=f"it has {len(DOUBTS)} errors") as error:
        load(tables)
    lines = text_of(tables).split("\n")
    for table, row, name in DOUBTS:
        line = f"   {row}" if table in layout.FIELDS else f'TABLE:  "{table}"'
        assert re.search(rf"line {lines.index(line) + 1}: .*--ignore {name}\.", str(error.value))
    names = [name.strip('"') for *_, name in DOUBTS]
    assert load(tables, ignore=names).to_dict() == load(with_rows(CASES)).to_dict()


def test_ignoring_a_combination_leaves_the_field_of_that_name(load):
    root = {layout.COMBINATIONS: ["ComboName=U1 ComboType=SRSS CaseName=SNOW ScaleFactor=1"]}
    expected = load(TRIANGLE).to_dict()
    assert load(with_rows(root), ignore="U1").to_dict() == expected
    assert "combinations: the combination 'U1'." in load.notes


def test_an_ignored_pattern_takes_its_loads_along(load):
    heat = {
        layout.PATTERNS: ["LoadPat=HEAT SelfWtMult=0"],
        layout.JOINT_LOADS: ["Joint=3 LoadPat=HEAT M2=1"],
        "FRAME LOADS - TEMPERATURE": ["Frame=1 LoadPat=HEAT Temp=30"],
    }
    assert load(with_rows(heat), ignore="heat").to_dict() == load(TRIANGLE).to_dict()
    heat["FRAME LOADS - TEMPERATURE"].append("Frame=1 LoadPat=SNOW Temp=-30")
    with pytest.raises(InputError, match="TEMPERATURE"):
        load(with_rows(heat), ignore="heat")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("END TABLE DATA", "", "may be cut short"),
        ("END TABLE DATA", "END TABLE DATA\nJoint=3", "follows END TABLE DATA"),
        ('CurrUnits="KN, m, C"', "", "units are unknown"),
        ("Version=22.0.0", "Version=11.0.8", "from version 12 or later"),
        ("KN, m", "KN, yd", "CurrUnits must be"),
        ("F3=-12", "F3=-12kN", r"line \d+: F3 must be a number"),
        ("F3=-12", "F3=-1,200", "others have a decimal point"),
        ("F3=-12", "F3= -12", "Field=value"),
        ("F3=-12", "F3=-12 F3=1", "given twice"),
        ("U1=No", "U1=Fixed", "Yes or No"),
        ("SNOW CoordSys=GLOBAL", "SNOW CoordSys=ROOF", "those of 'ROOF'"),
        ("Joint=3 LoadPat=SNOW", "Joint=9 LoadPat=SNOW", "'9', which is not in"),
        ("Joint=3 CoordSys=GLOBAL", "Joint=3 CoordSys=ROOF", "not in global"),
        ("Joint=3 CoordSys", "Joint=2 CoordSys", r"'2' is in line \d+ too"),
        ("XorR=2 Y=0 Z=1.5", "XorR=4 Y=0 Z=0", "no longer than MergeTol"),
        ("Frame=1 AnalSect=TIE MatProp=Default", "", "Give it a section"),
        ("Shape=Pipe", "Shape=Nonprismatic", "varies along"),
        ("Area=0.001", "Area=0", "must be positive"),
        ("UnitMass=7.85", "UnitMass=78.5", "one density"),
        ('TABLE:  "JOINT LOADS', 'TABLE  "JOINT LOADS', "neither a table's heading"),
    ],
)
def test_a_slip_is_an_error(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(text_of(TRIANGLE).replace(old, new))


def test_nesting_and_size_have_limits(load, tmp_path):
    circle = 'ComboName=C ComboType="Linear Add" CaseName=C ScaleFactor=1'
    with pytest.raises(InputError, match="16 levels"):
        load(with_rows({layout.COMBINATIONS: [circle]}))
    with pytest.raises(InputError, match="limit of 1,000"):
        load(with_rows({layout.PATTERNS: [f"LoadPat=P{n} SelfWtMult=1" for n in range(1000)]}))
    with (tmp_path / "large.$2k").open("wb") as file:
        file.truncate(201 * 10**6)
    with pytest.raises(InputError, match="limit of 200 MB"):
        apices.load(tmp_path / "large.$2k")


def test_writing_is_refused(load, tmp_path):
    with pytest.raises(InputError, match="does not write them"):
        apices.save(load(TRIANGLE), tmp_path / "out.s2k")


def test_a_workbook_gives_the_model_of_the_text(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Checked on Monday"])
    for name, rows in sheets_of(with_rows(CASES)).items():
        sheet = book.create_sheet(name)
        for cells in rows:
            sheet.append(cells)
    book.save(tmp_path / "roof.xlsx")
    sheets = read_sheets(tmp_path / "roof.xlsx")
    assert sap2000.is_export(sheets)
    assert not sap2000.is_export(sheets[:1])
    truss = apices.Truss(sap2000.read_workbook(sheets, Reading()) | {"name": "roof"})
    assert truss.to_dict() == load(with_rows(CASES)).to_dict()


def test_a_column_has_its_own_unit():
    sheets = sheets_of(TRIANGLE)
    del sheets["Program Control"]
    sheets["Joint Coordinates"][2][2] = "cm"
    assert read_cells(sheets)["nodes"][1] == ["2", 0.04, 0, 0]


def test_a_workbook_s_errors_name_their_cells():
    sheets = sheets_of(TRIANGLE) | {"Extra": [["Joint", "F3"], ["3", -5]]}
    sheets["Joint Coordinates"][2][2] = "KN"
    sheets["Joint Loads - Force"][3][5] = "twelve"
    sheets["Joint Loads - Force"][4].append(7)
    with pytest.raises(InputError, match="it has 4 errors") as error:
        read_cells(sheets)
    for part in ["--ignore Extra", "C4 and 2 more: 'KN'", "F4: F3 must", "G5: its column has no"]:
        assert part in str(error.value)
    assert read_cells(sheets_of(TRIANGLE) | {"Extra": sheets["Extra"]}, ["extra"])


def test_nothing_hides_beside_a_heading_or_below_a_skipped_table():
    sheets = sheets_of(TRIANGLE)
    sheets["Grid Lines"] += [[], *sheets.pop("Joint Loads - Force")]
    sheets["Joint Coordinates"][0].append("in mm")
    with pytest.raises(InputError, match=r"(?s)row 6: a second table.*B1: it stands beside"):
        read_cells(sheets)


def test_a_space_truss_agrees_with_pynite(load):
    pynite = pytest.importorskip("Pynite")
    feet = {"A": (0, 0, 0), "B": (4, 0, 0), "C": (4, 3, 0), "D": (0, 3, 1)}
    areas = {"A": 1e-3, "B": 2e-3, "C": 3e-3, "D": 5e-4}
    joints = feet | {"T": (1, 2, 5)}
    tables = TRIANGLE | {
        layout.JOINTS: [f"Joint={n} XorR={x} Y={y} Z={z}" for n, (x, y, z) in joints.items()],
        layout.FRAMES: [f"Frame={n} JointI={n} JointJ=T" for n in feet],
        layout.SECTIONS: [f"SectionName={n} Material=S355 Area={areas[n]}" for n in feet],
        layout.FRAME_SECTIONS: [f"Frame={n} AnalSect={n}" for n in feet],
        layout.RESTRAINTS: [f"Joint={n} U1=Yes U2=Yes U3=Yes" for n in feet],
        layout.JOINT_LOADS: ["Joint=T LoadPat=WIND F1=3 F2=-7 F3=2"],
        layout.LINE_LOADS: ["Frame=B LoadPat=WIND Dir=Y RelDistA=0 RelDistB=1 FOverLA=1 FOverLB=4"],
    }
    peer = pynite.FEModel3D()
    peer.add_material("steel", 2e8, 8e7, 0.3, 0)
    for name, position in joints.items():
        peer.add_node(name, *position)
        peer.def_support(name, *[name in feet] * 3, True, True, True)
    for name in feet:
        peer.add_section(name, areas[name], 1e-6, 1e-6, 1e-6)
        peer.add_member(name, name, "T", "steel", name)
        peer.def_releases(name, Ryi=True, Rzi=True, Ryj=True, Rzj=True)
    for direction, force in {"FX": 3, "FY": -7, "FZ": 2}.items():
        peer.add_node_load("T", direction, force)
    peer.add_member_dist_load("B", "FY", 1, 4)
    peer.analyze_linear(check_stability=False)
    top = peer.nodes["T"]
    expected = [moved["Combo 1"] for moved in (top.DX, top.DY, top.DZ)]
    assert load(tables).analyze().displacements[0, -1] == pytest.approx(expected, rel=1e-9)


TOWER = "public-models/sap2000/openbim_Tower.s2k"


def test_the_public_tower_has_its_counts_and_sap2000_s_weight(shared):
    path = shared(TOWER)
    with pytest.warns(ModelWarning, match="72 frames are taken as bars"):
        truss = apices.load(path)
    assert (len(truss.to_dict()["nodes"]), len(truss.to_dict()["members"])) == (20, 72)
    kips = float(re.search(r"TotalWt=(\S+)", path.read_text("utf-8"))[1])
    assert truss.analyze().weight == pytest.approx(1000 * kips, rel=1e-12)


def test_the_public_tower_agrees_with_opensees(shared):
    """The peer's model comes from the file's text, and not from our reader."""
    ops = pytest.importorskip("openseespy.opensees")
    text = shared(TOWER).read_text("utf-8")
    modulus, area, unit_weight = 29000, 6.61, 0.49 / 12**3
    joints = re.findall(r"Joint=(\d+) .* XorR=(\S+) +Y=(\S+) +Z=(\S+)", text)
    positions = {int(name): np.array(position, dtype=float) for name, *position in joints}
    frames = np.array(re.findall(r"Frame=(\d+) +JointI=(\d+) +JointJ=(\d+)", text), dtype=int)
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 3)
    for joint, position in positions.items():
        ops.node(joint, *position.tolist())
    for joint in re.findall(r"Joint=(\d+) +U1=Yes +U2=Yes +U3=Yes", text):
        ops.fix(int(joint), 1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, modulus)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for frame, start, end in frames.tolist():
        ops.element("Truss", frame, start, end, area, 1)
        weight = unit_weight * area * np.linalg.norm(positions[end] - positions[start])
        for joint in (start, end):
            ops.load(joint, 0, 0, -float(weight) / 2)
    ops.system("BandGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0

    ours = apices.load(shared(TOWER)).analyze()
    forces = [ops.basicForce(frame)[0] for frame in frames[:, 0].tolist()]
    displacements = np.array([ops.nodeDisp(joint) for joint in positions])
    assert ours.forces[0] == pytest.approx(forces, rel=1e-9, abs=1e-11)
    assert ours.displacements[0] == pytest.approx(displacements, rel=1e-9, abs=1e-13)


RICH = with_rows(
    CASES,
    load_on_frame(layout.LINE_LOADS, f"Frame=2 Dir=Gravity {WHOLE}"),
    {
        layout.TOLERANCES: ["MergeTol=0.001"],
        layout.MASSES: ["Joint=3 Mass1=1 Mass2=1 Mass3=1"],
        layout.PATTERNS: ["LoadPat=DEAD SelfWtMult=1"],
        layout.CASE_LOADS: ["Case=S LoadName=Q LoadSF=1", "Case=S LoadName=DEAD LoadSF=1"],
        layout.COMBINATIONS: ['ComboName=C ComboType="Linear Add" CaseName=S ScaleFactor=1.5'],
    },
)
WORDS = ["", "0", "-1", "1", "3", "nan", "1e50", "1e999", "1e-320", "1,5", '"', "C", "Yes", "\0 _"]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "d.s2k"


@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_a_damaged_text_gives_a_result_or_an_input_error(scratch, rng):
    lines = text_of(RICH).split("\n")
    for _ in range(rng.randint(1, 3)):
        number = rng.randrange(len(lines))
        line = lines[number]
        values = list(re.finditer(r"(?<==)\S+", line))
        if values and rng.random() < 0.8:
            value = rng.choice(values)
            lines[number] = line[: value.start()] + rng.choice(WORDS) + line[value.end() :]
        else:
            lines[number] = rng.choice(["", rng.choice(lines), line[: rng.randint(0, len(line))]])
    scratch.write_text("\n".join(lines), "utf-8")
    with suppress(InputError):
        apices.Truss(read_document(scratch)).analyze()


@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_a_damaged_workbook_gives_a_result_or_an_input_error(rng):
    sheets = sheets_of(RICH)
    for _ in range(rng.randint(1, 3)):
        cells = rng.choice(rng.choice(list(sheets.values())))
        cells[rng.randrange(len(cells))] = rng.choice([*WORDS, 0, -1.5, 1e308, 10**400, True, "m9"])
    with suppress(InputError):
        apices.Truss(read_cells(sheets)).analyze()
