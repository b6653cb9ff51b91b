"""The runs that several experiments start from or compare with."""

import brian_spines as bs
from brian_spines import day, hour, minute


def one_day(ex):
    """--quick shrinks the day, so that every panel has something to show."""
    return ex.pick(day, 5 * minute)


def hourly(ex):
    return bs.Recording(interval=ex.pick(hour, one_day(ex)))


def settle(ex, name, model, days=100):
    duration = ex.pick(days * day, hour)
    return ex.simulate(name, model, duration, record=bs.Recording(interval=6 * hour))


def settled(ex):
    """The state from which the control, the lesions and the bounded runs all start."""
    return settle(ex, "settled", bs.SingleNeuron())


def control(ex):
    return ex.branch("control", settled(ex), 150 * one_day(ex), record=hourly(ex))


def single_contacts(ex):
    # The paper gives no settling time for this model.
    parent = settle(ex, "single_settled", bs.single_contact(), days=30)
    return ex.branch("single_contact", parent, 100 * one_day(ex), record=hourly(ex))
