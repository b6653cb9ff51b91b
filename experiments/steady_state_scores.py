"""What the paper states on the steady state, beside our run."""

import numpy as np
from measures import by_contacts, regulation_row, same_weights_row
from scipy import stats
from scorecard import claim, not_tested, number

from brian_spines import analysis


def score_rows(seen):
    return [
        *level_rows(seen),
        *change_rows(seen.changes, seen.by_weight, seen.by_number),
        *survival_rows(seen.lasting, seen.kept, seen.lives),
    ]


def pooled_survival(lasting, low, high):
    rows = lasting[(lasting["group"] == "all") & lasting["contacts"].between(low, high)]
    return np.average(rows["pooled"], weights=rows["samples"]) if len(rows) else np.nan


def level_rows(seen):
    run, weights, totals = seen.run, seen.weights, seen.totals
    every_event = analysis.event_turnover(seen.lifetimes, seen.day)["ratio"]
    counts = by_contacts(seen.numbers)
    peak = counts.loc[4:].idxmax()
    trough = counts.loc[1:peak].min()
    imaged = analysis.spine_summary(seen.spines)["turnover_per_day"]
    return [
        number("Fig. 1D", "Potential contacts", 4633, run.potential_contacts()["n"].sum(), ".0f"),
        number("Fig. 2C", "Firing rate (1/s)", 5, totals["rate"].mean()),
        regulation_row("Fig. 2C", "tightly controlled", totals),
        number("Fig. 4D", "Contact weight, mean (10⁻³)", 3.3, weights["w"].mean() * 1e3),
        number("Fig. 4D", "Contact weight, SD (10⁻³)", 1.3, weights["w"].std() * 1e3),
        number("Text", "Turnover ratio, every event (1/day)", 0.176, every_event.mean()),
        number("Text", "Its SD over days", 0.018, every_event.std(), ".3f"),
        number(
            "Methods",
            "Turnover ratio in daily images (the paper's target, from mice)",
            0.154,
            imaged,
        ),
        number("Fig. 4E", "Inputs with a contact (paper: 886 without)", 114, counts.loc[1:].sum()),
        claim(
            "Fig. 3A",
            "Connections by contact number",
            "bimodal",
            f"{counts.loc[1]:.1f} at 1, {trough:.1f} between, {counts.loc[peak]:.1f} at {peak}",
            "a trough under half of both peaks",
            trough < min(counts.loc[1], counts.loc[peak]) / 2,
        ),
        claim(
            "Fig. 3A",
            "Second peak of the contact numbers",
            "about 6",
            str(peak),
            "5 to 7",
            5 <= peak <= 7,
        ),
        same_weights_row(
            "Fig. 3B", "Weights on days 0 and 100", "p = 0.910", *seen.samples.values()
        ),
    ]


def change_rows(changes, by_weight, by_number):
    relative = changes["change"] / changes["size"]
    signs = "".join(np.where(by_weight["mean"] > 0, "+", "−"))
    top, middle = by_weight.iloc[-1], by_weight.iloc[len(by_weight) // 2]
    z = (top["std"] - middle["std"]) / np.hypot(top["std_error"], middle["std_error"])
    p_value = 2 * stats.norm.sf(abs(z))
    means = by_number.set_index("contacts")
    weak, strong = means["total_mean"].loc[:2].max(), means["total_mean"].loc[5:].min()
    small, large = means["contact_mean"].loc[:2].max(), means["contact_mean"].loc[4:].min()
    return [
        number("Fig. 2D", "Smallest change in a day (%)", -100, relative.min() * 100, ".0f"),
        number("Fig. 2D", "Largest change in a day (%)", 500, relative.max() * 100, ".0f"),
        claim(
            "Fig. 2E",
            "Sign of the mean change, from small to large weights",
            "− + −",
            " ".join(signs),
            "− in the first and last bin, + in some other",
            signs[0] == signs[-1] == "−" and "+" in signs,
        ),
        claim(
            "Fig. 2E",
            "SD of the change at large weights (10⁻³)",
            "rises, p < 0.1",
            f"{top['std'] * 1e3:.2f} against {middle['std'] * 1e3:.2f}, p = {p_value:.2g}",
            "last bin above the middle one, p < 0.1",
            z > 0 and p_value < 0.1,
        ),
        claim(
            "Fig. 2F",
            "Connection weight with 1 or 2 contacts, and 5 or more (10⁻³)",
            "weak, strong",
            f"at most {weak * 1e3:.1f}, at least {strong * 1e3:.1f}",
            "a factor of 2",
            strong > 2 * weak,
        ),
        claim(
            "Fig. 2F",
            "Contact weight with 1 or 2 contacts, and 4 or more (10⁻³)",
            "weaker, stronger",
            f"at most {small * 1e3:.1f}, at least {large * 1e3:.1f}",
            "in this order",
            small < large,
        ),
    ]


def survival_rows(lasting, kept, lives):
    by_number = [
        pooled_survival(lasting, *n) for n in ((1, 1), (2, 2), (3, 3), (4, 4), (5, np.inf))
    ]
    lost = kept[~kept["survived"]]
    small = (lost["contacts"] < 4).mean()
    strong = kept.loc[kept["contacts"] >= 5, "survived"].mean()
    rank = lives[["w", "lifetime"]].corr("spearman").iloc[0, 1]
    return [
        claim(
            "Fig. 3C",
            "8-day survival with 1, 2, 3, 4, and 5 or more contacts",
            "rises strongly",
            ", ".join(f"{value:.2f}" for value in by_number),
            "the last is twice the first",
            by_number[-1] > 2 * by_number[0],
        ),
        claim(
            "Fig. 3E",
            "Connections of 5 or more contacts that last 150 days",
            "rarely removed",
            f"{strong:.0%}",
            "90% or more",
            strong >= 0.9,
        ),
        claim(
            "Fig. 3E",
            "Removed connections that had under 4 contacts",
            "almost all",
            f"{small:.0%} of {len(lost)}",
            "90% or more",
            small >= 0.9,
        ),
        claim(
            "Fig. 3F",
            "Lifetime of a connection against its weight",
            "rises strongly",
            f"Spearman's ρ = {rank:.2f}",
            "ρ > 0.5",
            rank > 0.5,
        ),
        not_tested(
            "Figs. 1D, 3D",
            "Measured contact numbers and survival curves",
            "pictured",
            "the paper gives no values",
        ),
    ]
