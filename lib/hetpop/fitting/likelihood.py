"""The log-likelihood of every model, with its gradient.

It is the hazards of the exact failures, times the chance of each group's *exits*, over the chance
of its *arrival* in the data: that its members survived to a late entry, and failed before any right
truncation. See `Groups`. A name ``by_x`` holds derivatives with respect to ``x``.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from hetpop._threads import on_one_thread
from hetpop._types import Floats
from hetpop.estimation.newton import Objective
from hetpop.fitting.families.base import Times
from hetpop.fitting.groups import Groups
from hetpop.fitting.model import Model
from hetpop.fitting.sample import Sample


class Likelihood:
    """A model's log-likelihood on a sample, as a function of the model's coordinates."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model = model
        if not model.has_frailty:  # then the past says nothing, and an episode is a late entry
            sample = replace(sample, cluster=None, resumed=None)

        def where(mask: np.ndarray) -> np.ndarray:
            return np.flatnonzero(mask & (sample.weight > 0))

        exact, censored = sample.lower == sample.upper, sample.upper == np.inf
        rows = [where(exact), where(censored), where(~exact & ~censored)]
        resumed = where((sample.entry > 0) & ~sample.late)
        self.exits = Groups(sample, rows, sample.lower, sample.upper, resumed)
        self.exact_count = sample.failed[rows[0]]
        self.exposure = None if sample.exposure is None else sample.exposure[rows[0]]

        limit = np.full(len(sample), np.inf) if sample.limit is None else sample.limit
        none, late, limited = resumed[:0], sample.late & (limit == np.inf), limit < np.inf
        self.arrivals = None
        if late.any() or limited.any():
            rows = [none, where(late), where(limited)]
            self.arrivals = Groups(sample, rows, sample.entry, limit, none)

        self.parts = parts = [part for part in (self.exits, self.arrivals) if part is not None]
        self.times = Times(np.concatenate([part.times for part in parts]), len(self.exact_count))
        stacked = np.concatenate([part.stacked for part in parts])
        self.covariates = model.standardize(sample.covariates.T.take(stacked, -1).T)

    @property
    def objective(self) -> Objective:
        return Objective(self, *self.model.bounds)

    @on_one_thread
    def __call__(self, u: Floats) -> tuple[float, Floats]:
        baseline, slopes, frailty = self.model.split(u)
        terms = self.model.baseline.terms(baseline, self.times)
        cumhazard, loghazard = terms.cumhazard, terms.loghazard
        if len(slopes):
            log_ratio = slopes @ self.covariates
            ratio = np.exp(log_ratio)
            cumhazard, loghazard = cumhazard * ratio, loghazard + log_ratio[: len(loghazard)]
        part = self._lifetimes if self.exposure is None else self._exposures
        value, by_cumhazard, by_loghazard, by_frailty = part(frailty, cumhazard, loghazard)

        by_slopes = slopes
        if len(slopes):
            by_log_ratio = by_cumhazard * cumhazard
            by_log_ratio[: len(loghazard)] += by_loghazard
            by_slopes, by_cumhazard = self.covariates @ by_log_ratio, by_cumhazard * ratio
        by_baseline = terms.gradient(by_cumhazard, by_loghazard)
        return float(value), np.concatenate([by_baseline, by_slopes, by_frailty])

    def _lifetimes(
        self, frailty: Floats, cumhazard: Floats, loghazard: Floats
    ) -> tuple[float, Floats, Floats, Floats]:
        family, cut = self.model.frailty, len(self.exits.times)
        value, by_cumhazard, by_frailty = self.exits.loglik(family, frailty, cumhazard[:cut])
        if self.arrivals is not None:
            arrival = self.arrivals.loglik(family, frailty, cumhazard[cut:])
            value, by_frailty = value - arrival[0], by_frailty - arrival[2]
            by_cumhazard = np.concatenate([by_cumhazard, -arrival[1]])
        return value + self.exact_count @ loghazard, by_cumhazard, self.exact_count, by_frailty

    def _exposures(
        self, frailty: Floats, cumhazard: Floats, loghazard: Floats
    ) -> tuple[float, Floats, Floats, Floats]:
        """Deaths are Poisson at the population's hazard, the individual's times M₁ / M₀."""
        deaths, one = self.exact_count, np.ones(len(cumhazard), dtype=np.intp)
        first = self.model.frailty.moments(frailty, one, cumhazard)
        zeroth = self.model.frailty.moments(frailty, 0 * one, cumhazard)
        expected = self.exposure * np.exp(loghazard + first[0] - zeroth[0])
        value = np.sum(special.xlogy(deaths, expected) - expected - special.gammaln(deaths + 1))
        excess = deaths - expected
        by_frailty = [(a - b) @ excess for a, b in zip(first[2], zeroth[2], strict=True)]
        return value, excess * (first[1] - zeroth[1]), excess, np.array(by_frailty)

    def cumhazards(self, u: Floats) -> Floats:
        """The cumulative hazard at frailty 1, at each of the times of the exits."""
        baseline, slopes, _ = self.model.split(u)
        cumhazard = self.model.baseline.terms(baseline, self.times).cumhazard
        return (cumhazard * np.exp(slopes @ self.covariates))[: len(self.exits.times)]

    def population_hazards(self, u: Floats) -> Floats:
        """The hazard of the survivors at each exact time."""
        baseline, slopes, frailty = self.model.split(u)
        loghazard = self.model.baseline.terms(baseline, self.times).loghazard
        cumhazard = self.cumhazards(u)[self.times.exact]
        mean_frailty = -self.model.frailty.moments(frailty, 0 * self.exits.events, cumhazard)[1]
        return mean_frailty * np.exp(loghazard + slopes @ self.covariates[:, self.times.exact])

    def log_moments(self, u: Floats, power: int) -> Floats:
        """For each group, log E[Z^power times the likelihood given Z], up to a constant."""
        frailty = self.model.split(u)[2]
        return self.exits.chances(self.model.frailty, frailty, self.cumhazards(u), power).log
