"""A family of lifetime laws as a likelihood sees it."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hetpop._types import Floats
from hetpop.estimation.domains import Parameter, values
from hetpop.fitting.sample import Sample
from hetpop.laws import LifetimeLaw


class Times:
    """The times at which a likelihood needs the cumulative hazard; it needs the hazard itself at
    the first ``n_exact``. ``log`` is 0 at time 0, and ``zeros`` lists where that is."""

    def __init__(self, t: Floats, n_exact: int) -> None:
        self.t, self.exact = t, slice(0, n_exact)
        self.zeros = np.flatnonzero(t == 0)

    @cached_property
    def log(self) -> Floats:
        return np.log(np.where(self.t > 0, self.t, 1) if self.zeros.size else self.t)

    def constant(self, value: float) -> Floats:
        """``value`` at each exact time."""
        return np.full(self.exact.stop, float(value))


class Terms(NamedTuple):
    """The cumulative hazard and the log hazard, and their derivatives along each coordinate."""

    cumhazard: Floats
    loghazard: Floats
    d_cumhazard: list[Floats]
    d_loghazard: list[Floats]

    def gradient(self, by_cumhazard: Floats, by_loghazard: Floats) -> Floats:
        """The gradient of a function that has these derivatives by the two."""
        pairs = zip(self.d_cumhazard, self.d_loghazard, strict=True)
        return np.array([first @ by_cumhazard + second @ by_loghazard for first, second in pairs])


class Family:
    """The laws of one class, indexed by a vector of coordinates.

    A subclass sets ``parameters`` and supplies `guesses` and `_terms`. If a multiple of a hazard in
    the family is again in the family, ``level`` lists the coordinates that `shifted` changes.
    ``settings`` holds the constructor's arguments that are not coordinates. Each of the
    ``special_cases``, a name and a value, turns the family into another.
    """

    parameters: list[Parameter]
    level: tuple[int, ...] = ()
    special_cases: tuple[tuple[str, float], ...] = ()
    hazard_at_zero = True

    def __init__(self, kind: type[LifetimeLaw], sample: Sample, given: Mapping[str, Any]) -> None:
        self.kind, self.name = kind, kind.__name__
        self.settings: dict[str, Any] = {}
        self.read_from_data: dict[str, float] = {}
        self.parameters = self._parameters(sample, given)

    def _parameters(self, sample: Sample, given: Mapping[str, Any]) -> list[Parameter]:
        return [Parameter(name, domain) for name, domain in self.kind.domains.items()]

    def guesses(self, sample: Sample) -> list[list[float]]:
        """Rough values of the parameters: one set, or several if there may be several peaks."""
        raise NotImplementedError

    def _terms(self, u: Floats, times: Times) -> Terms:
        raise NotImplementedError

    def terms(self, u: Floats, times: Times) -> Terms:
        terms = self._terms(u, times)
        if times.zeros.size:
            for array in (terms.cumhazard, *terms.d_cumhazard):
                array[times.zeros] = 0
        return terms

    def law(self, u: Floats) -> LifetimeLaw:
        return self.kind(**values(self.parameters, u), **self.settings, **self.read_from_data)

    def shifted(self, u: Floats, log_ratio: float) -> Floats:
        """The coordinates of the law whose hazard is ``exp(log_ratio)`` times as high."""
        u = u.copy()
        u[list(self.level)] += log_ratio
        return u

    @property
    def reported(self) -> list[Parameter]:
        """The parameters that a result shows; `report` gives their coordinates."""
        return self.parameters

    def report(self, u: Floats) -> Floats:
        return u

    def relabelled(self, u: Floats, like: Floats) -> Floats:
        """The same law in its standard coordinates, where it has several."""
        return u

    def is_degenerate(self, u: Floats, sample: Sample) -> bool:
        """Whether a maximum at ``u`` is an artefact, to be passed over."""
        return False

    def underflows(self, u: Floats) -> bool:
        """Whether the hazard at age 0 is so small that the range of floats may end a search."""
        return False

    @property
    def single_settings(self) -> dict[str, float]:
        """The parameters that are single numbers but not coordinates."""
        every = self.settings | self.read_from_data
        return {name: float(value) for name, value in every.items() if isinstance(value, Real)}

    def starts(self, sample: Sample, given: Mapping[str, Any]) -> list[Floats]:
        """The guesses as coordinates, at the level that predicts the number of failures seen."""
        return [self._start(guess, sample, given) for guess in self.guesses(sample)]

    def _start(self, guess: list[float], sample: Sample, given: Mapping[str, Any]) -> Floats:
        pairs = zip(self.parameters, guess, strict=True)
        u = np.array([p.coordinate(given.get(p.name, value)) for p, value in pairs])
        if not self.level or any(self.parameters[j].name in given for j in self.level):
            return u
        with np.errstate(all="ignore"):
            if sample.exposure is None:
                both = Times(np.concatenate([sample.time, sample.entry]), 0)
                exits, entries = np.split(self.terms(u, both).cumhazard, 2)
                expected = sample.count @ (exits - entries)
            else:
                loghazard = self.terms(u, Times(sample.time, len(sample))).loghazard
                expected = sample.exposure @ np.exp(loghazard)
        return (
            self.shifted(u, float(np.log((sample.failures or 1) / expected)))
            if 0 < expected < np.inf
            else u
        )
