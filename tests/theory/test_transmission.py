import itertools

import numpy as np
import pytest
from brian2 import Hz, ms

import brian_spines as bs
from brian_spines import theory

pytestmark = pytest.mark.quick


def every_outcome(weights, p_fail, time):
    """The response to each pattern of failures, and its probability."""
    patterns = np.array(list(itertools.product([False, True], repeat=len(weights))))
    responses = [float(theory.response(time, weights, pattern)) for pattern in patterns]
    return np.array(responses), np.where(patterns, 1 - p_fail, p_fail).prod(axis=1)


def test_the_response_jumps_by_w_over_tau_and_decays():
    rate = theory.response([-1e6, -1, 0, 20] * ms, [0.3, 0.5], transmitted=[False, True])
    np.testing.assert_allclose(rate / Hz, [0, 0, 25, 25 / np.e])


def test_mean_and_variance_are_those_over_all_patterns_of_failures():
    weights, model = [0.001, 0.004, 0.002], bs.SingleNeuron(rule=bs.Rule(p_fail=0.3))
    responses, chances = every_outcome(weights, 0.3, 7 * ms)
    mean = chances @ responses
    assert theory.response(7 * ms, weights, model=model) / Hz == pytest.approx(mean)
    variance = theory.response_variance(7 * ms, weights, model)
    assert variance / Hz**2 == pytest.approx(chances @ (responses - mean) ** 2)


@pytest.mark.parametrize(("contacts", "p_fail"), [(1, 0.5), (4, 0.2), (6, 0.9)])
def test_signal_to_noise_is_that_over_all_patterns_of_failures(contacts, p_fail):
    responses, chances = every_outcome([0.003] * contacts, p_fail, 2 * ms)
    mean = chances @ responses
    expected = mean / np.sqrt(chances @ (responses - mean) ** 2)
    assert theory.signal_to_noise(contacts, p_fail) == pytest.approx(expected)


def test_signal_to_noise_at_the_limits():
    assert theory.signal_to_noise([1, 4], p_fail=0).tolist() == [np.inf, np.inf]
    assert theory.signal_to_noise([1, 4], p_fail=1).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.signal_to_noise([2, 0]), r"contacts\[1\] = 0"),
        (lambda: theory.signal_to_noise(2, p_fail=50), "p_fail = 50"),
        (lambda: theory.response(0.005, [0.1]), "times = 0.005 has the wrong unit"),
        (lambda: theory.response(5 * ms, [0.1, 0.2], [True]), "each of the 2 weights"),
        (lambda: theory.response(5 * ms, [0.1], model=bs.Rule()), r"SingleNeuron\(rule="),
        (lambda: theory.response(5 * ms, [0.1], model=bs.SingleNeuron(neuron=bs.LIF())), "LIF"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(bs.ParameterError, match=message):
        call()
