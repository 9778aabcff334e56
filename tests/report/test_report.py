import csv
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
from bench.example import EXAMPLE, usual_loop

import apices
from apices.cli import main
from apices.plots.figures import new_figure

# Run in the page: switches the design, and writes what changed into the title.
PROBE = """<script>
const look = () => $("view").toDataURL(), first = look();
$("design").value = 1; $("design").dispatchEvent(new Event("change"));
const second = look(); camera.yaw += 1; $("case").value = 0; drawViews();
document.title = `views ${new Set([first, second, look()]).size}`;
</script>"""


def in_browser(page, tmp_path, probe=PROBE):
    """The document after its scripts ran, and its console. No host name resolves."""
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    (tmp_path / "probe.html").write_text(page.replace("</body>", probe + "</body>"), "utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr", "--dump-dom"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        [browser, *flags, (tmp_path / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=90,
    )
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]


def test_the_example_is_what_its_script_makes():
    made = runpy.run_path(str(EXAMPLE.parent / "make_tower.py"))["tower"]()
    assert made.to_dict() == apices.load(EXAMPLE).to_dict()


@pytest.mark.filterwarnings("ignore:At 87 joints")
@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_the_transmission_tower_is_what_its_script_makes_and_can_be_sized(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(EXAMPLE.parent)
    made = runpy.run_path(str(EXAMPLE.parent / "make_transmission_tower.py"))["tower"]()
    truss = apices.load(EXAMPLE.parent / "transmission-tower.toml")
    assert made.to_dict() == truss.to_dict()

    result = apices.optimize(truss, designs=2, rng=0)
    analysis = result.analysis(1)
    assert analysis.feasible
    assert all(foundation.uplift > 0 for foundation in analysis.foundations)
    document, console = in_browser(result.report(), tmp_path)
    assert '<dt class="">bolt shear resistance (kN)</dt>' in document
    assert f'<td class="">{analysis.bill_of_material[-1].section}</td>' in document
    assert '<li class="">At 87 joints' in document
    assert not console


@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_du_tower_is_sized_to_asce_10(shared):
    overlay = {
        "material": {"fy": 50, "fu": 65},
        "limits": {"code": "ASCE 10"},
        "sizing": {"sections": "aisc-equal-angles"},
    }
    truss = apices.load(shared("public-models/towers/du-tower.json"), overlay)
    result = apices.optimize(truss, designs=3, rng=0)
    assert [result.model(number).analyze().feasible for number in range(3)] == [True] * 3


def test_the_example_gives_three_designs_and_a_working_page(tmp_path):
    truss = apices.load(EXAMPLE)
    result = apices.optimize(truss, designs=3, rng=0)
    assert all(truss.analyze(d.sections).feasible and d.separation >= 0.05 for d in result.designs)
    assert len(result.designs) == 3
    assert result.fun <= usual_loop(truss) < 2 * result.fun
    document, console = in_browser(result.report(), tmp_path)
    assert "<title>views 3</title>" in document
    assert not console


def test_the_page_swings_a_mode(tmp_path):
    probe = """<script>
    const look = (time) => (performance.now = () => time, drawViews(), $("view").toDataURL());
    const still = look(0);
    $("mode").value = 0;
    const views = new Set([still, look(0), look(700)]);
    document.title = `${$("mode").length} choices, ${views.size} views`;
    </script>"""
    result = apices.optimize(apices.load("freq-10"), method="gradient")
    document, console = in_browser(result.report(), tmp_path, probe)
    assert "<title>4 choices, 3 views</title>" in document
    assert not console


def test_names_stay_text_in_the_page_the_tables_and_the_terminal(
    tmp_path, bracket, model_file, capsys
):
    names = ["</script><img src=x onerror=alert(1)>", "=SUM(A1)"]
    bracket["name"] = "[red]<script>"
    bracket["members"] = [[name, end, "C", name] for name, end in zip(names, "AB", strict=True)]
    assert main(["optimize", model_file(bracket), "--designs", "2", "--out", str(tmp_path)]) == 0
    assert "[red]<script>" in capsys.readouterr().out
    cells = [
        c
        for name in ("schedule", "designs")
        for row in csv.reader((tmp_path / f"{name}.csv").read_text("utf-8").splitlines())
        for c in row
    ]
    assert "'=SUM(A1)" in cells
    assert not any(cell.startswith("=") for cell in cells)
    document, console = in_browser((tmp_path / "report.html").read_text("utf-8"), tmp_path)
    assert "&lt;img src=x" in document
    assert "<img" not in document
    assert not console


def test_analyze_writes_a_schedule_on_request(tmp_path, bracket, model_file):
    assert main(["analyze", model_file(bracket), "--report", str(tmp_path)]) == 0
    first = next(csv.DictReader((tmp_path / "schedule.csv").read_text("utf-8-sig").splitlines()))
    assert (first["member"], first["case"], first["check"]) == ("AC", "live", "compression")
    assert float(first["force (N)"]) == pytest.approx(-2500 / 3)
    assert not re.search(r"https?:", Path(tmp_path / "report.html").read_text("utf-8"))


@pytest.mark.parametrize("name", ["bar-10", "bar-25"])
def test_a_result_draws_itself(name):
    result = apices.optimize(apices.load(name), method="gradient")
    ax = result.plot(ax=new_figure(1, 1, (4, 4))[1][0])
    assert len(ax.collections[0].get_segments()) == len(result.truss.members)
    assert result._repr_html_().startswith("<iframe")


def test_the_page_shows_the_slack_members_of_a_case(case, model_file, tmp_path):
    model = case("tension-only") | {"combinations": {"right": {"L": 1}, "left": {"L": -1}}}
    main(["analyze", model_file(model), "--report", str(tmp_path)])
    probe = '<script>$("slack").rows[2].click(); document.title = $("hint").textContent;</script>'
    document, console = in_browser((tmp_path / "report.html").read_text("utf-8"), tmp_path, probe)
    table = re.search('<table id="slack">(.*?)</table>', document)[1]
    assert re.findall("<td.*?>(.*?)</td>", table) == ["right", "1", "BD", "left", "1", "AC"]
    assert "Slack members are dashed</title>" in document
    assert not console
