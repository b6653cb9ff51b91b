"""What the paper states on the lesions, beside our runs."""

import numpy as np
import pandas as pd
from brian2 import second
from measures import by_contacts, contact_numbers
from scipy import stats
from scorecard import claim, not_tested, number

from brian_spines import analysis, minute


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


def draw_rows(runs):
    old, new = (
        pd.concat([run.totals().iloc[[row]] for run in runs], ignore_index=True) for row in (0, -1)
    )
    rows = []
    for source, statistic, paper, values in (
        ("Fig. 4B", "Contacts lost (%)", 50, 100 * (1 - new / old)["active_contacts"]),
        ("Fig. 4D", "Contact weight (10⁻³)", 6.6, new["weight_mean"] * 1e3),
        ("Fig. 4D", "Weight, after over before", 2, (new / old)["weight_mean"]),
    ):
        statistic += f", mean of {len(runs)} draws (SD {values.std():.2g})"
        rows.append(number(source, statistic, paper, values.mean()))
    return rows


def recovery_rows(half, day):
    at = half.start * second
    numbers = {d: by_contacts(contact_numbers(half, [at + d * day])) for d in (0, 30, 99)}
    few = {d: counts.loc[1:3].sum() for d, counts in numbers.items()}
    contacts = analysis.time_course(half).set_index("t")["contacts"]
    recovered = contacts.loc[half.start + 20 * float(day)] / contacts.iloc[0]
    distance = analysis.stationarity(
        *(half.weights(times=[at + d * day]) for d in (0, 99))
    ).distance
    first_month = half.connections(times=at + np.arange(1, 31) * day)
    pairs = first_month.loc[first_month["contacts"] == 2, "pre"].drop_duplicates()
    final = half.connections(times=[at + 99 * day])
    grown = pairs.isin(final.loc[final["contacts"] >= 3, "pre"]).mean()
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
        for every, (lasting, new) in counts[label].items():
            statistic = (
                f"New contacts that last 8 days (%), {label}, {every}-day images (n = {new})"
            )
            rows.append(number("Fig. 4G", statistic, paper, 100 * lasting / new if new else None))
    table = [
        [lasting, new - lasting] for lasting, new in (counts["20% lesion"][4], counts["control"][4])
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
