"""`analyze` and `optimize` show what they understood of a model."""

import json
import os
import subprocess
import sys

import pytest

from apices.cli import main


@pytest.fixture(params=["analyze", "optimize"])
def shown(request, model_file, tmp_path, monkeypatch, capsys):
    """Returns the lines that a command prints for a model, with single spaces."""
    monkeypatch.chdir(tmp_path)

    def run(model):
        assert main([request.param, model_file(model)]) == 0
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return run


def test_units_size_supports_and_loads(bracket, shown):
    bracket["members"].append(["AB", "A", "B", "tie"])
    bracket["supports"][1] = ["B", "y"]
    bracket["loads"] += [
        ["wind", node, x, 0] for node, x in zip("BCC", (0.1, 0.2, -0.3), strict=True)
    ]
    lines = shown(bracket)
    assert lines[1:4] == [
        "Units: m (length), N (force), kg (mass)",
        "Size (m): 4 in x, 1.5 in y",
        "Supports: node A held in xy; node B held in y",
    ]
    assert lines[5] == "case total load in x (N) total load in y (N)"
    assert lines[7:9] == ["live 0 -1,000", "wind 0 0"]


@pytest.mark.parametrize(
    ("units", "words"), [({}, "none are named"), ({"length": "m"}, "none named for force or mass")]
)
def test_units_that_are_not_named(bracket, shown, units, words):
    assert words in shown(bracket | {"units": units})[1]


def test_a_total_has_the_self_weight_and_the_factors(bracket, shown):
    """The bars weigh 39.25 kg, which is 384.911 N."""
    lines = shown(bracket | {"gravity": {"live": [0, -1]}, "combinations": {"twice": {"live": 2}}})
    assert lines[7:9] == ["live 0 -1,384.91 384.911", "twice 0 -2,769.82 769.822"]


def test_a_hundred_cases_take_a_few_lines(bracket, shown):
    bracket["loads"] = [[f"c{size}", "C", 3 * size, -4 * size] for size in range(1, 101)]
    sentence = "In 95 more cases, the total load (N) runs from 30 in case c6 to 500 in case c100."
    assert shown(bracket)[12] == sentence


def test_names_stay_text(bracket, shown):
    model = json.loads(json.dumps(bracket).replace('"A"', '"\\u001b[2J[red]"'))
    model["loads"][0][0] = model["units"]["force"] = "\x1b[2J[bold]"
    text = "\n".join(shown(model)[:8])
    assert "\x1b" not in text
    assert (text.count("\\x1b[2J[red]"), text.count("\\x1b[2J[bold]")) == (1, 4)


def test_a_model_without_limits_has_no_utilization(bracket, shown):
    lines = shown(bracket | {"limits": {}})
    assert any("The model has no limits" in line for line in lines)
    assert not any("0.0000" in line.split() for line in lines)


def test_a_closed_pipe_does_not_cost_the_result(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = ["optimize", "bar-10", "--budget", "20", "--out", str(tmp_path)]
    done = subprocess.run([sys.executable, "-m", "apices", *command], stdout=writer)
    os.close(writer)
    assert done.returncode == 141
    assert (tmp_path / "result.json").exists()


def test_one_group_is_no_plural(bracket, model_file, tmp_path, capsys):
    main(["optimize", model_file(bracket), "--out", str(tmp_path / "out")])
    assert capsys.readouterr().out.splitlines()[0].endswith(": 2 members in 1 group")


def test_analyze_shows_no_round_off_as_a_force(bracket, model_file, capsys):
    bracket["nodes"] = [["A", 0, 0], ["B", 4, 0], ["C", 1.1, 2.3]]
    bracket["loads"] = [  # along the member AC, so that BC has no force
        [f"case {size}", "C", -1.1 * size, -2.3 * size] for size in range(1, 11)
    ]
    main(["analyze", model_file(bracket)])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[-10:]]
    assert [(row[4], row[6]) for row in rows] == [("0", "AC")] * 10


def test_analyze_ends_a_long_table_with_its_verdict(bracket, model_file, capsys):
    bracket["loads"] = [[f"case {size}", "C", 0, -size] for size in range(1, 22)]
    main(["analyze", model_file(bracket)])
    assert "meets its limits" in capsys.readouterr().out.splitlines()[-1]
