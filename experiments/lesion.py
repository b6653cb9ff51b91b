"""Lesion (Fig. 4).

Half, or a fifth, of the connected inputs of the settled neuron fall almost silent.
"""

import numpy as np
from brian2 import second
from common import Experiment
from scipy import stats
from scorecard import claim, not_tested, number
from steady_state import contact_numbers, control, example_input, one_day, settled

import brian_spines as bs
from brian_spines import analysis, day, hour, minute, plotting
from brian_spines.plotting.style import BLUE, GREY, ORANGE, VERMILLION, legend

WEIGHT_BINS = np.linspace(0, 14e-3, 36)
# The paper does not say how often it looked for new contacts.
IMAGING_DAYS = (1, 2, 4)
WINDOW_DAYS, PERSISTENCE_DAYS = 16, 8


def simulate(ex):
    """The hour before the lesion and the hour after it by the minute, and the recoveries."""
    by_minute, hourly = (
        bs.Recording(interval=minute),
        bs.Recording(interval=ex.pick(hour, hour / 4)),
    )
    before = ex.branch("before_lesion", settled(ex), 1 * hour, record=by_minute)

    def lesion(name, fraction, duration, record):
        events = [bs.Lesion(at=before.end * second, fraction=fraction)]
        return ex.branch(name, before, duration, events=events, record=record)

    return (
        before,
        lesion("lesion_50_onset", 0.5, 1 * hour, by_minute),
        lesion("lesion_50", 0.5, ex.pick(99, 30) * one_day(ex), hourly),
        lesion("lesion_20", 0.2, (WINDOW_DAYS + PERSISTENCE_DAYS) * one_day(ex), hourly),
    )


def persistent(run, step, every, days=None):
    """New contacts in images `every` days apart, and those of them that last 8 days."""
    stop = days and run.start * second + (days + PERSISTENCE_DAYS) * step
    spines = analysis.virtual_imaging(run, every * step, stop=stop)
    table = analysis.new_persistent(spines, PERSISTENCE_DAYS * step)
    return int(table["persistent"].sum()), int(table["new"].sum())


def plot_persistent(counts, ax):
    for shift, (label, colour) in enumerate(zip(counts, (BLUE, ORANGE, VERMILLION), strict=True)):
        lasting, new = np.transpose(counts[label])
        share = lasting / np.maximum(new, 1)
        error = np.sqrt(share * (1 - share) / np.maximum(new, 1))
        places = np.arange(len(IMAGING_DAYS)) + 0.27 * (shift - 1)
        ax.bar(places, 100 * share, 0.27, yerr=100 * error, color=colour, label=label)
    ax.set_xticks(range(len(IMAGING_DAYS)), IMAGING_DAYS)
    ax.set(xlabel="Days between images", ylabel="New contacts that last 8 days (%)")
    ax.margins(y=0.35)
    legend(ax, loc="upper left")


def figure_4(before, onset, half, step, counts):
    at = half.start * second
    figure, ax = plotting.panels("Bab;Ccd;DeF;EfG", size=(3.7, 2.4))
    for letters, runs, unit in (("Bab", (before, onset), "min"), ("Ccd", (before, half), "days")):
        totals = [analysis.time_course(run) for run in runs]
        for letter, column in zip(letters, ("rate", "total_weight", "contacts"), strict=True):
            ax[letter].set_xlabel(f"Time ({unit})")
            for part in totals:
                plotting.time_course(part, column, at, ax[letter], linewidth=0.9)
            ax[letter].axvline(0, color=GREY, linestyle="--", linewidth=0.8)
            ax[letter].set_xlabel(f"Time after the lesion ({unit})")
    later = np.unique([30 * step / day, (half.end - half.start) / float(day)])
    for letters, run, delays in (
        ("De", onset, {"before": 0 * day, "30 min": 30 * minute}),
        ("Ef", half, {"before": 0 * day, **{f"day {d:.3g}": d * day for d in later}}),
    ):
        for label, delay in delays.items():
            histogram = analysis.weight_histogram(run.weights(times=[at + delay]), WEIGHT_BINS)
            plotting.weight_histogram(histogram, ax[letters[0]], label=label)
            plotting.contact_histogram(
                contact_numbers(run, [at + delay]), ax[letters[1]], label=label
            )
    # The example is the spared input that has had the most contacts.
    lifetimes = analysis.contact_lifetimes(half)
    pre = example_input(lifetimes[~lifetimes["pre"].isin(half.lesioned()["pre"])])
    plotting.contact_weights(
        half.weights(pre=[pre]), lifetimes, half.model.rule.w_create, at, ax["F"]
    )
    ax["F"].set_title(f"Spared input {pre}", size=10)
    plot_persistent(counts, ax["G"])
    return figure


def onset_rows(before, onset):
    at = onset.start * second
    old, new = (onset.weights(times=[at + m * minute])["w"] for m in (0, 30))
    earlier, totals = analysis.time_course(before), analysis.time_course(onset)
    change = (totals.tail(30).mean() / earlier.mean() - 1)[["rate", "total_weight"]]
    spared = [onset.weights(times=[at + m * minute]) for m in (0, 10, 30)]
    spared = [rows.loc[~rows["pre"].isin(onset.lesioned()["pre"]), "w"].sum() for rows in spared]
    risen = (spared[1] - spared[0]) / (spared[2] - spared[0])
    return [
        number("Fig. 4B", "Contacts lost after 30 min (%)", 50, 100 * (1 - len(new) / len(old))),
        number("Fig. 4D", "Contact weight after 30 min, mean (10⁻³)", 6.6, new.mean() * 1e3),
        number("Fig. 4D", "Contact weight after 30 min, SD (10⁻³)", 1.3, new.std() * 1e3),
        number("Fig. 4D", "Mean weight, after over before", 2, new.mean() / old.mean()),
        claim(
            "Discussion",
            "Share of the spared weights' rise that is done after 10 min",
            "upregulated",
            f"{risen:.0%}",
            "over half of that after 30 min",
            risen > 0.5,
        ),
        claim(
            "Fig. 4B",
            "Rate and total weight, 30 to 60 min after",
            "hardly changed",
            f"{change['rate']:+.1%}, {change['total_weight']:+.1%}",
            "within 10%",
            change.abs().max() < 0.1,
        ),
    ]


def recovery_rows(half):
    at = half.start * second
    numbers = {
        d: contact_numbers(half, [at + d * day]).set_index("contacts")["connections"]
        for d in (0, 30, 99)
    }
    few = {d: counts.loc[1:3].sum() for d, counts in numbers.items()}
    contacts = analysis.time_course(half).set_index("t")["contacts"]
    recovered = contacts.loc[half.start + 20 * float(day)] / contacts.iloc[0]
    distance = analysis.stationarity(
        *(half.weights(times=[at + d * day]) for d in (0, 99))
    ).distance
    first_month = half.connections(times=at + np.arange(1, 31) * day)
    pairs = first_month.loc[first_month["contacts"] == 2, "pre"].unique()
    final = half.connections(times=[at + 99 * day])
    grown = np.isin(pairs, final.loc[final["contacts"] >= 3, "pre"]).mean()
    return [
        number(
            "Fig. 4E",
            "Inputs with a contact after 30 days (paper: 810 without)",
            190,
            numbers[30].loc[1:].sum(),
        ),
        claim(
            "Fig. 4E",
            "Connections of 1 to 3 contacts before, on day 30, on day 99",
            "rises, then falls",
            ", ".join(f"{count:.0f}" for count in few.values()),
            "highest on day 30",
            few[30] > max(few[0], few[99]),
        ),
        claim(
            "Discussion",
            "Contact count on day 20, over that before",
            "recovered",
            f"{recovered:.0%}",
            "90% or more",
            recovered >= 0.9,
        ),
        claim(
            "Fig. 4E",
            "Weights before and on day 99, Kolmogorov-Smirnov distance",
            "very similar",
            f"{distance:.2f}",
            "under 0.15",
            distance < 0.15,
        ),
        number(
            "Discussion",
            "Two-contact connections of days 1 to 30 with 3 or more on day 99 (%)",
            25,
            100 * grown,
        ),
    ]


def persistence_rows(counts):
    rows = []
    for label, paper in (("control", 7.7), ("20% lesion", 14.6)):
        for every, (lasting, new) in zip(IMAGING_DAYS, counts[label], strict=True):
            statistic = (
                f"New contacts that last 8 days (%), {label}, {every}-day images (n = {new})"
            )
            rows.append(number("Fig. 4G", statistic, paper, 100 * lasting / new))
    table = [
        [lasting, new - lasting]
        for lasting, new in (counts["20% lesion"][-1], counts["control"][-1])
    ]
    p_value = stats.fisher_exact(table, alternative="greater").pvalue
    return [
        *rows,
        claim(
            "Fig. 4G",
            "20% lesion above control, 4-day images",
            "significant",
            f"p = {p_value:.1g}",
            "Fisher's test, p < 0.05",
            p_value < 0.05,
        ),
        not_tested("Fig. 4G", "Whisker trimming in mice", "pictured", "the paper gives no values"),
    ]


def main():
    ex = Experiment("lesion", __doc__)
    before, onset, half, fifth = simulate(ex)
    step = one_day(ex)
    counts = {
        label: [persistent(run, step, every, days) for every in IMAGING_DAYS]
        for label, run, days in (
            ("control", control(ex), None),
            ("20% lesion", fifth, WINDOW_DAYS),
            ("50% lesion", half, WINDOW_DAYS),
        )
    }
    ex.save(figure_4(before, onset, half, step, counts), "fig4")
    if not ex.quick:
        ex.score(
            "Lesions after 100 days, followed for 99 days (50%) and 24 days (20%); seed 1. "
            "New contacts are those of the first 16 days, and of all days in the control.",
            [*onset_rows(before, onset), *recovery_rows(half), *persistence_rows(counts)],
        )


if __name__ == "__main__":
    main()
