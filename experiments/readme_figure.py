"""The README's figure.

Contacts come and go, but those that share a connection keep each other.
"""

from brian2 import second
from common import Experiment
from measures import contact_numbers, example_input
from shared_runs import control, single_contacts

from brian_spines import analysis, plotting
from brian_spines.plotting.style import BLUE, VERMILLION


def main():
    ex = Experiment("readme_figure", __doc__)
    run = control(ex)
    lifetimes, times = analysis.contact_lifetimes(run), run.sample_times() * second
    figure, ax = plotting.panels("abc", size=(3.4, 2.7))

    weights = run.weights(pre=[example_input(lifetimes)], times=times[::6])
    plotting.contact_weights(weights, lifetimes, run.model.rule.w_create, times[0], ax["a"])
    plotting.contact_histogram(contact_numbers(run, times[::6]), ax["b"], color=BLUE)
    for label, lives, colour in (
        ("up to 10 contacts per input", lifetimes, BLUE),
        ("1 contact per input", analysis.contact_lifetimes(single_contacts(ex)), VERMILLION),
    ):
        plotting.survival_curve(analysis.survival_curve(lives), ax["c"], label=label, color=colour)
    titles = ("The contacts of one input", "Few contacts or many", "Contacts last together")
    for letter, title in zip("abc", titles, strict=True):
        ax[letter].set_title(title, size=11)
    ex.save(figure, "readme")


if __name__ == "__main__":
    main()
