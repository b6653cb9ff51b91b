"""Time and memory against the number of contacts. The largest network needs about 5 GB."""

from brian2 import second
from measure import Case, run_cost, seconds_per_second

import brian_spines as bs


def inputs() -> None:
    print("Inputs   contacts   s per day")
    for n in (1000, 3000, 10_000):
        model = bs.SingleNeuron(n_inputs=n)
        (time,) = seconds_per_second({"": Case(model, bs.day * 500 / n)}).values()
        print(f"{n:6}{model.n_potential_contacts:11,}{time * 86400:12.1f}")


def network() -> None:
    print("Network contacts   times real time on 1 and 2 threads   peak MB")
    paper = bs.BarrelCortex(plasticity_onset=0 * second)
    for factor in (1, 3, 10):
        # More neurons with weaker synapses keep the rates.
        side = factor**0.5
        changes = {name: round(getattr(paper, name) * side) for name in ("n_exc", "n_tha")}
        changes |= {name: getattr(paper, name) / side for name in ("w_start", "w_exc")}
        model, duration = paper.replace(**changes), 100 * second / factor
        times = seconds_per_second({str(n): Case(model, duration, threads=n) for n in (1, 2)})
        settings = [f"--set={name}={value!r}" for name, value in changes.items()]
        _, megabytes = run_cost(
            "barrel", "--duration=10s", "--threads=2", "--set=plasticity_onset=0s", *settings
        )
        speeds = f"{1 / times['1']:22.1f}{1 / times['2']:8.1f}"
        print(f"{model.n_potential_contacts:16,}{speeds}{megabytes:17.0f}")


if __name__ == "__main__":
    inputs()
    network()
