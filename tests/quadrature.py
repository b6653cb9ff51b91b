"""A rule integrated by SciPy from spike to spike, as the reference for the closed form."""

import numpy as np
from scipy.integrate import solve_ivp


def paper_flow(p):
    """Eqs. 3 to 7 between spikes, written from the paper."""

    def flow(x):
        growth = p["a2_corr"] * x["C"] - p["a4_corr"] * x["C"] ** 2
        return {
            "w": growth - p["a4_post"] * x["R_post"] ** 4 - p["alpha"] * x["w"],
            "C": (x["r_pre"] * x["r_post"] - x["C"]) / p["tau_slow"],
            "r_pre": -x["r_pre"] / p["tau"],
            "r_post": -x["r_post"] / p["tau"],
            "R_post": -x["R_post"] / p["tau_slow"],
        }

    return flow


def flow_for(flow, state, duration):
    names = list(state)

    def derivative(_, values):
        change = flow(dict(zip(names, values, strict=True)))
        return [change[name] for name in names]

    start = list(state.values())
    solution = solve_ivp(derivative, (0, duration), start, "DOP853", rtol=1e-12, atol=1e-16)
    return dict(zip(names, solution.y[:, -1], strict=True))


def integrate(flow, on_pre, on_post, state, pre_ms, post_ms, times_ms):
    """Each variable just after the spikes at `times_ms`. The jump functions give increments."""
    rows, now = {}, 0
    for time in sorted({*pre_ms, *post_ms, *times_ms}):
        if time > now:
            state, now = flow_for(flow, state, (time - now) / 1000), time
        for spikes, jump in ((post_ms, on_post), (pre_ms, on_pre)):
            if time in spikes:
                state = state | {name: state[name] + size for name, size in jump(state).items()}
        rows[time] = state
    return {name: np.array([rows[time][name] for time in times_ms]) for name in state}
