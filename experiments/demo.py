"""Draw an overview of a single-neuron run into its folder."""

import argparse
import sys

from brian2 import second

import brian_spines as bs
from brian_spines import analysis, plotting
from brian_spines.plotting.style import VERMILLION


def overview(run):
    figure, ax = plotting.panels("AAB;CDE")
    lifetimes = analysis.contact_lifetimes(run)
    if lifetimes.empty:
        raise bs.SpinesError(f"{run.path} has no contact to show.")
    pre, _ = analysis.example_connection(lifetimes)
    plotting.contact_weights(run.weights(pre=[pre]), lifetimes, run.model.rule.w_create, ax=ax["A"])
    ax["A"].set_title(f"The contacts of input {pre}", size=10)
    plotting.time_course(analysis.time_course(run), "rate", ax=ax["B"])
    ends = {"start": [run.start] * second, "end": run.sample_times()[-1:] * second}
    for label, times in ends.items():
        numbers = analysis.contact_histogram(run.connections(times=times), run.model.n_connections)
        plotting.contact_histogram(numbers, ax["C"], label=label)
    histogram = analysis.weight_histogram(run.weights(times=ends["end"]))
    plotting.weight_histogram(histogram, ax["D"], label="end", color=VERMILLION)
    for cohort, label in (("initial", "present at the start"), ("new", "created later")):
        plotting.survival_curve(analysis.survival_curve(lifetimes, cohort), ax["E"], label=label)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="RUN_DIR")
    try:
        run = bs.load(parser.parse_args().folder)
        if not isinstance(run.model, bs.SingleNeuron):
            raise bs.SpinesError(f"{run.path} holds a network. Use `brian-spines report`.")
        plotting.save(overview(run), run.path / "overview.png")
    except bs.SpinesError as error:
        sys.exit(f"error: {error}")
    print(f"Wrote {run.path / 'overview.png'}")


if __name__ == "__main__":
    main()
