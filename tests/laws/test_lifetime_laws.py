"""Lifetime laws against mpmath, SciPy and closed forms."""

from dataclasses import dataclass
from typing import ClassVar

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import hetpop as hp


def normal_cumhazard(score):
    return -mp.log1p(-mp.ncdf(score)) if score < 0 else -mp.log(mp.ncdf(-score))


TEXTBOOK_CUMHAZARDS = [
    (hp.Exponential(0.75), lambda t: 0.75 * t),
    (hp.Weibull(0.25, 3), lambda t: (t / 3) ** 0.25),
    (hp.Weibull(8, 3), lambda t: (t / 3) ** 8),
    (hp.Gompertz(1e-4, 0.125), lambda t: 1e-4 * mp.expm1(t / 8) * 8),
    (hp.Gompertz(2, 1e-12), lambda t: 2 * mp.expm1(1e-12 * t) / 1e-12),
    (hp.Gompertz(2, -1e-6), lambda t: -2 * mp.expm1(-1e-6 * t) / 1e-6),
    (hp.GompertzMakeham(1e-4, 0.125, 0.5), lambda t: 1e-4 * mp.expm1(t / 8) * 8 + t / 2),
    (hp.PiecewiseConstant([2], [3, 0.5]), lambda t: 3 * t if t < 2 else 5 + t / 2),
    (hp.LogNormal(1, 0.25), lambda t: normal_cumhazard((mp.log(t) - 1) * 4)),
    (hp.Pareto(2, 2000), lambda t: 2000 * mp.log(t / 2)),
    (hp.BirnbaumSaunders(0.25, 3), lambda t: normal_cumhazard(4 * (t - 3) / mp.sqrt(3 * t))),
    (
        hp.Mixture([hp.Exponential(1), hp.Weibull(2, 1)], [0.25, 0.75]),
        lambda t: -mp.log(mp.exp(-t) / 4 + 3 * mp.exp(-t * t) / 4),
    ),
]


@pytest.mark.parametrize(("law", "exact"), TEXTBOOK_CUMHAZARDS)
def test_logsf_and_hazard_agree_with_mpmath(law, exact):
    times = law.inverse_cumhazard(np.logspace(-12, 6, 19))
    assert_allclose(law.logsf(times), [-float(exact(mp.mpf(t))) for t in times], rtol=1e-10)
    slopes = [mp.diff(exact, mp.mpf(t), h=mp.mpf(t) * 1e-22) for t in times]
    assert_allclose(law.hazard(times), np.array(slopes, dtype=float), rtol=1e-10)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (hp.Exponential(2), stats.expon(scale=0.5)),
        (hp.Weibull(1.7, 3), stats.weibull_min(1.7, scale=3)),
        (hp.Gompertz(0.1, 0.5), stats.gompertz(0.2, scale=2)),
        (hp.LogNormal(0.5, 0.7), stats.lognorm(0.7, scale=np.exp(0.5))),
        (hp.Pareto(0.5, 3.5), stats.pareto(3.5, scale=0.5)),
        (hp.BirnbaumSaunders(0.6, 2), stats.fatiguelife(0.6, scale=2)),
        (hp.Population(hp.Exponential(1), hp.GammaFrailty(0.25)), stats.lomax(4, scale=4)),
    ],
)
def test_every_method_agrees_with_scipy(law, peer):
    t, q = np.array([-1, 0.1, 0.7, 2, 6]), [0, 1e-6, 0.3, 0.999, 1]
    for method in ("sf", "logsf", "cdf", "pdf", "logpdf"):
        assert_allclose(getattr(law, method)(t), getattr(peer, method)(t), rtol=1e-10)
    assert_allclose(law.ppf(q), peer.ppf(q), rtol=1e-9)
    assert_allclose([law.mean(), law.var()], [peer.mean(), peer.var()], rtol=1e-7)


def test_birnbaum_saunders_tail_where_scipy_underflows():
    exact = -normal_cumhazard((10 - mp.mpf("0.1")) / 0.17)
    assert hp.BirnbaumSaunders(0.17, 1).logsf(100) == pytest.approx(float(exact), rel=1e-13)


def test_birnbaum_saunders_by_lambda_and_theta():
    law = hp.BirnbaumSaunders.from_lambda_theta(2, 100)
    assert law.lambda_theta == (2, 100)
    assert law.cdf(25) == pytest.approx(stats.norm.cdf(2 * (0.5 - 2)))


def test_draws_follow_the_law(law):
    draws, t = law.rvs(20_000, rng=1), np.array([0.3, 1, 2, 5, 15, 1e300])
    assert np.array_equal(draws, law.rvs(20_000, rng=np.random.default_rng(1)))
    assert abs((draws[:, None] <= t).mean(axis=0) - law.cdf(t)).max() < 2 / np.sqrt(draws.size)


def test_shapes_are_kept(law):
    for method in (law.sf, law.hazard, law.logpdf, law.ppf, law.inverse_cumhazard):
        assert isinstance(method(0.5), float)
        assert method([[0.1, 0.5, 0.9]] * 2).shape == (2, 3)
        assert method([]).shape == (0,)
    assert isinstance(law.rvs(rng=0), float)
    assert law.rvs((2, 3), rng=0).shape == (2, 3)


def lomax(variance):
    return hp.Population(hp.Exponential(1), hp.GammaFrailty(variance))


@pytest.mark.parametrize(
    ("law", "mean", "var"),
    [
        (hp.Pareto(1, 1), np.inf, np.inf),
        (hp.Gompertz(1, -1e-6), np.inf, np.inf),
        (hp.Immune(), np.inf, np.inf),
        (hp.PiecewiseConstant([1], [1, 0]), np.inf, np.inf),
        (hp.PiecewiseConstant([5], [0, 2]), 5.5, 0.25),
        (hp.Mixture([hp.Exponential(1), hp.Immune()], [0.999, 0.001]), np.inf, np.inf),
        (hp.Mixture([hp.Exponential(1), hp.Immune()], [1, 0]), 1, 1),
        (hp.Mixture([hp.Exponential(1), hp.Exponential(0.5)], [0.5, 0.5]), 1.5, 2.75),
        (hp.Population(hp.Exponential(1), hp.PVFFrailty(1, -1)), np.inf, np.inf),
        (hp.Population(hp.Weibull(2, 1e-9), hp.StableFrailty(0.5)), 1e-9, 1e-18),
        (hp.Population(hp.Exponential(1), hp.LogNormalFrailty(1)), 2, 12),  # E 1/Z = 2, E 1/Z² = 8
        (lomax(2), np.inf, np.inf),
        (lomax(1), np.inf, np.inf),
        (lomax(0.999), 1000, np.inf),
        (lomax(0.5), 2, np.inf),
        (lomax(0.4), 1 / 0.6, 1 / (0.6**2 * 0.2)),
    ],
)
def test_moments_in_closed_form_including_infinite_ones(law, mean, var):
    assert_allclose([law.mean(), law.var()], [mean, var], rtol=1e-8)


def test_shares_of_two_exponential_groups():
    mixture = hp.Mixture([hp.Exponential(1), hp.Exponential(3)], [0.5, 0.5])
    t = np.array([0, 1, 5, 300])
    assert_allclose(mixture.shares(t)[:, 1], 1 / (1 + np.exp(2 * t)), rtol=1e-12)
    assert_allclose(mixture.shares([-1, np.inf]), [[0.5, 0.5], [1, 0]])


@dataclass(frozen=True)
class LogLogistic(hp.LifetimeLaw):
    shape: float
    domains: ClassVar = {"shape": "positive"}

    def _cumhazard(self, t):
        return np.log1p(t**self.shape)


def test_a_cumulative_hazard_is_all_that_a_new_law_needs():
    law, peer, t = LogLogistic(3), stats.fisk(3), np.array([0, 0.01, 1, 50, np.inf])
    assert_allclose(law.pdf(t[:-1]), peer.pdf(t[:-1]), rtol=1e-9)
    assert_allclose(law.ppf([0.01, 0.7]), peer.ppf([0.01, 0.7]), rtol=1e-12)
    assert_allclose([law.mean(), law.var()], [peer.mean(), peer.var()], rtol=1e-8)
    assert law.hazard(np.inf) == 0
    assert LogLogistic(1).hazard(0) == pytest.approx(1)
    assert LogLogistic(1).mean() == LogLogistic(2).var() == np.inf
    with pytest.raises(ValueError, match="shape"):
        LogLogistic(-1)


def law_of(formula):
    return type("Formula", (hp.LifetimeLaw,), {"_cumhazard": staticmethod(formula)})()


def test_a_formula_may_be_undefined_beyond_the_longest_life():
    uniform = law_of(lambda t: -np.log1p(-t / 10))
    assert_allclose(uniform.ppf([0.1, 0.5]), [1, 5])
    assert_allclose(uniform.inverse_cumhazard(100), 10)
    assert_allclose([uniform.mean(), uniform.var()], [5, 100 / 12], rtol=1e-5)


@pytest.mark.parametrize("beyond", [np.nan, np.inf])
def test_the_hazard_holds_up_to_the_end_of_a_bounded_life(beyond):
    uniform = law_of(lambda t: np.where(t < 10, -np.log1p(-t / 10), beyond))
    t = 10 - np.geomspace(1e-6, 5, 40)
    assert_allclose(uniform.hazard(t), 1 / (10 - t), rtol=1e-5)
    assert_allclose(uniform.pdf(t), 0.1, rtol=1e-5)


def test_a_formula_may_overflow_far_beyond_its_quantiles():
    rising, levelling = law_of(lambda t: t**4 / (1 + t**3)), law_of(lambda t: t**4 / (1 + t**4))
    assert_allclose(rising.inverse_cumhazard([1 / 2, 16 / 9]), [1, 2])
    assert_allclose(levelling.inverse_cumhazard([16 / 17, 2]), [2, np.inf])
    assert levelling.mean() == np.inf
