"""What a microscope sees.

The steady state in daily images that miss the contacts below a threshold. The paper suggests
that such misses explain where its model and the experiments differ.
"""

import numpy as np
import pandas as pd
from common import Experiment
from measures import WEIGHT_BINS
from shared_runs import control, one_day

from brian_spines import analysis, plotting
from brian_spines.plotting.style import legend

THRESHOLDS = np.array([0, 0.5, 1, 1.5, 2]) * 1e-3
DRAWN = THRESHOLDS[::2]
IMAGING_DAYS = (1, 2, 4)


def seen_numbers(spines, n_connections):
    connections = spines[spines["present"]].drop_duplicates(["t", "pre", "post"])
    return analysis.contact_histogram(connections, n_connections, spines["t"].nunique())


def main():
    ex = Experiment("microscope", __doc__)
    run, day = control(ex), one_day(ex)
    figure, ax = plotting.panels("AB;CD", size=(4.6, 3))
    rows = []
    for every in IMAGING_DAYS:
        for threshold in THRESHOLDS:
            spines = analysis.virtual_imaging(run, every * day, threshold)
            summary = analysis.spine_summary(spines, 8 * day)
            rows.append({"days_apart": every, "threshold": threshold * 1e3, **summary})
            if every == 1 and threshold in DRAWN:
                label = f"threshold {threshold * 1e3:g}"
                numbers = seen_numbers(spines, run.model.n_connections)
                plotting.contact_histogram(numbers, ax["A"], label=label)
                change = analysis.change_by_size(analysis.size_changes(spines), WEIGHT_BINS[::2])
                centres = (change["low"] + change["high"]) / 2
                values = np.array([centres, change["mean"], change["mean_error"]]) * 1e3
                ax["B"].errorbar(*values, marker="o", ms=3, label=label)
    ax["B"].axhline(0, color="grey", linewidth=0.6)
    ax["B"].set(xlabel="Contact weight ($10^{-3}$)", ylabel="Mean change in a day ($10^{-3}$)")
    legend(ax["B"])

    table = pd.DataFrame(rows).astype(float)
    panels = {
        "C": ("turnover_per_day", "Turnover ratio (1/day)"),
        "D": ("new_persistent_fraction", "New spines that last 8 days"),
    }
    for letter, (column, label) in panels.items():
        for every, group in table.groupby("days_apart"):
            ax[letter].plot(group["threshold"], group[column], "o-", ms=4, label=f"{every:g}")
        ax[letter].set(xlabel="Detection threshold ($10^{-3}$)", ylabel=label, ylim=(0, None))
        legend(ax[letter], title="Days between images")
    ex.save(figure, "microscope")
    shown = ["days_apart", "threshold", "spines_per_image", *(c for c, _ in panels.values())]
    print(table[shown].to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
