import numpy as np
import pandas as pd
import pytest
from table_run import DAY, TableRun

import brian_spines as bs
from brian_spines import analysis, day

pytestmark = pytest.mark.quick

CONTACTS = [
    (0, 0, None, None, 4.0),
    (0, 1, None, 1.5, 2.0),
    (0, 1, 1.75, None, 1.0),  # the same slot again, between two samples
    (1, 0, None, 0.5, 1.0),
    (1, 1, 0.25, 2.5, 3.0),  # keeps the connection alive
    (1, 0, 3.25, 3.5, 1.0),  # a second connection of the same pair, never sampled
    (2, 0, 3.0, None, 5.0),
]
RUN = TableRun(CONTACTS, days=4)


def in_days(table, columns):
    return (table[columns] / DAY).to_numpy().tolist()


def test_a_slot_that_is_filled_again_holds_a_new_contact():
    lives = analysis.contact_lifetimes(RUN)
    assert in_days(lives, ["start", "stop"]) == [
        [0, 4], [0, 1.5], [1.75, 4], [0, 0.5], [3.25, 3.5], [0.25, 2.5], [3, 4],
    ]  # fmt: skip
    assert lives["created"].tolist() == [False, False, True, False, True, True, True]
    assert lives["pruned"].tolist() == [False, True, False, True, True, True, False]
    assert lives.attrs["units"] == {"start": "s", "stop": "s"}


def test_a_window_censors_at_both_ends_and_counts_an_event_at_its_start_once():
    lives = analysis.contact_lifetimes(RUN, start=3 * day, stop=3.4 * day)
    assert lives["created"].tolist() == [False, False, True, False]
    assert not lives["pruned"].any()
    assert lives["stop"].to_numpy() == pytest.approx(3.4 * DAY)


def test_events_in_the_same_second_are_paired_in_turn():
    run = TableRun([(0, 0, 0.5, 0.5, 1.0), (0, 0, 0.5, 1.5, 1.0), (0, 0, 1.5, None, 1.0)], days=2)
    lives = analysis.contact_lifetimes(run)
    assert in_days(lives, ["start", "stop"]) == [[0.5, 0.5], [0.5, 1.5], [1.5, 2]]


def test_a_run_recorded_by_connections_gives_the_same_lifetimes():
    by_connection = analysis.contact_lifetimes(TableRun(CONTACTS, days=4, level="connections"))
    by_contact = analysis.contact_lifetimes(RUN)
    assert by_connection["contact"].tolist() == [-1, *by_contact["contact"][1:]]
    columns = ["start", "stop", "created", "pruned"]
    pd.testing.assert_frame_equal(by_connection[columns], by_contact[columns])


def test_connection_lifetimes_join_overlapping_contacts():
    table = analysis.connection_lifetimes(analysis.contact_lifetimes(RUN), RUN.connections())
    assert table["pre"].tolist() == [0, 1, 1, 2]
    assert (table["lifetime"] / DAY).tolist() == [4, 2.5, 0.25, 1]
    assert table["created"].tolist() == [False, False, True, True]
    assert table["pruned"].tolist() == [False, True, True, False]
    np.testing.assert_allclose(table["w"], [(6 + 6 + 5 + 5 + 5) / 5, (1 + 3 + 3) / 3, np.nan, 5])


def test_a_connection_survives_only_through_its_first_contacts():
    lives = analysis.contact_lifetimes(RUN, stop=2 * day)
    table = analysis.surviving_connections(lives, RUN.connections())
    assert table.to_numpy().tolist() == [[0, 0, 2, 6.0, True], [1, 0, 1, 1.0, False]]
    with pytest.raises(bs.ParameterError, match="lacks the sample at 0"):
        analysis.surviving_connections(lives, RUN.connections(times=[DAY]))


def test_event_turnover_counts_what_comes_and_goes_within_a_day():
    table = analysis.event_turnover(analysis.contact_lifetimes(RUN))
    assert table["gained"].tolist() == [1, 1, 1, 1]
    assert table["lost"].tolist() == [1, 1, 1, 1]
    assert table["ratio"].tolist() == pytest.approx([1 / 3] * 4)


def test_event_turnover_divides_by_the_mean_count_and_drops_a_part_of_an_interval():
    run = TableRun([(0, 0, None, None, 1.0), (1, 0, 0.5, None, 1.0), (2, 0, 1, None, 1.0)], days=3)
    table = analysis.event_turnover(analysis.contact_lifetimes(run), 2 * day)
    assert table[["gained", "lost", "total", "ratio"]].to_numpy().tolist() == [[2, 0, 2, 0.5]]


def test_survival_of_the_initial_contacts():
    curve = analysis.survival_curve(analysis.contact_lifetimes(RUN))
    assert (curve["age"] / DAY).tolist() == [0, 0.5, 1.5, 4]
    assert curve["survival"].tolist() == pytest.approx([1, 2 / 3, 1 / 3, 1 / 3])
    assert analysis.survival_at(curve, 1.5 * day) == pytest.approx(1 / 3)
    assert np.isnan(analysis.survival_at(curve, 5 * day))


def test_a_censored_contact_leaves_the_curve_without_dying():
    curve = analysis.survival_curve(analysis.contact_lifetimes(RUN), "new")
    # Four are at risk at 0.25 days. One is censored at 1 day, and one of two dies at 2.25.
    assert curve["survival"].tolist() == pytest.approx([1, 3 / 4, 3 / 4, 3 / 8])


def test_censored_exponential_lifetimes_give_the_exponential():
    rng = np.random.default_rng(1)
    start, life = rng.uniform(0, 3, 20_000), rng.exponential(1, 20_000)
    stop = np.minimum(start + life, 3)
    lives = pd.DataFrame({"start": start * DAY, "stop": stop * DAY, "created": True})
    curve = analysis.survival_curve(lives.assign(pruned=stop < 3), "new")
    # At least the third that is followed for two days informs the estimate.
    error = np.sqrt(np.exp(-2) * (1 - np.exp(-2)) / (20_000 / 3))
    assert analysis.survival_at(curve, 2 * day) == pytest.approx(np.exp(-2), abs=4 * error)


def test_a_run_without_contacts_gives_empty_tables():
    run = TableRun([], days=2)
    lives = analysis.contact_lifetimes(run)
    assert lives.empty
    assert analysis.event_turnover(lives).empty
    assert analysis.survival_curve(lives).empty
    assert analysis.connection_lifetimes(lives, run.connections()).empty
    assert analysis.surviving_connections(lives, run.connections()).empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.contact_lifetimes(RUN, start=0.5 * day), "no sample at 43200 s"),
        (lambda: analysis.contact_lifetimes(RUN, start=9 * day), "after the end"),
        (lambda: analysis.contact_lifetimes(RUN, stop=2), "stop = 2 has the wrong unit"),
        (lambda: analysis.contact_lifetimes(RUN.weights()), "run is a DataFrame"),
        (lambda: analysis.event_turnover(RUN), "lifetimes is a TableRun"),
        (lambda: analysis.survival_curve(RUN.weights()), "no column 'start'"),
        (lambda: analysis.survival_curve(analysis.contact_lifetimes(RUN), "neww"), "mean 'new'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(bs.ParameterError, match=message):
        call()


def test_the_example_is_neither_the_busiest_connection_nor_the_quietest():
    brief = [(0, 0, start, start + 0.1, 1e-3) for start in (0.5, 1.5, 2.5)]
    lasting = [(1, 0, None, None, 1e-3), (2, 0, None, 3.5, 1e-3), (2, 1, 0.5, 0.6, 1e-3)]
    assert analysis.example_connection(
        analysis.contact_lifetimes(TableRun(brief + lasting, 4))
    ) == (2, 0)
    with pytest.raises(bs.ParameterError, match="no contact"):
        analysis.example_connection(analysis.contact_lifetimes(TableRun([], 4)))
