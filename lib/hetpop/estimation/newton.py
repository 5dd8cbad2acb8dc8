"""Newton's method within bounds, on a function that comes with its gradient.

SciPy's bounded optimisers stop on tests that depend on the units and on the sample size, and leave
no Hessian. This one stops when the remaining gain in log-likelihood is negligible. It is a
projected Newton method with Levenberg's damping, eigenvalue modification and Armijo's backtracking
(Nocedal and Wright, *Numerical Optimization*, 2nd edition, chapters 3 and 6). It computes a
Hessian only when the BFGS update of the last one has stopped paying.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hetpop._types import Floats

MAX_ITERATIONS = 200  # a regular maximum takes about ten; the rest is for ridges and runaways
DAMPING = 0.1  # holds a step without curvature to ten times the reach, and barely slows the others
GAIN_TOLERANCE = 1e-11  # leaves the estimates within 5e-6 standard errors of the maximum
STALLED_GAIN_TOLERANCE = 1e-6  # within 0.002 of one: enough, when rounding forbids better


@dataclass(frozen=True)
class Objective:
    """A function to maximise, returning its value and gradient. Equal bounds hold a coordinate.

    ``information`` gives minus the Hessian, if there is a better way than to difference the
    gradient.
    """

    function: Callable[[Floats], tuple[float, Floats]]
    low: Floats
    high: Floats
    information: Callable[[Floats], Floats] | None = None

    def __call__(self, u: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            value, gradient = self.function(u)
            if np.isfinite(value + gradient @ gradient):
                return value, gradient
        return -np.inf, np.zeros_like(u)

    def holding(self, index: int, value: float) -> "Objective":
        low, high = self.low.copy(), self.high.copy()
        low[index] = high[index] = value
        return replace(self, low=low, high=high)


@dataclass(frozen=True)
class Optimum:
    """Where a search ended. ``information`` is minus the Hessian; ``start`` is where it began."""

    point: Floats
    value: float
    gradient: Floats
    information: Floats
    converged: bool
    start: Floats


def maximize(
    objective: Objective,
    start: Floats,
    information: Floats | None = None,
    *,
    exact: bool = False,
    iterations: int = MAX_ITERATIONS,
) -> Optimum:
    """Maximise from ``start``. With ``exact``, the information is differenced at the end."""
    u = start = np.clip(start, objective.low, objective.high)
    value, gradient = objective(u)
    if value == -np.inf:
        return Optimum(u, value, gradient, np.eye(len(u)), False, start)
    fresh, central = information is None, False
    if information is None:
        information = observed_information(objective, u, gradient, None, central)
    reach, last_gain, stalls = 2.0, np.inf, 0
    for _ in range(iterations):
        step = _newton_step(objective, u, gradient, information, reach)
        gain = float(gradient @ step / 2)
        if gain < GAIN_TOLERANCE or stalls >= 3:
            if central or (gain < GAIN_TOLERANCE and not exact):
                return Optimum(
                    u, value, gradient, information, gain < STALLED_GAIN_TOLERANCE, start
                )
            fresh = central = True
            information = observed_information(objective, u, gradient, information, central)
            continue
        if gain > 0.3 * last_gain and not fresh:
            fresh = True  # convergence has turned linear, so the BFGS matrix is stale
            information = observed_information(objective, u, gradient, information, central=False)
            continue
        length = np.abs(step).max()
        step *= min(1, reach / length)
        moved, new_value, new_gradient = _line_search(objective, u, value, gradient, step)
        stalls = stalls + 1 if new_value - value <= _rounding(value) + 1e-10 else 0
        if np.abs(moved - u).max() > 0.99 * reach:
            reach *= 1.5
        information = _bfgs_update(information, moved - u, gradient - new_gradient)
        u, value, gradient = moved, new_value, new_gradient
        last_gain, fresh, central = gain, False, False
    creeping = last_gain < STALLED_GAIN_TOLERANCE and not exact
    return Optimum(u, value, gradient, information, creeping, start)


def _rounding(value: float) -> float:
    return 1e-14 * abs(value)


def _line_search(
    objective: Objective, u: Floats, value: float, gradient: Floats, step: Floats
) -> tuple[Floats, float, Floats]:
    for shrink in 0.3 ** np.arange(20):
        trial = np.clip(u + shrink * step, objective.low, objective.high)
        new_value, new_gradient = objective(trial)
        if new_value - value >= 1e-3 * max(gradient @ (trial - u), 0) - _rounding(value):
            return trial, new_value, new_gradient
    return u, value, gradient


def _newton_step(
    objective: Objective, u: Floats, gradient: Floats, information: Floats, reach: float
) -> Floats:
    """The step uphill, with negative curvature reflected and blocked coordinates left alone.

    A damping that vanishes with the gradient keeps the search from wandering along a ridge.
    """
    at_low, at_high = u <= objective.low, u >= objective.high
    blocked = (at_low & (gradient <= 0)) | (at_high & (gradient >= 0))
    while True:
        step, free = np.zeros_like(u), np.flatnonzero(~blocked)
        if free.size == 0:
            return step
        block, slope = information[free][:, free], gradient[free]
        damping = DAMPING * np.abs(slope).max() / reach
        scale = np.sqrt(np.abs(block.diagonal()) + damping + 1e-12)
        curvatures, axes = np.linalg.eigh(block / scale / scale[:, None])
        reflected = axes * np.maximum(np.abs(curvatures), 1e-9) @ axes.T
        reflected.flat[:: len(free) + 1] += damping / scale**2
        step[free] = np.linalg.solve(reflected, slope / scale) / scale
        outward = (at_low & (step < 0)) | (at_high & (step > 0))
        if not outward.any():
            return step
        blocked |= outward


def _bfgs_update(information: Floats, step: Floats, change: Floats) -> Floats:
    predicted = information @ step
    seen, expected = step @ change, step @ predicted
    if seen <= 0 or expected <= 0:
        return information
    with np.errstate(all="ignore"):
        update = np.outer(change, change / seen) - np.outer(predicted, predicted / expected)
    return information + update if np.isfinite(update).all() else information


def difference_steps(rough: Floats, central: bool) -> Floats:
    """At most a hundredth of a standard error, as far as the ``rough`` information tells."""
    steps = np.clip(0.01 / np.sqrt(np.abs(rough.diagonal()) + 1), 1e-9, 1e-4)
    return steps if central else 0.05 * steps


def observed_information(
    objective: Objective,
    u: Floats,
    gradient: Floats,
    rough: Floats | None = None,
    central: bool = True,
) -> Floats:
    """The objective's own information, or else minus the differences of its exact gradient."""
    moving = objective.low < objective.high
    if objective.information is not None:
        with np.errstate(all="ignore"):
            if np.isfinite(supplied := objective.information(u)).all():
                return supplied * np.outer(moving, moving)
    steps = difference_steps(np.eye(len(u)) if rough is None else rough, central)
    rows = np.zeros((len(u), len(u)))
    for j in np.flatnonzero(moving):
        ends = [(u[j], gradient)]
        for x in (u[j] + steps[j], u[j] - steps[j]):
            if objective.low[j] <= x <= objective.high[j] and (central or len(ends) == 1):
                shifted = u.copy()
                shifted[j] = x
                value, shifted_gradient = objective(shifted)
                if value > -np.inf:
                    ends.append((x, shifted_gradient))
        if len(ends) > 1:
            (x, first), (y, second) = ends[-2:]
            rows[j] = moving * (first - second) / (y - x)
    return (rows + rows.T) / 2
