"""New units, as `predict` is given them, and the lifetime laws of a table of them."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hetpop import _checks
from hetpop._types import Floats
from hetpop.data import Design
from hetpop.frailty import DiscreteFrailty, FrailtyLaw
from hetpop.laws import Exponential, LifetimeLaw
from hetpop.population import Population

Row = TypeVar("Row")


def encoded(design: Design | None, covariates: Any) -> Floats:
    if design is None or not design.names:
        raise ValueError("This model has no covariates, so give no values for them.")
    return design.encode(covariates)


def new_units(design: Design | None, covariates: Any, default: Floats) -> tuple[Floats, pd.Index]:
    """A row of the design for each new unit, and the rows' labels; for None, the `default`."""
    rows = default[None] if covariates is None else encoded(design, covariates)
    if design is not None and isinstance(covariates, Mapping):
        named = {str(name): column for name, column in covariates.items()}
        columns = (named[name] for name in design.levels)
        covariates = next((column for column in columns if isinstance(column, pd.Series)), None)
    labelled = isinstance(covariates, pd.DataFrame | pd.Series) and len(covariates) == len(rows)
    return rows, covariates.index if labelled else pd.RangeIndex(len(rows))


def checked_frailty(frailty: float | None, cluster: Hashable = None) -> float | None:
    if frailty is None:
        return None
    if cluster is not None:
        raise ValueError("Give either frailty or cluster: each says what the frailty is.")
    return _checks.single(_checks.positive, "frailty", frailty)


@dataclass(frozen=True, eq=False, repr=False)
class PredictionTable(Sequence[Row]):
    """A prediction for each labelled row, and the curves that follow from `cumhazard`."""

    _index: pd.Index

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {len(self):,} units>"

    def __len__(self) -> int:
        return len(self._index)

    @abstractmethod
    def cumhazard(self, t: ArrayLike) -> Any: ...

    def sf(self, t: ArrayLike) -> Any:
        """P(T > t)."""
        return np.exp(-self.cumhazard(t))

    def cdf(self, t: ArrayLike) -> Any:
        """P(T ≤ t)."""
        return -np.expm1(-self.cumhazard(t))

    def _table(self, columns: ArrayLike, values: Floats) -> Any:
        if np.ndim(columns) == 0:
            return pd.Series(values[:, 0], self._index)
        return pd.DataFrame(values, self._index, np.asarray(columns, dtype=float))


@dataclass(frozen=True, eq=False, repr=False)
class Predictions(PredictionTable[LifetimeLaw]):
    """What `Fit.predict` returns for a table: a sequence of laws, one for each row.

    Its methods are those of a law, for all the rows at once. They give a Series for one time, and
    for several a DataFrame with a column for each.

    Examples
    --------
    >>> import hetpop as hp
    >>> kidney = hp.datasets.load("kidney")
    >>> fit = hp.fit(hp.Lifetimes(kidney.days, kidney.event), hp.Weibull, covariates=kidney.female)
    >>> fit.predict({"female": [0, 1]}).sf([30, 100]).round(2)
       30.0   100.0
    0   0.59   0.20
    1   0.80   0.52
    """

    _baseline: LifetimeLaw
    _ratios: Floats
    _frailty: FrailtyLaw

    def __getitem__(self, position: Any) -> Any:
        ratios = self._ratios[position]
        if np.ndim(ratios):
            return Predictions(self._index[position], self._baseline, ratios, self._frailty)
        return Population(Population(self._baseline, DiscreteFrailty([ratios], [1])), self._frailty)

    def cumhazard(self, t: ArrayLike) -> Any:
        """The cumulative hazard."""
        return self._table(t, -self._frailty.log_laplace(self._scaled("cumhazard", t)))

    def hazard(self, t: ArrayLike) -> Any:
        """The hazard of the survivors."""
        mean = self._frailty.posterior_mean(self._scaled("cumhazard", t))
        with np.errstate(invalid="ignore"):
            hazards = mean * self._scaled("hazard", t)
        for row in np.flatnonzero(np.isnan(hazards).any(axis=1)):  # 0 × inf, a limit
            hazards[row] = self[row].hazard(t)
        return self._table(t, hazards)

    def pdf(self, t: ArrayLike) -> Any:
        """The density."""
        survival = self.sf(t)
        return (self.hazard(t) * survival).mask(survival == 0, 0.0)

    def ppf(self, q: ArrayLike) -> Any:
        """The time by which a fraction q has failed."""
        s = Population(Exponential(1), self._frailty).ppf(_checks.vector("q", np.atleast_1d(q)))
        return self._table(q, self._baseline.inverse_cumhazard(s / self._ratios[:, None]))

    def mean(self) -> pd.Series:
        """E T."""
        return pd.Series([law.mean() for law in self], self._index)

    def _scaled(self, curve: str, t: ArrayLike) -> Floats:
        times = _checks.vector("t", np.atleast_1d(t))
        return np.outer(self._ratios, getattr(self._baseline, curve)(times))
