from pathlib import Path

import pytest
from run_folders import simulate

import brian_spines as bs

MODELS = Path(__file__).parents[2] / "models"


@pytest.mark.parametrize("name", ["asymmetric-stdp", "bounded", "lif-neuron", "single-contact"])
def test_a_variant_of_the_single_neuron_holds_its_rate_and_its_contacts(name):
    run = simulate(3 * bs.hour, model=bs.load_model(MODELS / f"{name}.toml"))
    summary = run.summary(start=1 * bs.hour)
    # The rule's set point is 5 Hz. This asks for a working model, not for the paper's figures.
    assert summary["rate"] == pytest.approx(5, rel=0.1)
    assert 250 < summary["active_contacts"] < 1000


def test_the_bound_holds_when_a_lesion_drives_the_weights_up():
    lesion = bs.Lesion(at=10 * bs.minute, fraction=0.7)
    run = simulate(1 * bs.hour, lesion, model=bs.load_model(MODELS / "bounded.toml"))
    assert run.weights()["w"].max() == pytest.approx(6.4e-3, rel=1e-9)


def test_every_file_loads_and_is_in_the_manual():
    manual = (MODELS.parent / "docs" / "model-files.md").read_text()
    for path in MODELS.glob("*.toml"):
        assert bs.load_setup(path).model.n_potential_contacts >= 4633
        assert f"`{path.name}`" in manual
