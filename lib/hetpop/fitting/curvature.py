"""The Hessian of a likelihood in about two passes over its rows, however many covariates it has.

The covariates enter only through the cumulative hazards, so the chain rule gives their part
exactly. Only the baseline's terms and the frailty's moments are differenced, each on its own.
"""

import numpy as np

from hetpop._types import Floats
from hetpop.fitting.families.frailties import FrailtyFamily
from hetpop.fitting.groups import Groups
from hetpop.fitting.likelihood import Likelihood

RELATIVE_STEP = 1e-6  # in a group's total, where the slope of a log moment has eleven digits


def chain_rule_applies(likelihood: Likelihood) -> bool:
    """Whether each group's chance is one moment: no exposures, intervals or right truncation."""
    return likelihood.exposure is None and all(p.intervals is None for p in likelihood.parts)


def hessian(likelihood: Likelihood, u: Floats, steps: Floats) -> Floats:
    """The second derivatives at ``u``. A coordinate whose step is 0 is not differenced."""
    model, times, covariates = likelihood.model, likelihood.times, likelihood.covariates
    (baseline, slopes, frailty), (baseline_steps, _, frailty_steps) = map(model.split, (u, steps))
    terms, ratio = model.baseline.terms(baseline, times), np.exp(slopes @ covariates)
    cumhazard = terms.cumhazard * ratio
    jacobian = np.vstack([*(row * ratio for row in terms.d_cumhazard), covariates * cumhazard])
    first, second = len(baseline), len(jacobian)

    found, by_cumhazard, start = np.zeros((len(u), len(u))), np.empty(len(cumhazard)), 0
    for sign, groups in zip((1, -1), likelihood.parts, strict=False):
        own, start = slice(start, start + len(groups.times)), start + len(groups.times)
        bends, by_total = _through_totals(
            groups, model.frailty, frailty, frailty_steps, cumhazard[own], jacobian[:, own]
        )
        found += sign * bends
        by_cumhazard[own] = groups.per_time(sign * by_total)

    mixed = (covariates * by_cumhazard) @ jacobian.T
    found[first:second, :second] += mixed
    found[:first, first:second] += mixed[:, :first].T
    weights = by_cumhazard * ratio, likelihood.exact_count
    gradient = terms.gradient(*weights)
    for j in np.flatnonzero(baseline_steps):
        moved = baseline + np.diag(baseline_steps)[j]
        change = model.baseline.terms(moved, times).gradient(*weights) - gradient
        found[j, :first] += change / baseline_steps[j]
    return (found + found.T) / 2


def _through_totals(
    groups: Groups,
    family: FrailtyFamily,
    u: Floats,
    steps: Floats,
    cumhazard: Floats,
    jacobian: Floats,
) -> tuple[Floats, Floats]:
    """The Hessian as if the totals were linear in the coordinates, and the slope in each total."""
    total, weight = groups.totals(cumhazard), groups.weight
    d_total = np.array([groups.sums(row) for row in jacobian]).reshape(len(jacobian), len(total))
    _, slope, by_frailty = family.moments(u, groups.events, total)
    step = RELATIVE_STEP * np.where(total > 0, total, 1)
    bend = (family.moments(u, groups.events, total + step)[1] - slope) / step
    first = len(d_total)
    found = np.zeros((first + len(u),) * 2)
    found[:first, :first] = (d_total * (weight * bend)) @ d_total.T
    for j in np.flatnonzero(steps):
        _, moved_slope, moved = family.moments(u + np.diag(steps)[j], groups.events, total)
        mixed = d_total @ (weight * (moved_slope - slope)) / steps[j]
        found[first + j, :first] = found[:first, first + j] = mixed
        found[first + j, first:] = np.subtract(moved, by_frailty) @ weight / steps[j]
    return found, weight * slope
