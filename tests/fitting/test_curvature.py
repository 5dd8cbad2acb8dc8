"""A large sample's standard errors, which come by the chain rule."""

from dataclasses import dataclass
from importlib import import_module
from itertools import product

import numpy as np
import pytest

import hetpop as hp
from hetpop.fitting.curvature import chain_rule_applies, hessian

search = import_module("hetpop.fitting.search")
BASELINES = {
    hp.Exponential: {"rate": 0.3},
    hp.Weibull: {"shape": 1.4, "scale": 3},
    hp.Gompertz: {"rate": 0.2, "slope": -0.1},
    hp.GompertzMakeham: {"rate": 0.1, "slope": 0.3, "background": 0.05},
    hp.PiecewiseConstant: {"breaks": [1], "rates[0]": 0.2, "rates[1]": 0.5},
    hp.LogNormal: {"mu": 0.8, "sigma": 0.9},
    hp.BirnbaumSaunders: {"shape": 0.8, "scale": 2.5},
    hp.Pareto: {"threshold": 0.4, "index": 0.7},
}
FRAILTIES = {
    None: {},
    hp.GammaFrailty: {"variance": 0.6},
    hp.InverseGaussianFrailty: {"variance": 0.6},
    hp.LogNormalFrailty: {"variance": 0.6},
    hp.PVFFrailty: {"variance": 0.6, "power": -0.4},
    hp.StableFrailty: {"index": 0.7},
    hp.SquaredNormalFrailty: {"variance": 1.1},
}
STOP, EVENT = [0.5, 2, 4, 1.2, 3, 5, 6, 0], [1, 1, 0, 1, 1, 0, 1, 0]
LIVES = hp.Lifetimes(STOP, EVENT, [0, 0.7, 1, 0, 0, 0.6, 2, 0], [1, 2, 3, 1, 0, 1, 2, 1])
EPISODES = hp.Lifetimes.from_episodes(
    [0, 0.7, 2, 0.6, 1.2, 0, 5, 0], STOP, [2, 1, 0, 1, 1, 0, 1, 0], list("aaabbccd"), recurrent=True
)
ROWS = {
    "units": (LIVES, None),
    "clusters": (LIVES, [0, 0, 0, 1, 1, 2, 2, 3]),
    "episodes": (EPISODES, None),
}
X = np.random.default_rng(0).normal(size=(8, 2))


def second_differences(function, u, h=5e-4):
    """Of the value alone, so that no derivative of the library's is used."""
    steps, signs = h * np.eye(len(u)), list(product((1, -1), repeat=2))
    found = np.zeros((len(u), len(u)))
    for j, k in zip(*np.triu_indices(len(u)), strict=True):
        corners = [a * b * function(u + a * steps[j] + b * steps[k]) for a, b in signs]
        found[j, k] = found[k, j] = sum(corners) / (4 * h**2)
    return found


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize(
    ("baseline", "frailty"),
    [*product(BASELINES, [hp.GammaFrailty]), *product([hp.Exponential], FRAILTIES)],
)
def test_the_hessian_is_the_second_differences_of_the_log_likelihood(baseline, frailty, rows):
    data, cluster = ROWS[rows]
    fixed = BASELINES[baseline] | FRAILTIES[frailty] | {"x0": 0.4, "x1": -0.2}
    fit = hp.fit(data, baseline, frailty, covariates=X, cluster=cluster, fixed=fixed)
    likelihood, u = fit._likelihood, fit._optimum.point
    assert chain_rule_applies(likelihood)
    expected = second_differences(lambda u: likelihood(u)[0], u)
    found = hessian(likelihood, u, np.full(len(u), 1e-6))
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    cluster, x = np.arange(18_000) // 3, rng.normal(size=(18_000, 2))
    risk = rng.gamma(2, 0.5, 6000)[cluster] * np.exp(x @ [0.5, -0.3])
    life = (rng.exponential(size=len(x)) / risk) ** 0.7
    return life, {"covariates": x, "cluster": cluster}


@pytest.mark.parametrize(
    ("frailty", "fixed", "inspected"),
    [
        (hp.GammaFrailty, {}, False),
        (hp.GammaFrailty, {"shape": 1.5, "x1": 0}, False),
        (hp.LogNormalFrailty, {}, False),
        (hp.SquaredNormalFrailty, {"variance": 2}, False),
        (None, {}, True),
    ],
)
def test_a_pilot_changes_no_estimate_and_no_error(monkeypatch, large, frailty, fixed, inspected):
    life, columns = large
    data = hp.Lifetimes(life.clip(max=2), life < 2)
    if inspected:
        data = hp.Lifetimes.from_intervals(np.floor(life), np.ceil(life))
    monkeypatch.setattr(search, "BLOCK_ROWS", 5000)
    piloted = hp.fit(data, hp.Weibull, frailty, fixed=fixed, **columns)
    monkeypatch.setattr(search, "PILOT_ROWS", len(life))
    plain = hp.fit(data, hp.Weibull, frailty, fixed=fixed, start=piloted.params, **columns)
    assert piloted.status == plain.status == "converged"
    assert piloted.params == pytest.approx(plain.params, rel=1e-6)
    assert piloted.se == pytest.approx(plain.se, rel=1e-4, nan_ok=True)


@dataclass(frozen=True)
class Known(hp.LifetimeLaw):
    def _cumhazard(self, t):
        return t


def test_a_baseline_without_parameters_is_a_fixed_one(large):
    data = hp.Lifetimes(large[0] ** (1 / 0.7))
    known = hp.fit(data, Known, hp.GammaFrailty)
    held = hp.fit(data, hp.Exponential, hp.GammaFrailty, fixed={"rate": 1})
    assert known.se["variance"] == pytest.approx(held.se["variance"], rel=1e-5)
    nothing_free = hp.fit(data, Known)
    assert nothing_free.loglik == pytest.approx(-data.lower.sum())
    assert nothing_free.estimates.empty and "Known" in str(nothing_free.summary())
    assert nothing_free.band([1]).iloc[0].tolist() == pytest.approx([np.exp(-1)] * 3)
