"""Theory (Figs. S1 and S2).

The expected dynamics with Eq. 11 as printed, which the paper's figures show, and as corrected.
"""

from common import Experiment
from scorecard import claim, number

import brian_spines as bs
from brian_spines import plotting, theory

ex = Experiment("theory", __doc__)
model = bs.SingleNeuron()
w_star = theory.fixed_point_weight()
w_rest = w_star / model.start_contacts


def course(weights, created=0):
    return theory.trajectory(weights, 60 * bs.day, created, form="printed", samples=2001)


perturbed = course([w_rest] * 4 + [1.5 * w_rest])
sixth = course([w_rest] * 5, created=1)
alone, pair = course([], created=1), course([], created=2)

figure, ax = plotting.panels("ABC", size=(4.1, 3.3))
for letter in "ABC":
    plotting.drift_plane(form="printed", ax=ax[letter])
plotting.contact_paths(perturbed, ax["B"]).set_title("One of five perturbed", fontsize=10)
plotting.contact_paths(sixth, ax["C"]).set_title("A sixth created", fontsize=10)
ex.save(figure, "figS1")

figure, ax = plotting.panels("ABC", size=(4.1, 3.3))
for letter, path, title in (("A", alone, "One new contact"), ("B", pair, "Two new contacts")):
    plotting.drift_plane(form="printed", rays=(1, 2), limits=(1e-3, 2e-3), ax=ax[letter])
    plotting.contact_paths(path, ax[letter]).set_title(title, fontsize=10)
plotting.two_contact_plane(form="printed", ax=ax["C"])
ex.save(figure, "figS2")

points = {form: theory.fixed_points(form=form) for form in ("printed", "corrected")}
figure, ax = plotting.panels("ABC", size=(4.1, 3.3))
plotting.drift_plane(form="corrected", ax=ax["A"]).set_title("Eq. 11 corrected", fontsize=10)
for letter, form in (("B", "corrected"), ("C", "printed")):
    plotting.fixed_point_weights(points[form], ax[letter]).set(xlim=(0.5, 10.5), ylim=(0, 5))
    ax[letter].set_title(f"Eq. 11 {form}", fontsize=10)
ex.save(figure, "theory_corrected")


def final_weights(path):
    return path.loc[path["t"] == path["t"].max(), "w"]


def settles(source, statistic, path, paper, target):
    low, high = final_weights(path).agg(["min", "max"])
    ours = f"all at {low:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"{low:.3g} to {high:.3g}"
    holds = 0.99 * target <= low and high <= 1.01 * target
    return claim(source, statistic, paper, ours, f"within 1% of {target:.3g} after 60 days", holds)


def least_stable(form):
    least = points[form].query("stable")["contacts"].min()
    statistic = f"Fewest contacts with a stable fixed point, Eq. 11 {form}"
    return claim("Fig. S1A", statistic, "3", str(least), "equal", least == 3)


w_six = points["printed"].query("stable and contacts == 6")["w_contact"].item()
rows = [
    number("S1.2", "Fixed-point weight w*", 0.016, w_star),
    number("Methods", "Creation rate (1/day)", 0.019, float(theory.creation_rate() * bs.day)),
    number("S1.2", "Rate at the fixed point (1/s)", 5, float(theory.balanced_rate(form="printed"))),
    least_stable("printed"),
    least_stable("corrected"),
    settles("Fig. S1B", "Five contacts, one perturbed", perturbed, "return to w*/5", w_rest),
    settles("Fig. S1C", "Five contacts and a new one", sixth, "reach the point for six", w_six),
]
for source, statistic, path in (
    ("Fig. S2A", "One new contact in an empty connection", alone),
    ("Fig. S2B", "Two new contacts in an empty connection", pair),
):
    ours = f"above 0 for {path.query('w > 0')['t'].max() / float(bs.day):.1f} days"
    gone = not final_weights(path).any()
    rows.append(claim(source, statistic, "removed", ours, "at 0 within 60 days", gone))
ex.score("Eq. 9 at the balanced rate, with Eq. 11 as printed unless a row says otherwise.", rows)
