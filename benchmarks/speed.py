"""The tuned path beside stock Brian2, for both models. Needs two idle cores."""

from pathlib import Path

from brian2 import second
from measure import Case, seconds_per_second

import brian_spines as bs


def single_neuron() -> None:
    asymmetric = bs.load_model(Path(__file__).parents[1] / "models" / "asymmetric-stdp.toml")
    times = seconds_per_second(
        {
            "tuned": Case(bs.SingleNeuron(), bs.day),
            "asymmetric rule": Case(asymmetric, bs.day),
            "cpp_stock": Case(bs.SingleNeuron(), 10 * bs.minute, "cpp_stock"),
        },
        rounds=5,
    )
    print("Single neuron, one core     s per day   times cpp_stock")
    for name, time in times.items():
        print(f"  {name:22}{time * 86400:12.2f}{times['cpp_stock'] / time:16.0f}")
    print(
        f"  The asymmetric rule has {times['tuned'] / times['asymmetric rule']:.2f} of the speed."
    )


def network() -> None:
    model = bs.BarrelCortex(plasticity_onset=0 * second)
    times = seconds_per_second(
        {
            "two threads": Case(model, 5 * bs.minute, threads=2),
            "one thread": Case(model, 5 * bs.minute),
            "cpp_stock": Case(model, 5 * second, "cpp_stock"),
        }
    )
    print("Barrel network        times real time   times cpp_stock")
    for name, time in times.items():
        print(f"  {name:22}{1 / time:12.1f}{times['cpp_stock'] / time:16.0f}")
    print(f"  The second thread gives {times['one thread'] / times['two threads']:.2f} times.")


if __name__ == "__main__":
    single_neuron()
    network()
