"""STDP windows.

The weight change from one pair of spikes, for the rule of each model file.
"""

import argparse
from pathlib import Path

from common import Experiment

import brian_spines as bs
from brian_spines import analysis, plotting

MODELS = Path(__file__).parent.parent / "models"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "models", nargs="*", type=Path, help="model files (default: the paper's and the asymmetric)"
    )
    ex = Experiment("stdp_window", __doc__, parser)
    shipped = [MODELS / "single-neuron.toml", MODELS / "asymmetric-stdp.toml"]
    models = {
        path: bs.load_model(path) for path in ex.arguments.models or ex.pick(shipped, shipped[:1])
    }
    figure, ax = plotting.panels("a", size=(6, 3.6))
    for path, model in models.items():
        plotting.stdp_window(
            analysis.stdp_window(model.rule, dt=model.dt), ax["a"], label=path.stem
        )
    ex.save(figure, "stdp_window")


if __name__ == "__main__":
    main()
