"""A lifetime law is its cumulative hazard; everything else follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from hetpop import _checks
from hetpop._numerics import HUGE, Size, elementwise, first_reaching
from hetpop._parameters import Parametrised
from hetpop._types import Floats, Seed

_PROBES = np.array([1e1, 1e2, 1e3, 1e6, 1e12, 1e25, 1e50, 1e100, HUGE])
_PANEL_CUMHAZARDS = np.array([1e-16, 1e-8, 1e-4, 0.01, 0.1, 0.5, 1, 2, 4, 10, 40, 200, 2000])


class LifetimeLaw(Parametrised, ABC):
    r"""The law of a lifetime :math:`T`, defined by its cumulative hazard :math:`H(t)`.

    Methods take a number or an array of times. Negative times, 0 and ``inf`` give the limiting
    values, and NaN gives NaN. If :math:`H(\infty)` is finite the law is defective: some units
    never fail, and their lifetime is ``inf``.

    A new law is a frozen dataclass with a method ``_cumhazard(t)`` for a flat array of times, and
    with ``domains``, which calls each parameter "positive", "non_negative", "real" or "unit".
    Closed forms of ``_loghazard``, ``_inverse_cumhazard``, ``mean`` and ``var`` are optional.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import hetpop as hp
    >>> @dataclass(frozen=True)
    ... class Rayleigh(hp.LifetimeLaw):
    ...     slope: float
    ...     domains = {"slope": "positive"}
    ...     def _cumhazard(self, t):
    ...         return self.slope * t**2 / 2
    >>> print(f"{Rayleigh(2).hazard(3):.4f} {Rayleigh(2).mean():.4f}")
    6.0000 0.8862
    """

    @abstractmethod
    def _cumhazard(self, t: Floats) -> Floats: ...

    def _loghazard(self, t: Floats) -> Floats:
        """May be NaN where it is an indeterminate form, at 0 or inf."""
        return self._differenced_loghazard(t, 1e-4)

    def _differenced_loghazard(self, t: Floats, step: float) -> Floats:
        H = self._cumhazard
        near, far = (H(t * (1 + h)) - H(t * (1 - h)) for h in (step, 2 * step))
        values = np.log(np.maximum(8 * near - far, 0) / (12 * step * t))
        # A step must be short beside what is left of a bounded life.
        if step > 1e-11 and (steep := ~(abs(far - 2 * near) <= 1e-3 * near)).any():
            steep[steep] = np.isfinite(H(t[steep])) & ~np.isfinite(H(t[steep] * (1 + 100 * step)))
            if steep.any():
                values[steep] = self._differenced_loghazard(t[steep], step / 100)
        return values

    def _inverse_cumhazard(self, H: Floats) -> Floats:
        # A formula may be NaN past the longest life, or where it overflows after levelling off.
        t = first_reaching(lambda t: np.fmin(self._cumhazard(t), np.inf), H)
        if (undefined := np.isnan(self._cumhazard(t))).any():
            halfway, last = (self._cumhazard(t * share) for share in (0.5, 1 - 1e-9))
            t[undefined & (halfway > last * (1 - 1e-9))] = np.inf
        return t

    def _growth(self, t: Floats) -> tuple[Floats, Floats]:
        """log H and log(hazard / H), which a law can supply even where H overflows."""
        log_cumhazard = np.log(self._cumhazard(t))
        return log_cumhazard, self._loghazard(t) - log_cumhazard

    def _loghazard_limit(self, probes: Floats) -> float:
        """The level at which the log hazard settles along `probes`, or the infinity it runs to."""
        values = self._loghazard(probes)
        values = values[~np.isnan(values)]
        if values.size < 2:
            return np.nan
        before, last = values[-2:]
        settled = np.isinf(last) or abs(last - before) < 1e-9
        return last if settled else np.copysign(np.inf, last - before)

    def _loghazard_with_limits(self, t: Floats) -> Floats:
        values = self._loghazard(t)
        undefined = np.isnan(values)
        for end, probes in ((t < 1, 1 / _PROBES), (t >= 1, _PROBES)):
            if (undefined & end).any():
                values = np.where(undefined & end, self._loghazard_limit(probes), values)
        return values

    @staticmethod
    def _over_times(function: Callable[[Floats], Floats], t: ArrayLike, before: float) -> Floats:
        t = _checks.numbers("t", t)
        values = function(np.where(t > 0, t, 0.0).ravel()).reshape(t.shape)
        return np.where(t >= 0, values, np.where(t < 0, before, np.nan))

    @elementwise
    def cumhazard(self, t: ArrayLike) -> Any:
        """The cumulative hazard H(t)."""
        return self._over_times(self._cumhazard, t, before=0.0) + 0.0

    @elementwise
    def loghazard(self, t: ArrayLike) -> Any:
        """The logarithm of the hazard."""
        return self._over_times(self._loghazard_with_limits, t, before=-np.inf)

    @elementwise
    def hazard(self, t: ArrayLike) -> Any:
        """The hazard dH/dt: the failure rate among the survivors to t."""
        return np.exp(self.loghazard(t))

    def logsf(self, t: ArrayLike) -> Any:
        """log P(T > t) = −H(t), accurate where `sf` underflows."""
        return 0.0 - self.cumhazard(t)

    def sf(self, t: ArrayLike) -> Any:
        """The survival function P(T > t)."""
        return np.exp(-self.cumhazard(t))

    def cdf(self, t: ArrayLike) -> Any:
        """P(T ≤ t)."""
        return -np.expm1(-self.cumhazard(t))

    @elementwise
    def logpdf(self, t: ArrayLike) -> Any:
        """The logarithm of the density."""
        H = self.cumhazard(t)
        return np.where(np.isinf(H), -np.inf, self.loghazard(t) - H)

    @elementwise
    def pdf(self, t: ArrayLike) -> Any:
        """The density: hazard times survival."""
        return np.exp(self.logpdf(t))

    @elementwise
    def inverse_cumhazard(self, H: ArrayLike) -> Any:
        """The first time at which the cumulative hazard reaches H; inf if it never does."""
        H = _checks.up_to_infinity("H", H)
        return np.where(np.isnan(H), np.nan, self._inverse_cumhazard(H.ravel()).reshape(H.shape))

    @elementwise
    def ppf(self, q: ArrayLike) -> Any:
        """The time by which a fraction q has failed; inf if that many never do."""
        return self.inverse_cumhazard(-np.log1p(-_checks.probability("q", q)))

    def rvs(self, size: Size = None, rng: Seed = None) -> Any:
        """Draw lifetimes, with `rng` a seed or a NumPy generator."""
        H = np.random.default_rng(rng).exponential(size=_checks.draws(size))
        return self.inverse_cumhazard(H)

    def mean(self) -> float:
        """E T, which is inf for a defective law or a tail as heavy as 1/t."""
        return float(self._moment(1))

    def var(self) -> float:
        """Var T, which is inf for a defective law or a tail as heavy as 1/t²."""
        second = float(self._moment(2))
        return second if np.isinf(second) else second - self.mean() ** 2

    @elementwise
    def _moment(self, order: int) -> float:
        """∫ order t^order S d(log t) between quantiles, and a power-law tail far out."""
        far = HUGE if np.isfinite(self.cumhazard(HUGE)) else 0.999 * self.inverse_cumhazard(HUGE)
        tail_index = far * self.hazard(far)
        defective = np.isfinite(self.cumhazard(np.inf)) or np.isinf(far)
        if defective or tail_index <= order * (1 + 1e-9):
            return np.inf

        def integrand(log_t: float) -> float:
            return order * np.exp(order * log_t - self.cumhazard(np.exp(log_t)))

        edges = np.unique(np.log(self.inverse_cumhazard(_PANEL_CUMHAZARDS).clip(1 / HUGE, far)))
        first, last = edges[0], edges[-1]
        body, *_ = integrate.quad(
            integrand, first, last, points=edges, epsabs=0, epsrel=1e-11, limit=1000, full_output=1
        )
        tail = integrand(last) / (tail_index - order) if integrand(last) > 1e-17 * body else 0.0
        return np.exp(order * first) + body + tail
