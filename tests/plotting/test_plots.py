import numpy as np
import pandas as pd
import pytest
from PIL import Image
from table_run import TableRun

import brian_spines as bs
from brian_spines import analysis, day, plotting

CONTACTS = [(0, 0, None, None, 4e-3), (0, 1, 0.5, 2.5, 1e-3), (1, 0, None, 1.5, 2e-3)]


def plots(run):
    """Every plot function, with what it draws of `run`."""
    lives, spines = analysis.contact_lifetimes(run), analysis.virtual_imaging(run)
    weights, connections, changes = run.weights(), run.connections(), analysis.size_changes(spines)
    return {
        "contact_histogram": [analysis.contact_histogram(connections, 10)],
        "weight_histogram": [analysis.weight_histogram(weights)],
        "weight_by_contact_number": [analysis.weight_by_contact_number(weights)],
        "size_changes": [changes],
        "change_by_size": [analysis.change_by_size(changes)],
        "survival_curve": [analysis.survival_curve(lives)],
        "survival_by_contact_number": [analysis.survival_by_contact_number(spines)],
        "surviving_connections": [analysis.surviving_connections(lives, connections)],
        "connection_lifetimes": [analysis.connection_lifetimes(lives, connections)],
        "turnover": [analysis.event_turnover(lives)],
        "contact_weights": [weights, lives, 5e-4],
        "time_course": [pd.DataFrame({"t": run.sample_times(), "rate": 5.0}), "rate"],
    }


@pytest.mark.parametrize("contacts", [CONTACTS, []], ids=["contacts", "empty"])
def test_every_plot_labels_and_returns_the_axes_that_it_is_given(contacts, tmp_path):
    figure, by_letter = plotting.panels("abcd;efgh;ijkl")
    for ax, (name, frames) in zip(
        by_letter.values(), plots(TableRun(contacts, 14)).items(), strict=True
    ):
        assert getattr(plotting, name)(*frames, ax=ax) is ax
        assert ax.get_xlabel() and ax.get_ylabel(), name
        with pytest.raises(bs.ParameterError, match="not a frame"):
            getattr(plotting, name)(None, *frames[1:], ax=ax)
    plotting.save(figure, tmp_path / "new" / "all.png")
    with Image.open(tmp_path / "new" / "all.png") as image:
        assert image.mode == "P"


def test_a_contact_is_drawn_from_its_creation_to_its_pruning():
    run, (_, ax) = TableRun(CONTACTS, 4), plotting.panels("a")
    weights, lives = run.weights().query("pre == 0"), analysis.contact_lifetimes(run)
    plotting.contact_weights(weights, lives, 5e-4, origin=1 * day, ax=ax["a"])
    assert ax["a"].get_xlabel() == "Time (days)"
    np.testing.assert_allclose(
        ax["a"].lines[1].get_xydata(), [[-0.5, 0.5], [0, 1], [1, 1], [1.5, 0]]
    )


def test_the_pruning_of_a_connection_s_last_contact_is_drawn():
    run, (_, ax) = TableRun(CONTACTS, 4), plotting.panels("a")
    weights, lives = run.weights().query("pre == 1"), analysis.contact_lifetimes(run)
    plotting.contact_weights(weights, lives, 5e-4, ax=ax["a"])
    np.testing.assert_allclose(ax["a"].lines[0].get_xydata(), [[0, 2], [24, 2], [36, 0]])


def test_a_second_curve_takes_the_time_unit_of_the_first():
    _, ax = plotting.panels("a")
    for seconds in (864_000, 8640):
        plotting.survival_curve(pd.DataFrame({"age": [0, seconds], "survival": 1}), ax["a"])
    assert [line.get_xdata()[-1] for line in ax["a"].lines] == [10, 0.1]


def test_turnover_is_drawn_per_day():
    _, ax = plotting.panels("a")
    plotting.turnover(pd.DataFrame({"start": [0], "stop": [4 * 86400], "ratio": [0.4]}), ax=ax["a"])
    assert ax["a"].lines[0].get_ydata() == pytest.approx([0.1])


def test_an_experimenter_s_sizes_keep_their_own_unit():
    histogram = analysis.weight_histogram(pd.DataFrame({"size": [0.5, 2]}), 2, "size")
    _, ax = plotting.panels("a")
    plotting.weight_histogram(histogram, ax["a"], size_label="Volume (µm³)")
    assert (ax["a"].get_xlabel(), ax["a"].dataLim.x1) == ("Volume (µm³)", 2)
