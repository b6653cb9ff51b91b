"""Bounded weights (Fig. 7B-C).

The lesion of half of the inputs, with and without a bound of twice the fixed-point weight.
"""

import numpy as np
from brian2 import second
from common import Experiment
from measures import TOTALS, same_weights_row
from scorecard import claim
from shared_runs import control, one_day, settled

import brian_spines as bs
from brian_spines import analysis, day, hour, plotting
from brian_spines.plotting.style import GREY

W_MAX = 6.4e-3


def simulate(ex):
    parent = settled(ex)
    free = parent.model
    bounded = free.replace(rule=free.rule.replace(w_max=W_MAX))
    events = [bs.Lesion(at=parent.end * second + ex.pick(6, 1) * hour, fraction=0.5)]
    options = {"events": events, "record": bs.Recording(interval=hour / 12)}
    length = ex.pick(2 * day, 4 * hour)
    return (
        ex.branch("bounded_lesion", parent, length, model=bounded, **options),
        ex.branch("unbounded_lesion", parent, length, model=free, **options),
        # With the seed of the control, this run would repeat it until a weight met the bound.
        ex.branch(
            "bounded_control",
            parent,
            10 * one_day(ex),
            model=bounded,
            seed=2,
            record=bs.Recording(),
        ),
    )


def hourly_means(run):
    totals = analysis.time_course(run).iloc[1:]
    return totals.groupby(np.ceil((totals["t"] - run.start) / float(hour))).mean()


def main():
    ex = Experiment("bounded", __doc__)
    bounded, free, unlesioned = simulate(ex)
    at = bounded.events[0].at
    totals = [hourly_means(run) for run in (bounded, free)]
    figure, ax = plotting.panels("Bab;Ccd", size=(3.7, 2.5))
    for letters, table, title in zip(("Bab", "Ccd"), totals, ("Bounded", "Unbounded"), strict=True):
        for letter, column in zip(letters, TOTALS, strict=True):
            ax[letter].set_xlabel("Time (h)")
            plotting.time_course(table, column, at, ax[letter], marker=".")
            ax[letter].axvline(0, color=GREY, linestyle="--", linewidth=0.8)
            ax[letter].set_xlabel("Time after the lesion (h)")
            ax[letter].set_title(title, size=10)
    ex.save(figure, "fig7bc")

    # The fall below the level before the lesion, in each hour after it.
    falls = [1 - t[t["t"] > float(at)] / t[t["t"] < float(at)].mean() for t in totals]
    fall, free_fall = (table["rate"].to_numpy() for table in falls)
    weight_fall = falls[0]["total_weight"].to_numpy()
    recovered = np.flatnonzero(fall < fall[0] / np.e)
    hours = recovered[0] if len(recovered) else np.inf
    end = unlesioned.end * second
    ours, theirs = (run.weights(times=[end]) for run in (unlesioned, control(ex)))
    turnover = [
        analysis.event_turnover(analysis.contact_lifetimes(run, stop=end), one_day(ex))[
            "ratio"
        ].mean()
        for run in (unlesioned, control(ex))
    ]
    rows = [
        claim(
            "Fig. 7B",
            "Rate and total weight in the first hour, bounded",
            "fall",
            f"{-fall[0]:+.1%}, {-weight_fall[0]:+.1%}",
            "both by over 5%",
            min(fall[0], weight_fall[0]) > 0.05,
        ),
        claim(
            "Fig. 7B",
            "Time until the fall of the rate has shrunk to 1/e (h)",
            "about 10",
            f"{hours:g}",
            "5 to 20",
            5 <= hours <= 20,
        ),
        claim(
            "Fig. 7C",
            "Rate in the first hour, unbounded",
            "no visible change",
            f"{-free_fall[0]:+.1%}",
            "within 5%",
            abs(free_fall[0]) < 0.05,
        ),
        same_weights_row(
            "Discussion",
            "Weights after 10 days with and without the bound",
            "unchanged",
            ours,
            theirs,
        ),
        claim(
            "Discussion",
            "Turnover ratio over 10 days with and without the bound",
            "unchanged",
            "{:.3f}, {:.3f}".format(*turnover),
            "within 10%",
            abs(turnover[0] / turnover[1] - 1) < 0.1,
        ),
    ]
    ex.score(
        "After settling, 2 days with a lesion at 6 h (seed 1), and 10 days without one (seed 2).",
        rows,
    )


if __name__ == "__main__":
    main()
