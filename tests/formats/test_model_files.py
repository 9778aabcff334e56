import contextlib
import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import apices
from apices import InputError, Truss
from apices.base.files import read_text
from conftest import BRACKET


def changed(path, value):
    model = node = json.loads(json.dumps(BRACKET))
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    return model


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("members", 1, 2), 99, r"members, row 2 .*no node '99'"),
        (("members", 1, 2), "c", "Did you mean 'C'"),
        (("members", 1, 0), "AC", "members, row 2 .*'AC' is used in row 1"),
        (("nodes", 2, 0), "A", "nodes, row 3 .*'A' is used in row 1"),
        (("nodes", 2, 1), float("nan"), "nodes, row 3 .*x must be a finite number"),
        (("nodes", 2, 2), "1,5", "nodes, row 3 .*y must be a finite number"),
        (("nodes", 2, 2), True, "nodes, row 3"),
        (("nodes", 2), ["C", 2, 1, 5], "nodes, row 3 .*needs 3 entries"),
        (("loads", 0, 3), 10**400, "loads, row 1"),
        (("supports", 0, 1), "xz", "supports, row 1 .*letters of 'xy'"),
        (("material", "E"), -1, "material: E must be positive"),
        (("material", "E"), "steel", "material: E must be a finite number"),
        (("material", "E"), None, "E is missing"),
        (("sizing", "area"), -1e-3, "sizing: area must be at least 0"),
        (("sizing", "bounds"), [2, 1], "least area, largest area"),
        (("limits", "tensoin"), 1, "Did you mean 'tension'"),
        (("suports",), [], "Did you mean 'supports'"),
        (("groups",), {"strut": {}}, "Did you mean 'struts'"),
        (("groups",), {"struts": {"displacement": 1}}, "unknown key"),
        (("format",), 2, "reads format 1"),
        (("loads",), [], "no loads"),
    ],
)
def test_a_mistake_is_named_with_its_place(model_file, path, value, words):
    with pytest.raises(InputError, match=f"model.json: .*{words}"):
        apices.load(model_file(changed(path, value)))


def places(node, path=()):
    for key in (
        node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    ):
        yield (*path, key)
        yield from places(node[key], (*path, key))


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(list(places(BRACKET))), ANYTHING)
def test_any_damage_gives_a_result_or_our_own_error(path, value):
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", apices.ModelWarning)
        analysis = Truss(changed(path, value)).analyze()
        assert np.isfinite([analysis.utilization, *analysis.forces.ravel()]).all()
        assert np.isfinite(analysis.weight) or path[0] == "material"


@pytest.mark.parametrize("suffix", [".json", ".TOML"])
def test_a_model_survives_a_round_trip(bracket, tmp_path, suffix):
    group = 'Stütze "1"\n\\ \x7f 😀'
    bracket["members"][0][3] = group
    bracket["members"][1][0] = "007"
    bracket["groups"] = {group: {"bounds": [1 / 3, 1e22]}}
    bracket["limits"]["displacement_at"] = [["C", "y"]]
    for truss in (Truss(bracket), apices.load("bar-72")):
        apices.save(truss, tmp_path / f"copy{suffix}")
        assert apices.load(tmp_path / f"copy{suffix}").to_dict() == truss.to_dict()


@pytest.mark.parametrize("suffix", [".json", ".toml"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_files_as_people_save_them(bracket, tmp_path, suffix, encoding):
    truss, path = Truss(bracket | {"name": "Träger"}), tmp_path / f"model{suffix}"
    apices.save(truss, path)
    text = path.read_text("utf-8").replace("\n", "\r\n").replace("nodes", "Nodes")
    path.write_bytes(text.encode(encoding))
    assert apices.load(path).to_dict() == truss.to_dict()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ["node;support\nÇÃO;xy\n", "node,x,y\n€,0,0\n", "$ ÅÄ\nGRID,1,"])
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_a_short_text_is_not_taken_for_another_encoding(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a.csv", legacy=True) == text


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", b'{\n"name": "Tr\xe4ger"}', "line 2 is not valid UTF-8"),
        ("a.json", b'{\n"nodes": [1,]}', "line 2"),
        ("a.json", b'{"nodes": [], "nodes": []}', "given twice"),
        ("a.json", b"", "line 1"),
        ("a.json", b"[1]", "table of keys"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
        ("a.json", b'{"format": 1, "designs": []}', "a result, not a model"),
        ("a.toml", b"nodes = [\n1 2]", "line 2"),
        ("a.txt", b"", "ends in .json"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_files(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        apices.load(tmp_path / name)


def test_names_that_look_alike_are_one_or_get_a_note(bracket):
    bracket["members"][0][3], bracket["members"][1][3] = "\u00c7", "C\u0327"
    assert apices.Truss(bracket).groups == ["\u00c7"]
    bracket["loads"].append(["Live", "C", 0, -1])
    with pytest.warns(apices.ModelWarning, match="'live' and 'Live' look alike"):
        apices.Truss(bracket)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"limits": {"displacement": 0.01, "displacement_at": []}}, "applies to no node"),
        ({"limits": {"tension": 1e8, "slenderness": 50}}, "no effect: slenderness"),
        ({"groups": {"struts": {"K": 2}}}, "no effect: K"),
    ],
)
def test_a_limit_that_acts_nowhere_gets_a_note(bracket, change, note):
    with pytest.warns(apices.ModelWarning, match=note):
        Truss(bracket | change)


def test_a_built_in_name_says_that_it_hides_a_folder(bracket, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    apices.save(Truss(bracket), "bar-10")
    with pytest.warns(apices.ModelWarning, match="write ./bar-10"):
        assert len(apices.load("bar-10").members) == 10
    assert len(apices.load("./bar-10").members) == 2
