"""Small measures that several experiments take."""

import numpy as np
from scorecard import claim

from brian_spines import analysis

WEIGHT_BINS = np.linspace(0, 10e-3, 41)
TOTALS = ["rate", "total_weight", "contacts"]


def contact_numbers(run, times):
    connections = run.connections(times=times)
    return analysis.contact_histogram(connections, run.model.n_connections, len(times))


def by_contacts(numbers):
    """The connections of a contact histogram, indexed by their number of contacts."""
    return numbers.set_index("contacts")["connections"]


def regulation_row(source, paper, totals):
    spread = (totals[TOTALS].std() / totals[TOTALS].mean()).max()
    statistic, ours = "Rate, total weight and contact count", f"SD at most {spread:.1%} of the mean"
    return claim(source, statistic, paper, ours, "under 10%", spread < 0.1)


def same_weights_row(source, statistic, paper, first, second):
    p_value = analysis.stationarity(first, second).p_value
    statistic = f"{statistic}, Kolmogorov-Smirnov"
    return claim(source, statistic, paper, f"p = {p_value:.3f}", "p > 0.05", p_value > 0.05)
