"""The life of a contact as Brian2 statements, which every device runs.

A contact whose weight reaches 0 stays there and is pruned at the next sweep. Sweeps come about
once a second; they advance every contact, end periods of grace, create and prune.
"""

import math
from collections.abc import Mapping

import sympy
from brian2 import Equations, Quantity, rk4
from brian2.core.namespace import DEFAULT_FUNCTIONS
from brian2.parsing.sympytools import sympy_to_str
from brian2.units.fundamentalunits import Dimension
from brian2.utils.stringtools import word_substitute

from .closed_form import LONGEST_INTERVAL, Exponents, derive
from .dynamics import parse_rule
from .names import brian_name
from .rule import Rule
from .units import whole_steps


def sweep_steps(rule: Rule, dt: Quantity) -> int:
    """Steps between sweeps: the longest interval that divides the period of grace."""
    grace = whole_steps("grace", rule.grace, dt)
    longest = max(1, math.floor(LONGEST_INTERVAL / float(dt) + 1e-9))
    return next(steps for steps in range(longest, 0, -1) if grace % steps == 0)


class ContactStatements:
    """Blocks of abstract code for one rule and step. Numbers are in `constants`, in SI units.

    The caller supplies `_elapsed` to `propagator`, its `gains` to `advance`, and `_drawn` to
    `creation`. `transmit` and `backpropagate` follow `advance`; `transmit` sets `_output`.
    """

    def __init__(self, rule: Rule, dt: Quantity) -> None:
        self.dynamics = parse_rule(rule)
        self.variables = [brian_name(name) for name in self.dynamics.variables]
        self.sweep_steps = sweep_steps(rule, dt)
        interval = self.sweep_steps * float(dt)
        self.constants: dict[str, float] = {
            "_p_release": 1 - rule.p_fail,
            "_p_create": -math.expm1(-float(rule.creation_rate) * interval),
            "_w_create": rule.w_create,
            "_grace": float(rule.grace),
            "_sweep_interval": interval,
            "_last_interval": interval + float(dt) / 2,
        }
        self._upper_bound = "inf" if rule.w_max is None else self._constant(rule.w_max)
        self.gains: list[str] = []
        self.propagator = ""
        self.advance = "_alive = int(w > 0)\n_moving = _alive * int(grace_left <= 0)\n"
        if rule.integration == "closed-form":
            self._solve()
        else:
            self.advance += self._runge_kutta()

        self.transmit = (
            "_released = _alive * int(rand() < _p_release)\n_output = _released * w\n"
            + self._jumps(self.dynamics.pre_jumps, "_released")
        )
        self.backpropagate = self._jumps(self.dynamics.post_jumps, "_alive")
        self.maturation = (
            "_left = (grace_left - _sweep_interval) * int(grace_left > _last_interval)\n"
            "grace_left = _left\n"
        )
        self.creation = (
            "_born = int(_drawn and creating and not occupied and w <= 0)\n"
            "w += _born * _w_create\ngrace_left += _born * _grace\n"
        ) + "".join(f"{name} *= 1 - _born\n" for name in self.variables[1:])
        self.pruning = "_kept = int(w > 0)\noccupied = w > 0\n" + "".join(
            f"{name} *= _kept\n" for name in [*self.variables, "grace_left"]
        )

    @property
    def model(self) -> str:
        """The variables of a contact, as a Brian2 model."""
        lines = [
            f"{brian_name(name)} : {_in_base_units(dim)}"
            for name, dim in self.dynamics.dimensions.items()
        ]
        state = ["grace_left : second", "occupied : boolean", "creating : boolean (shared)"]
        return "\n".join([*lines, *state, "lastupdate : second"])

    def _constant(self, value: float) -> str:
        name = f"_constant_{len(self.constants)}"
        self.constants[name] = value
        return name

    def _solve(self) -> None:
        closed_form = derive(self.dynamics)
        decays = [f"_decay_{k}" for k in range(len(closed_form.rates))]
        self.gains = [f"_gain_{k}" for k in range(len(closed_form.gains))]
        for decay, rate in zip(decays, closed_form.rates, strict=True):
            self.propagator += f"{decay} = exp({self._constant(-rate)} * _elapsed)\n"
        for name, gain in zip(self.gains, closed_form.gains, strict=True):
            terms = {powers: self._constant(value) for powers, value in gain.items()}
            self.propagator += f"{name} = {horner(terms, ['_elapsed', *decays])}\n"
        for name, update in zip(self.variables, closed_form.updates.values(), strict=True):
            terms = {powers: self.gains[index] for powers, index in update.items()}
            self.advance += f"_next_{name} = {horner(terms, self.variables)}\n"
        self.advance += self._move_weight("_next_w")
        self.advance += "".join(f"{name} = _next_{name}\n" for name in self.variables[1:])

    def _move_weight(self, target: str, gate: str = "_moving") -> str:
        return f"w += {gate} * (clip({target}, 0, {self._upper_bound}) - w)\n"

    def _jumps(self, jumps: Mapping[str, sympy.Expr], gate: str) -> str:
        """All sizes come first, so that every jump sees the state before the spike."""
        sizes = {brian_name(name): self._text(jump) for name, jump in jumps.items()}
        code = "".join(f"_jump_{name} = {size}\n" for name, size in sizes.items())
        if sizes.pop("w", None):
            code += self._move_weight("w + _jump_w", f"_moving * {gate} * int(w > 0)")
        return code + "".join(f"{name} += {gate} * _jump_{name}\n" for name in sizes)

    def _text(self, expression: sympy.Expr) -> str:
        symbols = [sympy.Symbol(name) for name in self.dynamics.variables]
        exact = self.dynamics.with_values(expression)
        if exact.is_polynomial(*symbols):
            terms = sympy.Poly(exact, *symbols).terms()
            return horner({p: self._constant(float(c)) for p, c in terms}, self.variables)
        names = {name: self._constant(value) for name, value in self.dynamics.constants.items()}
        names |= dict(zip(self.dynamics.variables, self.variables, strict=True))
        renamed = {sympy.Symbol(old): sympy.Symbol(new) for old, new in names.items()}
        return sympy_to_str(expression.xreplace(renamed))

    def _runge_kutta(self) -> str:
        derivatives = zip(self.variables, self.dynamics.derivatives.values(), strict=True)
        equations = Equations("\n".join(f"d{x}/dt = {self._text(f)} : 1" for x, f in derivatives))
        step = word_substitute(rk4(equations, dict(DEFAULT_FUNCTIONS)), {"dt": "_elapsed"})
        code = [line for line in step.splitlines() if line != "w = _w"]
        return "\n".join([*code, self._move_weight("_w")])


def _in_base_units(dimension: Dimension) -> str:
    units = {
        "m": "metre",
        "kg": "kilogram",
        "s": "second",
        "A": "amp",
        "K": "kelvin",
        "mol": "mole",
    }
    powers = {unit: dimension.get_dimension(symbol) for symbol, unit in units.items()}
    return " * ".join(f"{unit}**{power:g}" for unit, power in powers.items() if power) or "1"


def horner(terms: Mapping[Exponents, str], names: list[str]) -> str:
    """A polynomial as nested products. `terms` maps powers of `names` to a coefficient's name."""
    common = tuple(map(min, zip(*terms, strict=True)))
    if any(common):
        rest = {tuple(p - c for p, c in zip(key, common, strict=True)): terms[key] for key in terms}
        factors = [_power(name, power) for name, power in zip(names, common, strict=True) if power]
        return f"({' * '.join(factors)}) * ({horner(rest, names)})"
    if len(terms) == 1:
        return next(iter(terms.values()))
    pivot = max(reversed(range(len(names))), key=lambda k: sum(key[k] > 0 for key in terms))
    holding = {key: name for key, name in terms.items() if key[pivot]}
    others = {key: name for key, name in terms.items() if not key[pivot]}
    return f"{horner(holding, names)} + {horner(others, names)}"


def _power(name: str, power: int) -> str:
    """By repeated squaring: products vectorise, and calls of pow do not."""
    if power == 1:
        return name
    return f"({_power(name, power // 2)} * {_power(name, power - power // 2)})"
