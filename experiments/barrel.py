"""Barrel network (Figs. 6 and 7A).

The thalamo-cortical network, before and after the trimming of whisker 3.
"""

import argparse
import math

from barrel_scores import PAPER_DAYS_AFTER, PAPER_DAYS_BEFORE, Scores
from brian2 import second
from common import Experiment

import brian_spines as bs

FIGURES = {
    "pathways": "barrel_pathways",
    "raster": "fig6B",
    "changes": "fig6C",
    "matrices": "fig6D_weights",
    "flicks": "fig6D_responses",
    "responses": "fig7A",
}


def days(text):
    if not 1 / 1440 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} days: it must be a minute or more")
    return round(float(text) * float(bs.day)) * second


parser = argparse.ArgumentParser()
parser.add_argument("--before", type=days, help=f"days before trimming ({PAPER_DAYS_BEFORE})")
parser.add_argument("--after", type=days, help=f"days after trimming ({PAPER_DAYS_AFTER})")
parser.add_argument("--threads", type=int, default=1, help="threads of a new run (1)")
parser.add_argument(
    "--so-far", action="store_true", help="show the run in OUT as far as it has come; run nothing"
)
ex = Experiment("barrel", __doc__, parser=parser)

# A third of the neurons, each with as many inputs as at full size, so that the rates stay near.
small = bs.BarrelCortex(n_exc=67, n_inh=67, n_tha=33, p_connect=1, plasticity_onset=3 * bs.minute)
model = ex.pick(bs.BarrelCortex(), small)
trim = ex.arguments.before or ex.pick(PAPER_DAYS_BEFORE * bs.day, 5 * bs.minute)
end = trim + (ex.arguments.after or ex.pick(PAPER_DAYS_AFTER * bs.day, 25 * bs.minute))

episode = ex.pick(1 * bs.hour, 2 * bs.minute)
windows = [
    (max(trim - episode, 0 * second), min(trim + episode / 3, end)),
    (max(end - episode, trim), end),
]
record = bs.Recording(interval=ex.pick(1 * bs.hour, 1 * bs.minute), spike_windows=windows)
if ex.arguments.so_far:
    run = bs.load(ex.out / "barrel")
else:
    options = {"events": [bs.Trim(at=trim)], "record": record, "threads": ex.arguments.threads}
    run = ex.simulate("barrel", model, end, **options)

for name, (_, figure) in bs.plotting.network_figures(run).items():
    ex.save(figure, FIGURES[name])

if bs.analysis.trimming_timeline(run).trimmed_at is None:
    print("No scores: the run has not got past the trimming.")
else:
    scores = Scores(run)
    ex.score(scores.method(), scores.rows())
