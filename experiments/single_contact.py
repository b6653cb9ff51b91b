"""Single contacts (Fig. 5).

The same number of potential contacts, but each from an input of its own.
"""

import numpy as np
from brian2 import second
from common import Experiment
from measures import WEIGHT_BINS, regulation_row, same_weights_row
from scorecard import claim, number
from shared_runs import control, one_day, single_contacts

import brian_spines as bs
from brian_spines import analysis, day, plotting
from brian_spines.plotting.style import BLACK, GREY, legend

MOST_CONTACTS = 10


def plot_signal_to_noise(ax):
    """Eq. 13. Returns the number of contacts that gives 80 % of the ratio of ten."""
    contacts = np.linspace(1, MOST_CONTACTS, 901)
    for p_fail, line in ((0.2, "-."), (0.5, "-"), (0.8, ":")):
        ratio = bs.theory.signal_to_noise(contacts, p_fail)
        ax.plot(contacts, ratio, line, label=f"$p_f$ = {p_fail}")
    enough = np.interp(0.8 * ratio[-1], ratio, contacts)
    ax.axvline(enough, color=GREY, linestyle="--", linewidth=0.8)
    ax.set(
        xlabel="Active contacts in the connection", ylabel="Signal-to-noise ratio", ylim=(0, None)
    )
    legend(ax)
    return enough


def main():
    ex = Experiment("single_contact", __doc__)
    run = single_contacts(ex)
    start, end = run.start * second, run.end * second
    lifetimes, connections = analysis.contact_lifetimes(run), run.connections()
    samples = [run.weights(times=[time]) for time in (start, end)]
    curve = analysis.survival_curve(lifetimes)
    multiple = analysis.survival_curve(analysis.contact_lifetimes(control(ex)))
    kept = analysis.surviving_connections(lifetimes, connections)

    figure, ax = plotting.panels("ABC;DEF")
    pre, _ = analysis.example_connection(lifetimes)
    weights = run.weights(pre=[pre])
    plotting.contact_weights(weights, lifetimes, run.model.rule.w_create, start, ax["A"])
    ax["A"].set_title(f"Input {pre}", size=10)
    for time, sample in zip((start, end), samples, strict=True):
        histogram = analysis.weight_histogram(sample, WEIGHT_BINS)
        plotting.weight_histogram(histogram, ax["B"], label=f"day {(time - start) / day:.3g}")
    plotting.survival_curve(curve, ax["C"], label="single contacts")
    plotting.survival_curve(multiple, ax["C"], label="multiple contacts", color=BLACK, ls="--")
    plotting.surviving_connections(kept, "w", ax["D"])
    plotting.connection_lifetimes(analysis.connection_lifetimes(lifetimes, connections), ax["E"])
    enough = plot_signal_to_noise(ax["F"])
    ex.save(figure, "fig5")

    totals = analysis.time_course(run)
    left, left_multiple = (
        [analysis.survival_at(c, d * one_day(ex)) for d in (8, 30, 100)] for c in (curve, multiple)
    )
    weak, strong = kept.groupby(kept["w"] > kept["w"].median())["survived"].mean()
    rows = [
        number("Text", "Firing rate (1/s)", 5, totals["rate"].mean()),
        regulation_row("Text", "tightly regulated", totals),
        same_weights_row("Fig. 5B", "Weights on days 0 and 100", "steady", *samples),
        claim(
            "Fig. 5C",
            "Contacts left on days 8, 30 and 100",
            "no stable group",
            "{:.2f}, {:.2f}, {:.2f}; with multiple contacts {:.2f}, {:.2f}, {:.2f}".format(
                *left, *left_multiple
            ),
            "on day 100, under half of that with multiple contacts",
            left[-1] < left_multiple[-1] / 2,
        ),
        claim(
            "Fig. 5D",
            "Weaker and stronger half, left on day 100",
            "both are removed",
            f"{weak:.0%}, {strong:.0%}",
            "both under 50%",
            max(weak, strong) < 0.5,
        ),
        number("Fig. 5F", "Contacts for 80% of the signal-to-noise ratio of ten", 6, enough),
    ]
    ex.score("30 days to settle and 100 observed, sampled hourly; seed 1.", rows)


if __name__ == "__main__":
    main()
