"""Steady state (Figs. 1 to 3).

One neuron settles for 100 days and is then observed for 150.
"""

import numpy as np
from brian2 import Hz, ms, second
from common import Experiment
from scipy import stats
from scorecard import claim, not_tested, number

import brian_spines as bs
from brian_spines import analysis, day, hour, plotting
from brian_spines.plotting.style import BLACK, BLUE, GREEN, GREY, VERMILLION, legend

WEIGHT_BINS = np.linspace(0, 10e-3, 41)


def settled(ex):
    """The state from which the control, the lesions and the bounded runs all start."""
    record = bs.Recording(interval=6 * hour)
    return ex.simulate("settled", bs.SingleNeuron(), ex.pick(100 * day, 1 * hour), record=record)


def control(ex):
    record = bs.Recording(interval=ex.pick(1 * hour, hour / 4))
    return ex.branch("control", settled(ex), ex.pick(150, 18) * one_day(ex), record=record)


def one_day(ex):
    """The time between images. --quick shrinks it, so that every panel has something to show."""
    return ex.pick(day, hour / 4)


def contact_numbers(run, times):
    connections = run.connections(times=times)
    return analysis.contact_histogram(connections, run.model.n_connections, len(times))


def example_input(lifetimes):
    """The input that has had the most contacts."""
    return int(lifetimes["pre"].value_counts().sort_index().idxmax())


def figure_1(run, numbers):
    rng, rule = np.random.default_rng(1), run.model.rule
    steps = np.arange(1, 3000)
    pre, post = (steps[rng.random(len(steps)) < 5 * Hz * ms] for _ in range(2))
    sent = rng.random(len(pre)) >= rule.p_fail
    trace = bs.replay(pre[sent] * ms, post * ms, times=steps * ms, rule=rule)
    figure, ax = plotting.panels("CCD;aaD;bbD;ccD;ddD", size=(3.7, 1))
    ax["C"].eventplot(
        [pre[~sent] / 1e3, pre[sent] / 1e3, post / 1e3],
        colors=[GREY, GREEN, VERMILLION],
        linelengths=0.8,
    )
    ax["C"].set_yticks([0, 1, 2], ["failed", "sent", "post"])
    for letter, values, label, colour in (
        ("a", trace["r_pre"], "$r_{pre}$\n(1/s)", GREEN),
        ("b", trace["r_post"], "$r_{post}$\n(1/s)", VERMILLION),
        ("c", trace["r_pre"] * trace["r_post"], "Product\n(1/s²)", BLUE),
        ("d", trace["C"], "$C$\n(1/s²)", BLACK),
    ):
        ax[letter].plot(trace["t"], values, color=colour, linewidth=1)
        ax[letter].set_ylabel(label)
    for letter in "Cabcd":
        ax[letter].set_xlim(0, 3)
        ax[letter].tick_params(labelbottom=letter == "d")
    ax["d"].set_xlabel("Time (s)")
    potential = run.potential_contacts()["n"].value_counts(normalize=True).sort_index()
    active = numbers.set_index("contacts")["connections"].iloc[1:]
    ax["D"].plot(potential, "s-", color=BLUE, label="potential contacts")
    ax["D"].plot(active / active.sum(), "o-", color=GREEN, label="active contacts")
    ax["D"].set(xlabel="Contacts in the connection", ylabel="Fraction of those with 1 or more")
    ax["D"].set_ylim(bottom=0)
    legend(ax["D"])
    return figure


def figure_2(run, lifetimes, totals, changes, by_weight, by_number):
    origin, rule = run.start * second, run.model.rule
    pre = example_input(lifetimes)
    weights, own = run.weights(pre=[pre]), lifetimes[lifetimes["pre"] == pre]
    figure, ax = plotting.panels("AAB;Cab;DEF")
    plotting.contact_weights(weights, lifetimes, rule.w_create, origin, ax["A"])
    ax["A"].axhline(bs.theory.fixed_point_weight() / 5 * 1e3, color=BLACK, ls="--", lw=0.8)
    ax["A"].set_title(f"Input {pre}", size=10)
    # Zoom in on the first creation, of a contact that is pruned again if there is one.
    new = own[own["created"]].sort_values(["pruned", "start"], ascending=[False, True])
    centre = new["start"].iloc[0] if len(new) else run.start
    zoom = weights[weights["t"].between(centre - float(day), centre + 3 * float(day))]
    plotting.contact_weights(zoom, lifetimes, rule.w_create, origin, ax["B"])
    for letter, column in zip("Cab", ("rate", "total_weight", "contacts"), strict=True):
        plotting.time_course(totals, column, origin, ax[letter], linewidth=0.8)
    plotting.size_changes(changes, ax["D"])
    plotting.change_by_size(by_weight, ax["E"])
    plotting.weight_by_contact_number(by_number, ax["F"])
    return figure


def figure_3(numbers, samples, lasting, curve, kept, lives):
    figure, ax = plotting.panels("ABC;DEe;FFF", size=(3.7, 2.7))
    plotting.contact_histogram(numbers, ax["A"])
    for label, sample in samples.items():
        plotting.weight_histogram(
            analysis.weight_histogram(sample, WEIGHT_BINS), ax["B"], label=label
        )
    plotting.survival_by_contact_number(lasting, ax["C"])
    plotting.survival_curve(curve, ax["D"], color=BLACK)
    plotting.surviving_connections(kept, "w", ax["E"])
    plotting.surviving_connections(kept, "contacts", ax["e"])
    plotting.connection_lifetimes(lives, ax["F"])
    return figure


def pooled_survival(lasting, low, high):
    rows = lasting[(lasting["group"] == "all") & lasting["contacts"].between(low, high)]
    return np.average(rows["pooled"], weights=rows["samples"]) if len(rows) else np.nan


def main():
    ex = Experiment("steady_state", __doc__)
    run, step = control(ex), one_day(ex)
    start, times = run.start * second, run.sample_times() * second
    weights, connections = run.weights(), run.connections()
    lifetimes, totals = analysis.contact_lifetimes(run), analysis.time_course(run)
    spines = analysis.virtual_imaging(run, step)
    numbers, by_number = contact_numbers(run, times), analysis.weight_by_contact_number(weights)
    changes = analysis.size_changes(spines)
    changes = changes[changes["t"].isin(np.unique(changes["t"])[::2])]
    by_weight = analysis.change_by_size(changes, WEIGHT_BINS[::3])
    days = (0, ex.pick(100, 18))
    samples = {f"day {d * step / day:.3g}": run.weights(times=[start + d * step]) for d in days}
    lasting = analysis.survival_by_contact_number(spines, 8 * step)
    curve = analysis.survival_curve(lifetimes)
    kept = analysis.surviving_connections(lifetimes, connections)
    lives = analysis.connection_lifetimes(lifetimes, connections)

    ex.save(figure_1(run, numbers), "fig1")
    ex.save(figure_2(run, lifetimes, totals, changes, by_weight, by_number), "fig2")
    ex.save(figure_3(numbers, samples, lasting, curve, kept, lives), "fig3")
    if not ex.quick:
        ex.score(
            "100 days to settle and 150 observed, sampled hourly; seed 1.",
            [
                *level_rows(run, weights, totals, numbers, lifetimes, spines, samples),
                *change_rows(changes, by_weight, by_number),
                *survival_rows(lasting, kept, lives),
            ],
        )


def level_rows(run, weights, totals, numbers, lifetimes, spines, samples):
    every_event = analysis.event_turnover(lifetimes)["ratio"]
    counts = numbers.set_index("contacts")["connections"]
    peak = counts.loc[4:].idxmax()
    trough = counts.loc[1:peak].min()
    p_value = analysis.stationarity(*samples.values()).p_value
    spread = (totals[["rate", "total_weight", "contacts"]].agg(lambda x: x.std() / x.mean())).max()
    imaged = analysis.spine_summary(spines)["turnover_per_day"]
    return [
        number("Fig. 1D", "Potential contacts", 4633, run.potential_contacts()["n"].sum(), ".0f"),
        number("Fig. 2C", "Firing rate (1/s)", 5, totals["rate"].mean()),
        claim(
            "Fig. 2C",
            "Rate, total weight and contact count",
            "tightly controlled",
            f"SD at most {spread:.1%} of the mean",
            "under 10%",
            spread < 0.1,
        ),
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
        claim(
            "Fig. 3B",
            "Weights on days 0 and 100, Kolmogorov-Smirnov",
            "p = 0.910",
            f"p = {p_value:.3f}",
            "p > 0.05",
            p_value > 0.05,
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
        not_tested(
            "Methods",
            "Other initial states reach a similar steady state",
            "data not shown",
            "not run",
        ),
    ]


if __name__ == "__main__":
    main()
