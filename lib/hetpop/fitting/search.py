"""From a model and a sample to a judged maximum of the likelihood."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hetpop._numerics import BLOCK_ROWS
from hetpop._types import Floats
from hetpop.estimation.diagnosis import Diagnosis, diagnose, finish
from hetpop.estimation.newton import (
    Objective,
    Optimum,
    difference_steps,
    maximize,
    observed_information,
)
from hetpop.fitting.curvature import chain_rule_applies, hessian
from hetpop.fitting.likelihood import Likelihood
from hetpop.fitting.model import Model
from hetpop.fitting.sample import Sample

PILOT_ROWS, PILOT_FAILURES = 4000, 200  # enough to start the whole sample within Newton's reach
SAME_HEIGHT = 1e-7  # above rounding, and far below any difference that matters
CLEAR_GAIN = 2.0  # in log-likelihood: about what the test for heterogeneity calls significant
EXTREME_FRAILTY = (
    4.0  # the coordinate of variance 54, where small samples can have a second maximum
)

Maximizer = Callable[[Model, Sample, Objective], Optimum]


def search(model: Model, sample: Sample, maximizer: Maximizer) -> tuple[Optimum, Diagnosis]:
    """Explore for the highest optimum and judge it. A large sample is explored on a part of it."""
    optimum, diagnosis = _search(model, sample, maximizer)
    if not diagnosis.is_maximum and model.baseline.underflows(model.split(optimum.point)[0]):
        diagnosis = _with_origin_moved(model, sample, maximizer) or diagnosis
    return optimum, diagnosis


def _with_origin_moved(model: Model, sample: Sample, maximizer: Maximizer) -> Diagnosis | None:
    """The verdict on a search that ran out of floats, if a later origin of time has a maximum."""
    failed = sample.time[sample.failed > 0]
    if not failed.size or (origin := failed.min() - np.ptp(failed)) <= 0 or not np.ptp(failed):
        return None
    ages = {name: getattr(sample, name) for name in ("lower", "upper", "entry", "limit")}
    later: dict[str, Any] = {k: (t - origin).clip(min=0) for k, t in ages.items() if t is not None}
    moved = replace(sample, **later)
    optimum, diagnosis = _search(model, moved, maximizer)
    if not diagnosis.is_maximum or optimum.value == -np.inf:
        return None
    reason = (
        "The hazard at age 0 is too small for floating point, so the search stopped short of the "
        f"maximum. Move the origin: subtract about {origin:.6g} from every time."
    )
    return Diagnosis.failed("not_converged", 0 * optimum.point, reason)


def _search(model: Model, sample: Sample, maximizer: Maximizer) -> tuple[Optimum, Diagnosis]:
    blocks = [Likelihood(model, block) for block in sample.blocks(BLOCK_ROWS)]

    def loglik(u: Floats) -> tuple[float, Floats]:
        values, gradients = zip(*(block(u) for block in blocks), strict=True)
        return sum(values), sum(gradients[1:], gradients[0])

    objective = Objective(loglik, *model.bounds)
    every = min(len(sample) // PILOT_ROWS, int(np.count_nonzero(sample.failed)) // PILOT_FAILURES)
    # A pilot on more than a quarter of the rows would save little.
    if every >= 4 and (part := sample.thinned(every)).failures > 0:
        small = Likelihood(model, part).objective
        pilot, diagnosis = finish(small, maximizer(model, part, small))
        if diagnosis.is_maximum:
            information = pilot.information * sample.failures / part.failures
            optimum = maximize(objective, pilot.point, information)
            optimum = replace(optimum, information=_information(blocks, objective, optimum))
            if (diagnosis := diagnose(objective, optimum)).is_maximum:
                return optimum, diagnosis
    optimum = maximizer(model, sample, objective)
    if optimum.value == -np.inf:
        raise ValueError(
            f"The likelihood of {model.name} is zero or infinite at the starting values. Some "
            "observation is impossible, or has an infinite density, as a failure at the very start "
            "of life has under a stable frailty. Check the values in fixed, or give some in start."
        )
    return finish(objective, optimum)


def _information(blocks: list[Likelihood], objective: Objective, optimum: Optimum) -> Floats:
    """The pilot has ruled out a ridge, so the cheaper one-sided differences are enough."""
    u, rough = optimum.point, optimum.information
    if all(map(chain_rule_applies, blocks)):
        steps = difference_steps(rough, central=False) * (objective.low < objective.high)
        steps[u + steps > objective.high] *= -1
        objective = replace(
            objective, information=lambda u: -np.sum([hessian(b, u, steps) for b in blocks], axis=0)
        )
    return observed_information(objective, u, optimum.gradient, rough, central=False)


def best_optimum(optima: list[Optimum], model: Model, sample: Sample) -> Optimum:
    """The first of the optima that are as high as any, passing over degenerate ones if it can."""
    is_degenerate = model.baseline.is_degenerate
    optima = [p for p in optima if not is_degenerate(model.split(p.point)[0], sample)] or optima
    top = max(optimum.value for optimum in optima)
    return next(optimum for optimum in optima if optimum.value >= top - SAME_HEIGHT)


def multistart(
    model: Model, sample: Sample, objective: Objective, start: Mapping[str, Any]
) -> Optimum:
    """The highest optimum from several starts, and from the best of each nested model."""
    given = {**start, **model.fixed}
    slopes = [p.coordinate(given.get(p.name, 0.0)) for p in model.slopes]
    origins = [np.concatenate([u, slopes]) for u in model.baseline.starts(sample, given)]
    if model.has_frailty:
        best, nested = _maximize_with_frailty(model, sample, objective, start, origins)
    else:
        best, nested = best_optimum([maximize(objective, u) for u in origins], model, sample), []
    names = [p.name for p in model.parameters]
    for name, value in (*model.baseline.special_cases, *model.frailty.special_cases):
        if name not in given:
            case, j = model.replace(fixed={**model.fixed, name: value}), names.index(name)
            held = objective.holding(j, case.bounds[0][j])
            nested.append(multistart(case, sample, held, start))
    for lesser in nested:
        if lesser.value > best.value + SAME_HEIGHT:
            best = replace(maximize(objective, lesser.point), start=lesser.start)
    return best


def _maximize_with_frailty(
    model: Model,
    sample: Sample,
    objective: Objective,
    start: Mapping[str, Any],
    origins: list[Floats],
) -> tuple[Optimum, list[Optimum]]:
    """The best search from the fit without frailty, and that fit if it is nested in the model."""
    plain = model.without_frailty()
    null = multistart(plain, sample, Likelihood(plain, sample).objective, {})
    j = len(null.point)  # the first coordinate of the frailty

    def maximize_from(first: Floats, frailty: Floats) -> Optimum:
        optimum = maximize(objective, np.concatenate([first, frailty]))
        return replace(optimum, start=np.concatenate([null.start, frailty]))

    ran_away = not null.converged or np.abs(null.point - null.start).max(initial=0) > 10
    firsts = origins if start or ran_away or len(origins) > 1 else [null.point]
    # Failures that share a frailty measure it directly. Otherwise it competes with the baseline's
    # shape, and the likelihood can have a second maximum.
    shared = sample.cluster is not None and np.bincount(sample.cluster, sample.failed).max() > 1
    optima: list[Optimum] = []
    for frailty in model.frailty.starts({**start, **model.fixed}):
        optima += [maximize_from(first, frailty) for first in firsts]
        best = best_optimum(optima, model, sample)
        if shared and best.converged and best.value > null.value + CLEAR_GAIN:
            break
    if not (model.moving[j:][:1].any() and np.isfinite(objective.low[j])):
        return best, []
    if best.value < null.value + CLEAR_GAIN and objective.high[j] > EXTREME_FRAILTY:
        best = _try_extreme_frailty(best, objective, j, null.value)
    point = np.concatenate([null.point, objective.low[j:][:1], frailty[1:]])
    return best, [replace(null, point=point, start=np.concatenate([null.start, frailty]))]


def _try_extreme_frailty(best: Optimum, objective: Objective, j: int, null_value: float) -> Optimum:
    """A higher maximum at an extreme frailty, if there is one. An endless rise is none."""
    held = maximize(objective.holding(j, EXTREME_FRAILTY), best.point, iterations=30)
    if not held.value > null_value - CLEAR_GAIN:
        return best
    found = replace(maximize(objective, held.point, iterations=30), start=best.start)
    higher = found.converged and found.value > best.value + SAME_HEIGHT
    return found if higher and finish(objective, found)[1].is_maximum else best
