import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from apices.cli import main


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_optimize_prints_and_writes_its_designs(capsys):
    assert main(["optimize", "bar-10", "--designs", "2", "--seed", "1"]) == 0
    printed = capsys.readouterr().out
    for words in (
        "weight (lb)",
        "5,060.85",
        "local optimum",
        "alternative",
        "0.050",
        "node 1 in y",
    ):
        assert words in printed
    result = json.loads(Path("bar-10-result/result.json").read_text())
    assert (result["format"], result["status"], result["seed"]) == (1, "feasible", 1)
    assert result["designs"][0]["areas"]["1"] == pytest.approx(30.52, abs=0.01)
    assert result["designs"][0]["shape"] == {}
    rows = list(
        csv.DictReader(Path("bar-10-result/designs.csv").read_text("utf-8-sig").splitlines())
    )
    assert [float(row["area 1 (in^2)"]) for row in rows] == [
        d["areas"]["1"] for d in result["designs"]
    ]


def test_an_earlier_result_is_replaced_only_on_request():
    def seed_in(folder):
        return json.loads(Path(folder, "result.json").read_text())["seed"]

    main(["optimize", "bar-10", "--seed", "1"])
    main(["optimize", "bar-10", "--seed", "2"])
    assert (seed_in("bar-10-result"), seed_in("bar-10-result-2")) == (1, 2)
    main(["optimize", "bar-10", "--seed", "3", "--out", "bar-10-result"])
    assert seed_in("bar-10-result") == 3


def test_the_printed_tower_is_infeasible(capsys):
    assert main(["optimize", "tower-3586-printed", "--out", "out", "--seed", "0"]) == 1
    assert "INFEASIBLE" in capsys.readouterr().out
    result = json.loads(Path("out/result.json").read_text())
    assert result["status"] == "infeasible"
    assert 1 < result["designs"][0]["utilization"] <= 1.0036


def test_analyze_as_json(bracket, model_file, capsys):
    assert main(["analyze", model_file(bracket), "--json"]) == 0
    live = json.loads(capsys.readouterr().out)["cases"]["live"]
    assert live["forces"] == pytest.approx({"AC": -833.33333, "BC": -833.33333})
    assert live["displacements"]["C"] == pytest.approx([0, -1.736111e-5])
    assert live["reactions"].keys() == {"A", "B"}


def test_names_stay_text_on_the_terminal(bracket, model_file, capsys):
    bracket["name"] = "\x1b[2J[bold]"
    bracket["members"][0][0] = "[red]:smile:"
    for command in ("analyze", "optimize"):
        assert main([command, model_file(bracket)]) == 0
        printed = capsys.readouterr().out
        assert "\\x1b[2J[bold]" in printed
        assert "[red]:smile:" in printed


def test_list_and_convert(capsys):
    assert main(["list"]) == 0
    assert {"tower-3586", "gradient"} <= set(capsys.readouterr().out.split())
    assert main(["convert", "bar-25", "copy.toml"]) == main(["analyze", "copy.toml"]) == 0
    assert "note: Groups without an area" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["optimize", "tower-3568"], "Did you mean 'tower-3586'"),
        (["analyze", "absent.json"], "no such file"),
        (["optimize", "bar-10", "--designs", "0"], "designs"),
        (["optimize", "bar-10", "--out", "file/out"], "not a folder"),
        (["convert", "bar-10", "model.xyz"], "ends in"),
        (["convert", "bar-10", "file/model.json"], "cannot be written"),
    ],
)
def test_bad_input_gets_one_line(capsys, arguments, words):
    Path("file").touch()
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_the_whole_product_runs_on_the_twins():
    script = (
        "import sys; from apices.cli import main; main(['optimize', 'bar-10', '--budget', '200']);"
        "assert not [name for name in sys.modules if name.startswith('apices.kernels._')]"
    )
    done = python("-c", script, APICES_BACKEND="python")
    assert (done.returncode, done.stderr) == (0, "")
    assert "5,060.85" in done.stdout


def test_an_unknown_backend_is_named():
    done = python("-m", "apices", "analyze", "bar-10", APICES_BACKEND="gpu")
    assert done.returncode == 2
    assert "APICES_BACKEND is 'gpu'" in done.stderr


def test_convert_checks_that_a_result_suits_the_model(bracket, model_file, capsys):
    bracket["sizing"] = {"bounds": [1e-7, 1e-6]}
    assert main(["optimize", model_file(bracket), "--out", "run"]) == 1

    def convert(model, *more):
        status = main(["convert", model_file(model), "sized.json", "--result", "run", *more])
        return status, capsys.readouterr().err

    assert convert(bracket)[1].endswith("is INFEASIBLE.\n")
    assert "a result for 'bracket', not for 'other'" in convert(bracket | {"name": "other"})[1]
    assert "no design 0" in convert(bracket, "--design", "0")[1]
    status, message = convert(bracket | {"units": {"length": "mm"}})
    assert (status, "unit of length is m, but the model's is mm" in message) == (2, True)


def test_a_closed_pipe_is_not_success():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-u", "-m", "apices", "list"], stdout=writer)
    os.close(writer)
    assert done.returncode == 141


@pytest.mark.parametrize("limits", [{}, {"displacement": 1, "displacement_at": [["A", "x"]]}])
@pytest.mark.parametrize(("command", "flag"), [("analyze", "--report"), ("optimize", "--out")])
def test_a_model_without_limits_never_meets_them(
    bracket, model_file, tmp_path, capsys, limits, command, flag
):
    assert main([command, model_file(bracket | {"limits": limits}), flag, str(tmp_path)]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8")):
        assert "no limits" in text
        assert "meets its limits" not in text
