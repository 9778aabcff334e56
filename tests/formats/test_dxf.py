"""Drawings are read as trusses, and a written one gives its model back, edited or not."""

import base64
import json
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import apices
from apices import InputError, ModelWarning
from apices.cli import main
from apices.formats import read_document, write_model
from apices.formats.dxf import entities, junctions
from apices.formats.reading import Ignored, Reading
from apices.model.reading import read_model
from support.every_key import EVERY_KEY

ezdxf = pytest.importorskip("ezdxf")
pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

REST = {
    "material": {"E": 2e11},
    "sizing": {"area": 1e-3},
    "supports": [[1, "xy"], [2, "xy"]],
    "loads": [["live", 3, 0, -1000]],
}


def new_drawing(units=0, version="R2010"):
    """Returns a drawing of the bracket, and its model space."""
    file = ezdxf.new(version, units=units)
    space = file.modelspace()
    space.add_line((2, 1.5), (4, 0), dxfattribs={"layer": "right"})
    space.add_line((0, 0), (2, 1.5), dxfattribs={"layer": "left"})
    return file, space


@pytest.fixture
def read(tmp_path):
    """Reads a drawing. Its notes are then in `read.notes`."""

    def read(file, ignore=(), **units):
        file.saveas(tmp_path / "d.dxf")
        with warnings.catch_warnings(record=True, action="always") as notes:
            model = read_document(tmp_path / "d.dxf", Reading(units, Ignored(ignore)))
        read.notes = "\n".join(str(note.message) for note in notes)
        return model

    return read


@pytest.fixture
def written(tmp_path):
    def written(model):
        write_model(read_model(model), tmp_path / "written.dxf")
        file = ezdxf.readfile(tmp_path / "written.dxf")
        return file, file.modelspace()

    return written


def places(model):
    return {tuple(np.round(row[1:], 9).tolist()) for row in model["nodes"]}


@pytest.mark.parametrize(("version", "kind"), [("R2000", "asc"), ("R2018", "bin")])
def test_lines_become_members_and_layers_groups(tmp_path, version, kind):
    new_drawing(version=version)[0].saveas(tmp_path / "b.DXF", fmt=kind)
    truss = apices.load(tmp_path / "b.DXF", REST)
    assert truss.to_dict()["nodes"] == [[1, 0, 0], [2, 4, 0], [3, 2, 1.5]]
    assert truss.to_dict()["members"] == [[1, 3, 2, "right"], [2, 1, 3, "left"]]
    assert np.ravel(truss.analyze().forces) == pytest.approx([-2500 / 3] * 2)


def test_a_bare_file_has_no_unit_and_its_names_are_decoded(tmp_path):
    line = "0\nLINE\n8\n\\U+5854\n10\n0\n20\n0\n11\n1\n21\n1\n"
    (tmp_path / "b.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{line}0\nENDSEC\n0\nEOF\n")
    model = read_document(tmp_path / "b.dxf")
    assert (model["units"], model["members"]) == ({}, [[1, "1", "2", "塔"]])

    (tmp_path / "b.dxf").write_text((tmp_path / "b.dxf").read_text().replace("11\n1\n21\n1\n", ""))
    with pytest.raises(InputError, match="an end is missing"):
        read_document(tmp_path / "b.dxf")


def test_a_drawing_is_tidied_and_a_note_counts_how(read):
    file, space = new_drawing()
    space.add_line((4, 0), (2.001, 1.5), dxfattribs={"layer": "RIGHT"})
    space.add_line((0, -1e-9), (4, 0))
    space.add_line((2, 1.5), (2, 0))
    space.add_line((7, 7), (7, 7))
    model = read(file)
    assert [row[1:] for row in model["nodes"]][1:] == [[2, 0], [4, 0], [2, 1.5]]
    assert len(model["members"]) == 5
    assert "over 0.001 at most: 1; lines without length dropped: 1; splits" in read.notes
    assert "ends on it: 1; repeated lines merged: 1." in read.notes


def test_texts_name_nodes_and_leave_the_other_numbers(read):
    file, space = new_drawing()
    space.add_text("3", dxfattribs={"layer": "Nodes", "insert": (0, 0)})
    space.add_text("a remark", dxfattribs={"insert": (4, 0)})
    space.add_point((4, 0), dxfattribs={"layer": "pins"})
    assert [row[0] for row in read(file)["nodes"]] == ["3", "2", "4"]
    assert "layer 'pins' are on the nodes 2." in read.notes
    assert "skipped: 1 TEXT" in read.notes
    space.add_mtext(r"{\C1;007}", dxfattribs={"layer": "nodes", "insert": (2, 1.5)})
    assert [row[0] for row in read(file)["nodes"]] == ["3", "2", "007"]


def test_polylines_and_blocks_are_placed_in_the_world(read):
    file = ezdxf.new(units=0)
    space = file.modelspace()
    mirrored = {"extrusion": (0, 0, -1), "elevation": 2}
    space.add_lwpolyline([(1, 0), (2, 0), (2, 1)], close=True, dxfattribs=mirrored)
    space.add_polyline3d([(0, 0, 5), (0, 1, 6)])
    space.add_polyline2d([(1, 7), (2, 7)], dxfattribs=mirrored | {"elevation": (0, 0, 3)})
    file.blocks.new("bar", base_point=(1, 0)).add_line((1, 0), (2, 0))
    file.blocks.new("post").add_blockref("bar", (1, 0), dxfattribs={"rotation": 90, "xscale": 2})
    space.add_blockref("post", (10, 0), dxfattribs={"layer": "posts", "yscale": -3}).grid(
        size=(1, 2), spacing=(0, 5)
    )
    file.blocks.new("unused").add_circle((0, 0), 1)
    file.paperspace().add_line((0, 0), (297, 0))
    model = read(file)
    polylines = {(-1, 0, -2), (-2, 0, -2), (-2, 1, -2), (0, 0, 5), (0, 1, 6)}
    polylines |= {(-1, 7, -3), (-2, 7, -3)}
    assert places(model) == polylines | {(11, 0, 0), (11, -6, 0), (16, 0, 0), (16, -6, 0)}
    assert [row[3] for row in model["members"]] == ["0"] * 5 + ["posts"] * 2
    assert "2 from 'bar'" in read.notes
    assert "1 in paper space" in read.notes
    assert places(read(file, ["POST"])) == polylines


def test_one_run_lists_all_that_is_in_doubt(read):
    file, space = new_drawing()
    file.layers.add("off").off()
    file.layers.add("frozen").freeze()
    file.add_xref_def("other.dxf", "other")
    doubts = {
        "off": space.add_line((0, 0), (0, 5)),
        "frozen": space.add_line((0, 0), (0, 6)),
        "arc": space.add_arc((0, 0), 1, 0, 90),
        "bulge": space.add_lwpolyline([(0, 0, 0, 0, 1), (1, 0)]),
        "face": space.add_3dface([(0, 0), (1, 0), (1, 1)]),
        "xref": space.add_blockref("other", (0, 0)),
        "nan": space.add_line((0, 0), (np.nan, 1)),
        "twin": space.add_line((0, 0), (2, 1.5)),
        "nodes": space.add_text("A", dxfattribs={"insert": (1, 1)}),
    }
    for layer, entity in doubts.items():
        entity.dxf.layer = layer
    with pytest.raises(InputError, match="it has 9 errors") as error:
        read(file)
    assert all(f"'{layer}'" in str(error.value) for layer in doubts)
    assert len(read(file, [*doubts.keys() - {"arc"}, "ARC"])["members"]) == 2


def test_the_drawing_s_unit_is_taken_or_converted_or_doubted(read):
    feet, millimetres = new_drawing(units=2)[0], new_drawing(units=4)[0]
    assert read(feet)["units"] == {"length": "ft"}
    assert read(feet, length="in")["nodes"][1] == ["2", pytest.approx(48), 0]
    assert "measures 48 in" in read.notes
    with pytest.raises(InputError, match=r"0\.004 m, which is unlikely.*--ignore INSUNITS"):
        read(millimetres, length="m")
    assert read(millimetres, ["insunits"], length="m")["nodes"][1] == ["2", 4, 0]
    with pytest.raises(InputError, match="INSUNITS = 3"):
        read(new_drawing(units=3)[0])


def test_blocks_and_junctions_have_limits(read, monkeypatch):
    file, space = new_drawing()
    file.blocks.new("0").add_line((0, 0), (1, 0))
    for level in range(1, 9):
        block = file.blocks.new(str(level))
        for _ in range(10):
            block.add_blockref(str(level - 1), (0, 0))
    space.add_blockref("8", (0, 0))
    with pytest.raises(InputError, match=f"limit of {entities.MAX_ENTITIES:,}"):
        read(file)
    file.blocks["0"].add_blockref("8", (0, 0))
    with pytest.raises(InputError, match="limit of 16 levels"):
        read(file)
    monkeypatch.setattr(junctions, "MAX_PAIRS", 1)
    with pytest.raises(InputError, match="too many nodes"):
        read(file, ["8"])


def test_what_is_no_drawing_is_refused(tmp_path):
    path = tmp_path / "d.dxf"
    for data, cause in [(b"AC1032\0\0", "DWG"), (b"", "not valid DXF")]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            apices.load(path)
    with path.open("wb") as file:
        file.truncate(201 * 10**6)
    with pytest.raises(InputError, match="limit of 200 MB"):
        apices.load(path)


def test_every_key_comes_back(written, read):
    model = read_model(EVERY_KEY).document
    file, space = written(model)
    assert not file.audit().has_errors
    assert [line.dxf.layer for line in space.query("LINE")] == [
        "L60_6",
        "area 0.000333333",
        "L60_6",
    ]
    assert read_model(read(file)).document == model
    assert read.notes == ""

    # A program that rounds the last digit, or reorders the lines, has edited nothing.
    line = space.query("LINE")[0]
    line.dxf.end += (1e-15, 0)
    space.unlink_entity(line)
    space.add_entity(line)
    assert read_model(read(file)).document == model
    assert read.notes == ""


def test_a_design_is_drawn_with_a_layer_for_each_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = apices.optimize(apices.load("bar-25"), budget=30, rng=0)
    apices.save(result, "result")
    for name in ("design.dxf", "design.json"):
        assert main(["convert", "bar-25", name, "--result", "result"]) == 0
    design = apices.load("design.json").to_dict()
    assert apices.load("design.dxf").to_dict() == design
    layers = {line.dxf.layer for line in ezdxf.readfile("design.dxf").query("LINE")}
    assert len(layers) == len({own["area"] for own in design["groups"].values()})


def test_edits_move_add_split_and_delete(written, read, bracket):
    bracket["members"].append(["AB", "A", "B", "tie"])
    bracket["groups"] = {"tie": {"area": 2e-3, "E": 7e10}}
    file, space = written(bracket)
    left, right, tie = space.query("LINE")
    left.dxf.end = right.dxf.end = space.query("TEXT")[2].dxf.insert = (2, 3)
    space.add_line((2, 3), (2, 0), dxfattribs={"layer": "post"})
    right.dxf.layer = tie.dxf.layer
    model = apices.Truss(read(file)).to_dict()
    assert model["nodes"] == [["A", 0, 0], ["B", 4, 0], ["C", 2, 3], [2, 2, 0]]
    assert [row[1:] for row in model["members"]] == [
        ["A", "C", "struts"],
        ["B", "C", "tie"],
        ["A", 2, "tie"],
        [2, "B", "tie"],
        ["C", 2, "post"],
    ]
    assert (model["loads"], model["groups"]) == (bracket["loads"], bracket["groups"])
    for change in ["nodes moved: 'C'", "members deleted: 'AB'", "in another group: 'BC'"]:
        assert change in read.notes


def test_a_load_never_passes_to_another_node(written, read, bracket):
    bracket = json.loads(json.dumps(bracket).replace('"C"', "3"))
    file, space = written(bracket)
    for line in space.query("LINE"):
        line.dxf.end = (2, 3)
    with pytest.raises(InputError, match=r"the text '3' at \(2, 1.5, 0\): no line ends there"):
        read(file)
    space.delete_entity(space.query("TEXT")[2])
    with pytest.raises(InputError, match="there is no node '3'"):
        apices.Truss(read(file))


def test_a_new_line_on_a_shared_layer_needs_a_clear_group(written, read, bracket):
    bracket["members"][1][3] = "other"
    file, space = written(bracket | {"groups": {"other": {"E": 7e10}}})
    line = space.add_line((0, 0), (4, 0), dxfattribs={"layer": "area 0.001"})
    with pytest.raises(InputError, match="several groups share: 'struts', 'other'"):
        read(file)
    line.dxf.layer = "other"
    assert read(file)["members"][2][3] == "other"
    line.dxf.end = (4, 0, 1)
    with pytest.raises(InputError, match="is plane"):
        read(file)


def test_a_stored_model_of_another_format_is_refused_or_ignored(written, read, bracket):
    file, _ = written(bracket)
    for record, cause in [({"format": 2}, "is of format 2"), ({"format": 1}, "is damaged")]:
        file.rootdict["APICES"].reset([(1, base64.b64encode(json.dumps(record).encode()).decode())])
        with pytest.raises(InputError, match=f"{cause}.*--ignore APICES"):
            read(file)
    assert read(file, ["apices"])["nodes"] == bracket["nodes"]


def test_the_public_tower_has_its_joints_and_bars(shared):
    path = shared("public-models/dxf/onsas_transmission_tower.dxf")
    feet = [[node, "xyz"] for node in (1, 2, 3, 4)]
    rest = REST | {"units": {"length": "m"}, "supports": feet, "loads": [["w", 97, 1, 0, 0]]}
    with pytest.warns(ModelWarning, match="repeated lines merged: 4"):
        model = apices.load(path, rest, ignore="INSUNITS").to_dict()
    assert (len(model["nodes"]), len(model["members"])) == (193, 625)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """Returns a path, and the lines of a plain and of a written drawing."""
    path = tmp_path_factory.mktemp("damaged") / "d.dxf"
    file, space = new_drawing(units=6)
    space.add_polyline3d([(0, 0, 0), (4, 0, 0)])
    file.blocks.new("post").add_lwpolyline([(0, 0), (0, 1.5)])
    space.add_blockref("post", (2, 0))
    space.add_text("top", dxfattribs={"layer": "nodes", "insert": (2, 1.5)})
    file.saveas(path)
    plain = path.read_bytes().split(b"\n")
    apices.save(apices.load("bar-10"), path)
    return path, [plain, path.read_bytes().split(b"\n")]


WORDS = [
    b"",
    b"nan",
    b"1e999",
    b"1e99",
    b"1e-300",
    b"-1",
    b"0",
    b"99999",
    b"\xff",
    b"LINE",
    b"1\n1",
]


@settings(max_examples=80)
@given(st.randoms(use_true_random=True))
def test_damage_gives_a_result_or_an_input_error(samples, rng):
    path, drawings = samples
    lines = list(rng.choice(drawings))
    entities_section = (lines.index(b"BLOCKS"), lines.index(b"OBJECTS"))
    for _ in range(rng.randint(1, 3)):
        start, stop = rng.choice([(1, len(lines)), entities_section, entities_section])
        value = rng.randrange(start, stop - 1) | 1
        lines[value] = rng.choice([*WORDS, rng.choice(lines)])
    path.write_bytes(b"\n".join(lines))
    with suppress(InputError):
        apices.load(path, REST if b"post" in lines else None).analyze()
