"""Every experiment script, run as a user would with --quick."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import brian_spines as bs

FOLDER = Path(__file__).parent.parent / "experiments"
SCRIPTS = sorted(path.stem for path in FOLDER.glob("*.py") if b"= Experiment(" in path.read_bytes())
# Statements of the paper that need no long run.
HOLD_AT_ONCE = {
    "steady_state": {"Potential contacts", "Firing rate (1/s)"},
    "lesion": {"Rate and total weight, 30 to 60 min after"},
    "single_contact": {"Firing rate (1/s)"},
}


def script(name, *arguments):
    command = [sys.executable, FOLDER / f"{name}.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """One folder for all scripts, which share runs."""
    return tmp_path_factory.mktemp("experiments")


@pytest.fixture
def run_script(modules, monkeypatch):
    """In this process, which saves each script the seconds that its imports take."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")

    return run


@pytest.fixture
def modules(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", ["script", "--out", str(tmp_path)])
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    import common
    import scorecard

    return common, scorecard


def test_no_script_is_overlooked():
    others = {path.stem for path in FOLDER.glob("*.py")} - set(SCRIPTS)
    sources = "".join(path.read_text(encoding="utf-8") for path in FOLDER.glob("*.py"))
    assert {name for name in others if f"\nfrom {name} import " not in sources} == {"demo"}


@pytest.mark.parametrize("name", SCRIPTS)
@pytest.mark.filterwarnings("error::UserWarning:brian_spines", "error::RuntimeWarning")
def test_quick_look(name, out, tmp_path, run_script):
    run_script(name, "--quick", "--out", out, "--figures", tmp_path)
    figures = list(tmp_path.glob("*.png"))
    assert figures
    for figure in figures:
        with Image.open(figure) as image:
            assert len(image.getcolors()) > 10
    assert not (out / "scores").exists()
    if "ex.score(" in (FOLDER / f"{name}.py").read_text(encoding="utf-8"):
        card = json.loads((out / "quick" / "scores" / f"{name}.json").read_text())
        assert "Quick look" in card["method"]
        agreed = {row["statistic"] for row in card["rows"] if row["verdict"] == "agrees"}
        assert agreed >= HOLD_AT_ONCE.get(name, set())


def test_demo_draws_into_the_run_folder(tmp_path, run_script):
    run = bs.simulate(bs.SingleNeuron(), bs.hour, seed=1, out=tmp_path / "run", progress=False)
    run_script("demo", run.path)
    assert (run.path / "overview.png").stat().st_size > 10_000


def test_an_experiment_extends_its_run_and_refuses_another_s(modules):
    ex, model = modules[0].Experiment("trial", "Trial."), bs.SingleNeuron()
    first = ex.simulate("run", model, bs.minute).weights()
    longer = ex.simulate("run", model, 2 * bs.minute)
    assert longer.end == 120
    assert longer.weights(stop=bs.minute).equals(first)
    assert [ex.branch("branch", longer, bs.minute).end for _ in range(2)] == [180, 180]
    with pytest.raises(bs.SpinesError, match="differs in its seed"):
        ex.simulate("run", model, bs.minute, seed=2)
    with pytest.raises(bs.SpinesError, match="differs in its recording"):
        ex.simulate("run", model, bs.minute, record=bs.Recording(interval=bs.minute))


def test_the_scorecard_shows_each_verdict(modules, tmp_path):
    common, scorecard = modules
    rows = [
        scorecard.number("Fig. 1", "near", -10, -10.9),
        scorecard.number("Fig. 1", "far", 10, 8.9),
        scorecard.number("Fig. 1", "unknown", 10, float("nan")),
        scorecard.claim("Text", "|x|", "small", "3", "under 1", False),
    ]
    common.Experiment("trial", "A trial.").score("One seed.", rows)
    card = json.loads((tmp_path / "scores" / "trial.json").read_text())
    assert [row["verdict"] for row in card["rows"]] == [
        "agrees",
        "differs",
        "not tested",
        "differs",
    ]
    assert script("scorecard", "--out", tmp_path, "--page", tmp_path / "page.md").returncode == 0
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    assert "| A trial | 1 | 2 | 1 |" in page
    assert r"| Text | \|x\| | small | 3 | under 1 | **differs** |" in page


def test_the_scorecard_is_kept_when_there_are_no_results(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("earlier")
    result = script("scorecard", "--out", tmp_path, "--page", page)
    assert (result.returncode, page.read_text()) == (1, "earlier")
    assert "holds no results" in result.stderr
