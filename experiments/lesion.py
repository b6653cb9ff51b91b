"""Lesion (Fig. 4).

Half, or a fifth, of the connected inputs of the settled neuron fall almost silent.
"""

import numpy as np
from brian2 import second
from common import Experiment
from lesion_scores import draw_rows, onset_rows, persistence_rows, recovery_rows
from measures import TOTALS, contact_numbers
from shared_runs import control, hourly, one_day, settled

import brian_spines as bs
from brian_spines import analysis, day, hour, minute, plotting
from brian_spines.plotting.style import BLUE, GREY, ORANGE, VERMILLION, legend

WEIGHT_BINS = np.linspace(0, 14e-3, 36)
# The paper does not say how often it looked for new contacts.
IMAGING_DAYS = (1, 2, 4)
WINDOW_DAYS, PERSISTENCE_DAYS = 16, 8
DRAWS = 20


def simulate(ex):
    """The hour before the lesion and the hour after it by the minute, and the recoveries."""
    by_minute = bs.Recording(interval=minute)
    before = ex.branch("before_lesion", settled(ex), 1 * hour, record=by_minute)

    def lesion(name, fraction, duration, record):
        events = [bs.Lesion(at=before.end * second, fraction=fraction)]
        return ex.branch(name, before, duration, events=events, record=record)

    return (
        before,
        lesion("lesion_50_onset", 0.5, 1 * hour, by_minute),
        lesion("lesion_50", 0.5, 99 * one_day(ex), hourly(ex)),
        lesion("lesion_20", 0.2, (WINDOW_DAYS + PERSISTENCE_DAYS) * one_day(ex), hourly(ex)),
    )


def other_draws(ex, before):
    """The first 30 min of more lesions: which inputs one hits is a matter of chance."""
    events = [bs.Lesion(at=before.end * second, fraction=0.5)]
    options = {"events": events, "record": bs.Recording()}
    return [
        ex.branch(f"lesion_50_draws/seed-{seed}", before, 30 * minute, seed=seed, **options)
        for seed in range(1, ex.pick(DRAWS, 2) + 1)
    ]


def persistent(run, step, every, days=None):
    """New contacts in images `every` days apart, and those of them that last 8 days."""
    stop = days and run.start * second + (days + PERSISTENCE_DAYS) * step
    spines = analysis.virtual_imaging(run, every * step, stop=stop)
    table = analysis.new_persistent(spines, PERSISTENCE_DAYS * step)
    return int(table["persistent"].sum()), int(table["new"].sum())


def plot_persistent(counts, step, ax):
    for shift, (label, colour) in enumerate(zip(counts, (BLUE, ORANGE, VERMILLION), strict=True)):
        lasting, new = np.transpose(list(counts[label].values()))
        share = lasting / np.maximum(new, 1)
        error = np.sqrt(share * (1 - share) / np.maximum(new, 1))
        places = np.arange(len(IMAGING_DAYS)) + 0.27 * (shift - 1)
        ax.bar(places, 100 * share, 0.27, yerr=100 * error, color=colour, label=label)
    ax.set_xticks(range(len(IMAGING_DAYS)), [f"{n * step / day:.2g}" for n in IMAGING_DAYS])
    ax.set(xlabel="Days between images", ylabel="Persistent (%)")
    ax.set_title(f"New contacts that last {PERSISTENCE_DAYS * step / day:.2g} days", size=10)
    ax.margins(y=0.35)
    legend(ax, loc="upper left")


def figure_4(before, onset, half, step, counts):
    at = half.start * second
    figure, ax = plotting.panels("Bab;Ccd;DeF;EfG", size=(3.7, 2.4))
    for letters, runs, unit in (("Bab", (before, onset), "min"), ("Ccd", (half,), "days")):
        totals = [analysis.time_course(run) for run in runs]
        for letter, column in zip(letters, TOTALS, strict=True):
            ax[letter].set_xlabel(f"Time ({unit})")
            for part in totals:
                plotting.time_course(part, column, at, ax[letter], linewidth=0.9)
            ax[letter].axvline(0, color=GREY, linestyle="--", linewidth=0.8)
            ax[letter].set_xlabel(f"Time after the lesion ({unit})")
    later = {f"day {d * step / day:.3g}": d * step for d in (30, 99)}
    for letters, run, delays in (
        ("De", onset, {"before": 0 * day, "30 min": 30 * minute}),
        ("Ef", half, {"before": 0 * day, **later}),
    ):
        for label, delay in delays.items():
            histogram = analysis.weight_histogram(run.weights(times=[at + delay]), WEIGHT_BINS)
            plotting.weight_histogram(histogram, ax[letters[0]], label=label)
            plotting.contact_histogram(
                contact_numbers(run, [at + delay]), ax[letters[1]], label=label
            )
    lifetimes = analysis.contact_lifetimes(half)
    pre, _ = analysis.example_connection(lifetimes[~lifetimes["pre"].isin(half.lesioned()["pre"])])
    plotting.contact_weights(
        half.weights(pre=[pre]), lifetimes, half.model.rule.w_create, at, ax["F"]
    )
    ax["F"].set_title(f"Spared input {pre}", size=10)
    plot_persistent(counts, step, ax["G"])
    return figure


def main():
    ex = Experiment("lesion", __doc__)
    before, onset, half, fifth = simulate(ex)
    step = one_day(ex)
    counts = {
        label: {every: persistent(run, step, every, days) for every in IMAGING_DAYS}
        for label, run, days in (
            ("control", control(ex), None),
            ("20% lesion", fifth, WINDOW_DAYS),
            ("50% lesion", half, WINDOW_DAYS),
        )
    }
    ex.save(figure_4(before, onset, half, step, counts), "fig4")
    ex.score(
        "Lesions after 100 days, followed for 99 days (50%) and 24 days (20%); seed 1. "
        f"The draws are lesions of the same state with seeds 1 to {DRAWS}. "
        "New contacts are those of the first 16 days, and of all days in the control.",
        [
            *onset_rows(before, onset),
            *draw_rows(other_draws(ex, before)),
            *recovery_rows(half, step),
            *persistence_rows(counts),
        ],
    )


if __name__ == "__main__":
    main()
