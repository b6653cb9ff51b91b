import numpy as np
import pandas as pd
import pytest
from brian2 import ms, second

import brian_spines as bs
from brian_spines import analysis

pytestmark = pytest.mark.quick
DAY_60 = 60 * 86400


def train(steps_by_neuron, offset=0):
    """Spikes from steps of 1 ms, with the rounding that a run's times have."""
    rows = [
        ((offset * 1000 + step) * 0.001, neuron)
        for neuron, steps in steps_by_neuron.items()
        for step in steps
    ]
    return pd.DataFrame(rows, columns=["t", "neuron"]).astype({"t": float, "neuron": int})


def from_counts(counts):
    """Spikes from a table of neurons by steps of 1 ms."""
    neurons, steps = np.nonzero(counts)
    return pd.DataFrame({"t": steps * 0.001, "neuron": neurons})


@pytest.mark.parametrize("offset", [0, DAY_60])
def test_a_response_counts_the_spikes_in_the_window_of_each_flick(offset):
    # The last flick is too near the end to count. Step 115 lies in two windows.
    flicks = train({9: [100, 110, 990]}, offset)
    spikes = train({1: [99, 100, 115, 134, 135, 995, 1000], 2: [500], 7: [105]}, offset)
    span = offset * second, (offset + 1) * second
    table = analysis.flick_responses(spikes, flicks, [1, 2, 3], *span)
    assert table["response"].tolist() == pytest.approx([4 / (2 * 0.025), 0, 0])
    assert table["rate"].tolist() == pytest.approx([6, 1, 0])
    assert table["evoked"].tolist() == pytest.approx([74, -1, 0])


@pytest.mark.parametrize("offset", [0, DAY_60])
def test_the_histogram_bins_lags_from_each_flick(offset):
    flicks = train({9: [5, 100, 300]}, offset)
    spikes = train({1: [6, 89, 90, 100, 109, 310], 2: [119, 120, 300]}, offset)
    span = offset * second, (offset + 1) * second
    table = analysis.flick_histogram(spikes, flicks, [1, 2, 3], *span, 10 * ms, 10 * ms, 20 * ms)
    assert table["lag"].tolist() == pytest.approx([-0.01, 0, 0.01])
    assert table["rate"].tolist() == pytest.approx(np.array([1, 3, 2]) / (2 * 3 * 0.01))
    assert table["mean_rate"].tolist() == pytest.approx([3] * 3)


def test_without_flicks_a_response_is_unknown_and_not_zero():
    arguments = train({1: [5]}), train({}), [1], 0 * second, 1 * second
    assert analysis.flick_responses(*arguments)["response"].isna().all()
    assert analysis.flick_histogram(*arguments)["rate"].isna().all()


def test_irregularity_of_given_intervals():
    table = analysis.irregularity(train({4: [30, 0, 10, 20], 5: [0, 10, 40], 6: [1, 2], 7: [3]}))
    assert table["neuron"].tolist() == [4, 5]
    assert table["intervals"].tolist() == [3, 2]
    assert table["cv"].tolist() == pytest.approx([0, np.sqrt(200) / 20])
    assert analysis.irregularity(train({})).empty


@pytest.mark.parametrize("order", [1, 4])
def test_irregularity_of_a_gamma_process(order):
    times = np.random.default_rng(order).gamma(order, size=40_000).cumsum()
    cv = analysis.irregularity(pd.DataFrame({"t": times, "neuron": 0}))["cv"].item()
    assert cv == pytest.approx(order**-0.5, rel=4 / np.sqrt(len(times)))


def test_synchrony_is_the_mean_of_the_pairwise_correlations():
    rng = np.random.default_rng(1)
    fires = rng.random((6, 2005)) < rng.uniform(0.01, 0.1, (6, 1)) * rng.exponential(size=2005)
    binned = fires[:, :2000].reshape(6, -1, 10).sum(axis=2)
    expected = np.corrcoef(binned)[np.triu_indices(6, 1)].mean()
    found = analysis.synchrony(from_counts(fires), 0 * ms, 2005 * ms)
    assert found == pytest.approx(expected)


def test_synchrony_at_its_limits():
    span = 0 * ms, 40 * ms
    assert analysis.synchrony(train({1: [0, 20], 2: [9, 29]}), *span) == pytest.approx(1)
    assert analysis.synchrony(train({1: [0, 20], 2: [10, 30]}), *span) == pytest.approx(-1)
    assert np.isnan(analysis.synchrony(train({1: [0, 20], 2: [0, 10, 20, 30]}), *span))
    assert np.isnan(analysis.synchrony(train({}), *span))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 0 * ms, 9 * ms), "one or more neuron numbers"),
        (("exc3", 0 * ms, 9 * ms), "neurons = 'exc3'"),
        (([1], 9 * ms, 9 * ms), "must be after start"),
        (([1], 0 * ms, 9), "stop = 9 has the wrong unit"),
        (([1], 0 * ms, 9 * ms, 0 * ms), "must be above 0"),
    ],
)
@pytest.mark.parametrize("function", [analysis.flick_responses, analysis.flick_histogram])
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(bs.ParameterError, match=message):
        function(train({1: [5]}), train({2: [1]}), *arguments)
