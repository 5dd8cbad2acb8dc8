"""Quantiles, tables of predictions, bounds without failures, right truncation and misfit."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import hetpop as hp

Z = stats.norm.ppf(0.975)


def test_limits_of_the_b10_life_are_the_delta_method_by_hand():
    fit = hp.fit(hp.Lifetimes(hp.datasets.load("ball_bearings").megacycles), hp.Weibull)
    (shape, scale), w = fit.params.values(), np.log(-np.log(0.9))
    slope = np.array([-w / shape**2, 1 / scale])
    half = Z * np.sqrt(slope @ fit.covariance.to_numpy() @ slope)
    expected = scale * np.exp(w / shape + np.array([0, -half, half]))
    assert fit.quantile([0.1, 0.5]).loc[0.1].tolist() == pytest.approx(expected)
    with pytest.raises(ValueError, match="q must lie between"):
        fit.quantile(10)


def test_a_quantile_that_is_never_reached_keeps_an_honest_lower_limit(circuits):
    fit = hp.fit_mixture(circuits, hp.Weibull, 1, immune=True)
    near, far = (fit.quantile(q).iloc[0] for q in (0.008, 0.5))
    assert near.estimate == near.upper == far.lower == np.inf
    assert fit.band(near.lower, "cdf").upper.item() == pytest.approx(0.008)


@pytest.mark.parametrize("options", [{}, {"frailty": 2}, {"cluster": 21}])
def test_a_table_is_predicted_like_its_rows(kidney, kidney_fit, options):
    table = kidney.iloc[[9, 3, 40]]
    together = kidney_fit.predict(table, **options)
    laws = [kidney_fit.predict(row, **options) for row in table.to_dict("records")]
    for method in ("sf", "cdf", "pdf", "hazard", "cumhazard", "ppf"):
        found = getattr(together, method)([0, 0.2, 0.9])
        assert found.index.equals(table.index)
        expected = np.array([getattr(law, method)([0, 0.2, 0.9]) for law in laws])
        assert found.to_numpy() == pytest.approx(expected)
    assert together[1:].mean().tolist() == pytest.approx([law.mean() for law in laws[1:]])
    both = kidney_fit.quantile([0.1, 0.5], covariates=table)
    assert both.loc[3].equals(kidney_fit.quantile([0.1, 0.5], covariates=table.loc[3]))


def test_a_dict_of_columns_keeps_their_labels(kidney, kidney_fit):
    table = kidney.iloc[[9, 3, 40]]
    expected = kidney_fit.predict(table).sf([10, 100])
    for female in (table.female, table.female.to_numpy()):
        assert (
            kidney_fit.predict({"age": table.age, "female": female}).sf([10, 100]).equals(expected)
        )
    reordered = kidney_fit.predict({"age": table.age[::-1], "female": table.female})
    assert reordered.sf([10, 100]).equals(expected)


@pytest.mark.parametrize(("library", "make"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_tables_are_read_by_name(kidney_fit, library, make):
    rows = {"age": [28, 60], "female": [0, 1]}
    table = getattr(pytest.importorskip(library), make)(rows)
    assert kidney_fit.predict(table).sf(100).equals(kidney_fit.predict(pd.DataFrame(rows)).sf(100))


@pytest.mark.parametrize("shape", [0.3, 2, 20])
def test_a_test_without_failures_gives_the_weibayes_bound(shape):
    hours = np.array([100, 200, 300.0])
    fit = hp.fit(hp.Lifetimes(hours, [0, 0, 0]), hp.Weibull, fixed={"shape": shape})
    profile, exact = ((hours**shape).sum() / np.array([Z**2 / 2, -np.log(0.05)])) ** (1 / shape)
    assert fit.status == "no_maximum"
    assert fit.confint().loc["scale"].tolist() == pytest.approx([profile, np.inf], rel=1e-4)
    assert f"scale is at least {exact:.4g}" in " ".join(str(fit.summary()).split())
    b10 = profile * (-np.log(0.9)) ** (1 / shape)
    assert fit.quantile(0.1).iloc[0].tolist() == pytest.approx([np.inf, b10, np.inf], rel=1e-4)


def test_no_failures_bound_a_rate_by_the_rule_of_three():
    fit = hp.fit(hp.Lifetimes([400, 600], [0, 0]), hp.Exponential)
    assert "rate is at most 0.002996" in fit.message
    assert fit.band(1000, level=0.9856).iloc[0].tolist() == pytest.approx([1, 0.05, 1], abs=1e-4)
    assert fit.plot(Figure().subplots()).lines


def test_right_truncation_is_the_conditional_likelihood():
    rng = np.random.default_rng(0)
    life, entry, limit = 3 * rng.weibull(2, 400), rng.choice([0, 1], 400), rng.uniform(2, 6, 400)
    limit[::5] = np.inf
    life, entry, limit = (x[(entry < life) & (life < limit)] for x in (life, entry, limit))

    def minus_loglik(p):
        law = stats.weibull_min(p[0], scale=p[1])
        return -np.sum(law.logpdf(life) - np.log(law.sf(entry) - law.sf(limit)))

    best = optimize.minimize(minus_loglik, [2, 3])
    fit = hp.fit(hp.Lifetimes(life, entry=entry, right_truncation=limit), hp.Weibull)
    assert [*fit.params.values(), fit.loglik] == pytest.approx([*best.x, -best.fun], rel=1e-5)
    law = fit.model
    shares = (law.sf(entry) - law.sf(life)) / (law.sf(entry) - law.sf(limit))
    assert fit.misfit().statistic == pytest.approx(stats.kstest(shares, "uniform").statistic)
    assert fit.plot(Figure().subplots()).get_xlabel() == "Cox–Snell residual"
    with pytest.raises(ValueError, match="different data"):
        hp.compare(fit, hp.fit(hp.Lifetimes(life, entry=entry), hp.Weibull))


def test_misfit_of_complete_lives_is_kolmogorovs_test_and_is_noted():
    times = np.exp(9 - np.random.default_rng(0).gamma(0.4, 4, 100))
    fit = hp.fit(hp.Lifetimes(times), hp.LogNormal)
    expected = stats.kstest(times, fit.model.cdf, method="asymp")
    assert (fit.misfit().statistic, fit.misfit().pvalue) == pytest.approx(tuple(expected))
    assert "further from this model" in fit.summary().notes[0]


def test_misfit_of_a_known_law_under_censoring_keeps_its_level():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(150):
        life, end = rng.exponential(size=(2, 100))
        data = hp.Lifetimes(np.minimum(life, end), life < end)
        pvalues.append(hp.fit(data, hp.Exponential, fixed={"rate": 1}).misfit().pvalue)
    assert stats.binom.ppf(0.001, 150, 0.2) < np.sum(np.less(pvalues, 0.2))
    assert np.sum(np.less(pvalues, 0.2)) < stats.binom.ppf(0.999, 150, 0.2)


def test_misfit_of_inspections_is_the_gap_at_the_inspections():
    data = hp.Lifetimes.from_intervals([0, 1, 2], [1, 2, np.inf], count=[10, 60, 30])
    fit = hp.fit(data, hp.Exponential)
    assert fit.misfit().statistic == pytest.approx(abs(fit.model.sf([1, 2]) - [0.9, 0.3]).max())
    assert fit.misfit().pvalue is None


def test_misfit_of_exposures_is_the_deviance(danish_women):
    fit, deaths = hp.fit(danish_women, hp.Gompertz), danish_women.deaths
    saturated = stats.poisson.logpmf(deaths, deaths).sum()
    assert fit.misfit().statistic == pytest.approx(2 * (saturated - fit.loglik))
