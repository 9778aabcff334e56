import csv
import shutil
from pathlib import Path

import openpyxl
import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning, Truss
from apices.benchmarks.trusses import TRUSSES

EXAMPLE = Path(__file__).parents[2] / "examples" / "tower-50m"
UNTIDY = {
    "Settings": "Key;Value\nunits.length;m\nunits.mass;kg\nE "
    "(GPa);200\ndensity (t/m³);7,85\nArea (cm2);10",
    "tower NODES": "My bracket;;\n\n Id ; X Position (mm) ;Y "
    "[mm]\nA;0;0\n;;\nB;4 000;0\nÇ;2000,0;1.500,0",
    "Members-2": "id;Node A;node_j;Section ID\nAC;A;Ç;struts\nBC;B;Ç;struts",
    "supports": "Joint\tUx\tUy\nA\tyes\tx\nB\t1\tTRUE",
    "loads": "Load Case;Node;Fx (kN);Fy (kN)\nlive;Ç;;−1",
}


def folder(tmp_path, encoding="utf-8", **changes):
    for name, text in (UNTIDY | changes).items():
        (tmp_path / f"{name}.CSV").write_bytes(
            text.replace("\n", "\r\n")
            .replace("−", "-" if "125" in encoding else "−")
            .encode(encoding)
        )
    return tmp_path


@pytest.mark.parametrize("suffix", ["", ".xlsx", ".toml", ".bdf"])
@pytest.mark.parametrize(
    "name", [*(name for name in TRUSSES if "3586" not in name and name != "tower-1938"), EXAMPLE]
)
@pytest.mark.filterwarnings("ignore:Groups without an area")
def test_every_format_round_trips(tmp_path, name, suffix):
    apices.save(truss := apices.load(name), path := tmp_path / f"copy{suffix}")
    ours, back = truss.to_dict(), apices.load(path).to_dict()
    if suffix == ".bdf":  # a field holds sixteen characters
        assert_allclose(
            Truss(back).evaluator.model.coordinates,
            truss.evaluator.model.coordinates,
            rtol=1e-13,
            atol=1e-13,
        )
        assert_allclose(
            Truss(back).evaluator.model.nodal_loads, truss.evaluator.model.nodal_loads, rtol=1e-13
        )
        back |= {key: ours[key] for key in ("nodes", "loads") if key in ours}
    assert back == ours


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_untidy_tables_read_as_clean_ones(tmp_path, encoding):
    truss = apices.load(folder(tmp_path, encoding))
    analysis = truss.analyze()
    assert truss.nodes == ["A", "B", "Ç"]
    assert truss.units == {"length": "m", "mass": "kg", "force": "kN"}
    assert_allclose(
        [analysis.weight, analysis.forces[0, 0], analysis.displacements[0, 2, 1]],
        [39.25, -2.5 / 3, -1 / 57600],
    )


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        (
            "node;Fy\nÇ;-1.000",
            "loads.CSV, cell B2: '-1.000' may be a fraction or thousands",
        ),
        ("node;Fy\nÇ;heavy", "loads.CSV, cell B2: 'heavy' is not a number"),
        ("node,Fy\nÇ,-1,5", "row 2 has more cells than the headings"),
        ("node;Fy (stone)\nÇ;1", "'stone' is not a known unit of force"),
        ("node;Fy;fy\nÇ;1;2", "two columns have the heading"),
        ("node;Fy;Mz\nÇ;1;2", "cannot carry the moment Mz"),
        ("\n\nnode;Fy (N)\nD;1", "loads.CSV, cell A4: there is no node 'D'"),
        ("where;what\nÇ;1", "loads.CSV: no row has the headings node"),
    ],
)
@pytest.mark.filterwarnings("ignore:Not read")
def test_an_ambiguity_is_named_with_its_cell(tmp_path, loads, message):
    with pytest.raises(InputError, match=message):
        apices.load(folder(tmp_path, loads=loads))


def test_a_workbook_names_its_sheet_and_cell(tmp_path, bracket):
    apices.save(Truss(bracket), path := tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(path)
    book["loads"]["D2"] = "=-10*100"
    book.save(path)
    with pytest.raises(InputError, match=r"sheet 'loads', cell D2: the formula '=-10\*100' was"):
        apices.load(path)


def test_skyciv_tables_with_an_overlay(shared, tmp_path):
    shutil.copytree(shared("public-models/skyciv"), tmp_path / "frame")
    more = {
        "material": {"E": 1, "density": 1},
        "sizing": {"area": 1},
        "supports": [[n, "xyz"] for n in (1, 2, 4)],
        "loads": [["1", 3, 0, -1, 0]],
    }
    more["supports"] += [[3, "xz"]]
    with pytest.warns(ModelWarning):
        truss = apices.load(tmp_path / "frame", more)
    with (tmp_path / "frame" / "Members-2.csv").open(encoding="utf-8-sig") as file:
        assert_allclose(
            truss.evaluator.model.lengths,
            [float(row["Length (m)"]) for row in csv.DictReader(file)],
            atol=1e-3,
        )


@pytest.mark.parametrize("suffix", ["", ".xlsx", ".bdf"])
def test_odd_names_stay_text(tmp_path, bracket, suffix):
    bracket["members"] = [["=SUM(A1)", "A", "C", "@x;y\x07"], ["007", "B", "C", "'=1"]]
    apices.save(truss := Truss(bracket), path := tmp_path / f"odd{suffix}")
    assert apices.load(path).to_dict() == truss.to_dict()
    if suffix == ".xlsx":
        assert openpyxl.load_workbook(path)["members"]["A2"].data_type == "s"
    if not suffix:
        assert "\n'=SUM(A1)," in (path / "members.csv").read_text("utf-8")
        with pytest.raises(InputError, match="would become part of the model"):
            (path / "gravity.csv").touch() or apices.save(truss, path)


def test_an_overlay_is_read_in_the_models_units_and_cannot_change_them(
    tmp_path, bracket, model_file
):
    (more := tmp_path / "more").mkdir()
    (more / "settings.csv").write_text("setting,value,unit\ndisplacement,1,mm\ntension,100,MPa")
    limits = apices.load(model_file(bracket), more).to_dict()["limits"]
    assert (limits["displacement"], limits["tension"]) == (0.001, 1e8)
    with pytest.raises(InputError, match="unit of length is mm, but the model's is m"):
        apices.load(model_file(bracket), {"units": {"length": "mm"}})
    bracket["groups"] = {"struts": {"area": 1}}
    assert apices.load(model_file(bracket), {"sizing": {"area": 2}}).analyze().weight == 78_500


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {
                "Settings": "key;value\nE;2\ndensity;1",
                "tower NODES": "id;x;y\nA;0;0\nB;4;0\nÇ;2;1.500",
            },
            "fraction or thousands",
        ),
        ({"gravity": "case;y (m/s2)\ndead;-9,81"}, "multiples of g, not in m/s2"),
        ({"loads": "Case used;node;Fy (N)\n1;Ç;2"}, "holds the load cases"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        apices.load(folder(tmp_path, **changes))


@pytest.mark.filterwarnings("ignore:Not read")
def test_coordinates_beside_loads_are_no_loads_and_a_section_column_assigns(tmp_path):
    tables = {
        "loads": "node;X;Y;Fy (kN)\nÇ;2;1,5;-1",
        "sections": "name;area (cm2);radius\nstruts;20;1",
    }
    model = apices.load(folder(tmp_path, **tables)).to_dict()
    assert (model["loads"], model["groups"]) == (
        [["1", "Ç", 0, -1]],
        {"struts": {"section": "struts"}},
    )


@pytest.mark.parametrize(("word", "removable"), [("F", False), ("T", True)])
def test_f_is_false_in_a_flag_and_fixed_in_a_support(tmp_path, word, removable):
    groups, supports = f"group;removable\nstruts;{word}", "node;x;y\nA;F;F\nB;F;F\nÇ;;"
    model = apices.load(folder(tmp_path, groups=groups, supports=supports)).to_dict()
    assert model["groups"]["struts"]["removable"] is removable
    assert model["supports"] == [["A", "xy"], ["B", "xy"]]


def test_a_millinewton_is_not_taken_for_a_meganewton(bracket, tmp_path):
    with pytest.raises(InputError, match="'mN' is not a known unit"):
        apices.load(folder(tmp_path, loads="node;Fy (mN)\nÇ;-1"))
    apices.save(Truss(bracket | {"units": {"force": "MN"}}), path := tmp_path / "model.json")
    with pytest.raises(InputError, match="unit of force is mN, but the model's is MN"):
        apices.load(path, {"units": {"force": "mN"}})
