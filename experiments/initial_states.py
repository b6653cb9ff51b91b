"""Other initial states (Methods).

The neuron starts unconnected, fully connected or at random, and settles for 100 days.
"""

from brian2 import second
from common import Experiment
from measures import TOTALS, contact_numbers
from scorecard import TOLERANCE, claim
from shared_runs import settle, settled

import brian_spines as bs
from brian_spines import analysis, plotting
from brian_spines.plotting.style import BLACK, BLUE, GREEN, VERMILLION

COLOURS = {"fixed-point": BLACK, "unconnected": BLUE, "full": VERMILLION, "random": GREEN}
OTHER_STARTS = list(COLOURS)[1:]


def last_tenth(run):
    times = run.sample_times()
    return times[times > 0.9 * run.end]


def late_means(run):
    totals = analysis.time_course(run)
    return totals.loc[totals["t"] >= last_tenth(run)[0], TOTALS].mean()


def figure(runs):
    figure, ax = plotting.panels("AB;CD", size=(4.6, 2.9))
    for start, run in runs.items():
        totals = analysis.time_course(run)
        for letter, column in zip("ABC", TOTALS, strict=True):
            label = start if letter == "A" else None
            style = {"color": COLOURS[start], "label": label, "linewidth": 0.9}
            plotting.time_course(totals, column, ax=ax[letter], **style)
        numbers = contact_numbers(run, last_tenth(run) * second)
        plotting.contact_histogram(numbers, ax["D"], color=COLOURS[start], label=start)
    ax["C"].set_ylim(100, 5000)
    ax["C"].set_yscale("log")
    ticks = [100, 200, 500, 1000, 2000, 5000]
    ax["C"].set_yticks(ticks, map(str, ticks))
    return figure


def score_rows(runs):
    usual = late_means(runs["fixed-point"])
    for start in OTHER_STARTS:
        own = late_means(runs[start])
        ours, reference = (", ".join(f"{each:.3g}" for each in row) for row in (own, usual))
        yield claim(
            "Methods",
            f'Rate (1/s), total weight and contacts with `start="{start}"`',
            "similar steady state",
            ours,
            f"each within {TOLERANCE:.0%} of {reference} from the fixed point",
            ((own / usual - 1).abs() <= TOLERANCE).all(),
        )


def main():
    ex = Experiment("initial_states", __doc__)
    runs = {"fixed-point": settled(ex)}
    for start in OTHER_STARTS:
        runs[start] = settle(ex, f"start_{start}", bs.SingleNeuron(start=start))
    ex.save(figure(runs), "initial_states")
    ex.score("Means over days 90 to 100, sampled every 6 hours; seed 1.", list(score_rows(runs)))


if __name__ == "__main__":
    main()
