"""Dendritic spine plasticity and turnover in Brian2.

The multi-contact synapse model of Deger, Seeholzer and Gerstner (arXiv:1609.05730).
"""

import importlib
from typing import Any

from ._on_import import import_with

__version__ = "0.1.0"

# Names load on first use: importing Brian2 takes a second, which `--help` should not wait for.
_HOMES = {
    "model.errors": ["SpinesError", "ParameterError"],
    "model.units": ["minute", "hour", "day"],
    "model.rule": ["Rule"],
    "model.neurons": ["LinearPoisson", "LIF"],
    "model.circuits": ["SingleNeuron", "BarrelCortex", "single_contact"],
    "model.spike_trains": ["SpikeTrains"],
    "model.contacts": ["potential_contacts"],
    "model.protocol": ["Lesion", "Trim", "Recording"],
    "model.files": ["load_model", "load_setup"],
    "network.groups": ["LinearPoissonGroup", "LIFGroup"],
    "network.synapses": ["MultiContactSynapses"],
    "runs.simulation": ["simulate", "resume", "branch"],
    "runs.run": ["Run", "load"],
    "runs.replay": ["replay"],
    "runs.monitors": ["to_frame"],
    "runs.export": ["export"],
    "runs.neo_objects": ["to_neo"],
    "runs.sweep": ["sweep", "FailedRuns"],
    "runs.sweep_statistics": ["sweep_means"],
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
_SUBPACKAGES = ["theory", "analysis", "plotting"]
__all__ = [*_MODULE_OF, *_SUBPACKAGES]

# Registers the device "spines_standalone", whichever of the two packages is imported first.
import_with("brian2", f"{__name__}.engine.device")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _MODULE_OF:
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
