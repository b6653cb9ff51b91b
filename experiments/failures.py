"""Transmission failures.

How contact numbers and survival depend on p_fail, with the rule's other constants left as they
are. This goes beyond the paper, and needs the `sweep` extra for more than one worker.
"""

import argparse

import pandas as pd
from brian2 import second
from common import Experiment

import brian_spines as bs
from brian_spines import analysis, day, hour, plotting

PANELS = {
    "A": ("contacts_per_connection", "Contacts per connection"),
    "B": ("active_contacts", "Active contacts"),
    "C": ("survival", "Fraction of first contacts left"),
    "D": ("rate", "Mean firing rate (1/s)"),
}


def measure(path):
    run = bs.load(path)
    final = run.connections(times=[run.end] * second)
    return {
        "contacts_per_connection": final["contacts"].mean(),
        "survival": analysis.survival_curve(analysis.contact_lifetimes(run))["survival"].iloc[-1],
    }


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--workers", type=int, default=1, help="runs at a time (default: 1)")
    parser.add_argument("--seeds", type=int, default=3, help="runs for each value (default: 3)")
    ex = Experiment("failures", __doc__, parser)
    frame = bs.sweep(
        bs.SingleNeuron(),
        ex.pick(8 * day, 1 * hour),
        grid={"rule.p_fail": ex.pick([0.2, 0.5, 0.8], [0.5])},
        seeds=ex.pick(ex.arguments.seeds, 2),
        out=ex.out / "failures",
        workers=ex.arguments.workers,
    )
    for error in frame.loc[frame["status"] != "finished", "error"]:
        raise bs.SpinesError(f"A run failed: {error}")
    frame = frame.join(frame["path"].apply(lambda path: pd.Series(measure(path))))
    means = bs.sweep_means(frame, [statistic for statistic, _ in PANELS.values()])
    print(means.to_string(index=False))

    figure, ax = plotting.panels("AB;CD", size=(4.6, 2.8))
    for letter, (statistic, label) in PANELS.items():
        rows = means[means["statistic"] == statistic]
        errors = [rows["mean"] - rows["low"], rows["high"] - rows["mean"]]
        ax[letter].errorbar(rows["rule.p_fail"], rows["mean"], errors, marker="o", ms=4, capsize=3)
        ax[letter].set(xlabel="Failure probability $p_f$", ylabel=label, xlim=(0, 1))
        ax[letter].set_ylim(0, 1.1 * ax[letter].dataLim.y1)
    ex.save(figure, "failures")


if __name__ == "__main__":
    main()
