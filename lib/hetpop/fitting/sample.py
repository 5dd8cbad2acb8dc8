"""The rows that a likelihood is computed from: times, counts, covariates and clusters."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hetpop._types import Floats, Integers
from hetpop.data import Exposures, Lifetimes
from hetpop.data.rows import rows_of_groups

NO_FAILURES = (
    "There are no failures at all, so no lifetime law can be estimated. Check that the event "
    "column has 1 for a failure and 0 for a censored time. For a one-sided bound, use hp.fit with "
    'every parameter but one held, as in fixed={"shape": 2}.'
)


@dataclass(frozen=True)
class Sample:
    """Rows as in `Lifetimes`. With ``exposure``, the times are ages and ``count`` is deaths.

    ``limit`` is the right truncation. Episodes have ``events`` at their stops, are ``resumed``
    unless they are a late entry, and each holds a ``share`` of its unit's time at risk.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    covariates: Floats
    cluster: Integers | None = None
    exposure: Floats | None = None
    limit: Floats | None = None
    events: Floats | None = None
    resumed: NDArray[np.bool_] | None = None
    share: Floats | None = None

    @classmethod
    def of(cls, data: Lifetimes | Exposures) -> "Sample":
        """The rows of ``data``, without covariates or clusters."""
        if isinstance(data, Exposures):
            age, none = data.age, np.empty((len(data.age), 0))
            sample = cls(age, age, np.zeros_like(age), data.deaths, none, exposure=data.exposure)
        elif isinstance(data, Lifetimes):
            none = np.empty((len(data.lower), 0))
            sample = cls(
                data.lower, data.upper, data.entry, data.count, none, limit=data.right_truncation
            )
            if data.unit is not None:
                length = data.lower - data.entry + 1e-300  # a unit may have no time at risk at all
                share = length / np.bincount(data.unit, length)[data.unit]
                sample = replace(
                    sample, events=data.events, resumed=~data.entered_late, share=share
                )
        else:
            raise ValueError(
                f"data must be Lifetimes, not {type(data).__name__}: "
                "wrap the columns as hp.Lifetimes(time, event)."
            )
        if sample.exposure is None and not (sample.lower.any() or sample.time.any()):
            raise ValueError("Every time is 0, so no unit was ever at risk. Check the time column.")
        return sample

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: NDArray) -> "Sample":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        # The covariates lie column by column, and NumPy would copy them all to take along rows.
        taken = {k: v.T.take(rows, -1).T for k, v in columns.items() if v is not None}
        return replace(self, **taken)

    @cached_property
    def weight(self) -> Floats:
        """How much of the population each row stands for."""
        return self.count if self.exposure is None else self.exposure

    @cached_property
    def failed(self) -> Floats:
        """The number of failures in each row."""
        return self.count * (self.upper < np.inf) if self.events is None else self.events

    @cached_property
    def units(self) -> Floats:
        """The weights, but with a unit's episodes counting as one however they are cut."""
        return self.weight if self.share is None else self.share

    @cached_property
    def late(self) -> NDArray[np.bool_]:
        """The rows that are in the data only because they survived to their entry."""
        return (self.entry > 0) if self.resumed is None else (self.entry > 0) & ~self.resumed

    @cached_property
    def failures(self) -> float:
        return float(self.failed.sum())

    @cached_property
    def time(self) -> Floats:
        """One time for each row, good enough for starting values: an interval's midpoint."""
        return np.where(self.upper < np.inf, (self.lower + self.upper) / 2, self.lower)

    @cached_property
    def log_time_moments(self) -> tuple[float, float]:
        """The mean and the standard deviation (1 if there is no spread) of log `time`."""
        weight = self.units * (self.time > 0)
        if not weight.any():
            return 0.0, 1.0
        logs = np.log(np.where(weight > 0, self.time, 1))
        mean = weight @ logs / weight.sum()
        spread = np.sqrt(weight @ (logs - mean) ** 2 / weight.sum())
        return float(mean), float(spread) if spread > 1e-9 else 1.0

    @cached_property
    def crude_rate(self) -> float:
        """Failures per unit of time at risk, with one failure where there is none."""
        at_risk = self.count @ (self.time - self.entry) if self.exposure is None else self.exposure
        return (self.failures or 1.0) / (float(np.sum(at_risk)) or 1.0)

    def thinned(self, every: int) -> "Sample":
        """About one cluster, or row, in ``every``, picked so as to follow no period."""
        group = np.arange(len(self)) if self.cluster is None else self.cluster
        golden_multiples = group.astype(np.uint32) * np.uint32(2654435769)
        part = self.take(np.flatnonzero(golden_multiples <= (2**32 - 1) // every))
        if part.cluster is None:
            return part
        return replace(part, cluster=np.unique(part.cluster, return_inverse=True)[1])

    def blocks(self, size: int) -> Iterator["Sample"]:
        """The rows that have weight, in parts of about ``size`` rows that split no cluster."""
        rows = np.flatnonzero(self.weight > 0)
        if len(rows) < 2 * size:
            yield self
        elif self.cluster is None:
            yield from map(self.take, np.array_split(rows, len(rows) // size))
        else:
            rows = rows[np.argsort(self.cluster[rows], kind="stable")]
            cluster = self.cluster[rows]
            cuts = np.unique(np.searchsorted(cluster, cluster[::size]))[1:]
            for part, codes in zip(np.split(rows, cuts), np.split(cluster, cuts), strict=True):
                yield replace(self.take(part), cluster=codes - codes[0])

    def weighted(self, share: Floats) -> "Sample":
        """A given share of each row."""
        exposure = None if self.exposure is None else self.exposure * share
        return replace(self, count=self.count * share, exposure=exposure)

    def resampled(self, rng: np.random.Generator) -> "Sample":
        """Clusters or units drawn with replacement; with exposures, Poisson deaths."""
        if self.exposure is not None:
            return replace(self, count=rng.poisson(self.count).astype(float))
        if self.cluster is None:
            units = self.count.sum()
            return replace(
                self, count=rng.multinomial(round(units), self.count / units).astype(float)
            )
        clusters = self.cluster.max() + 1
        rows, cluster = rows_of_groups(self.cluster, rng.integers(clusters, size=clusters))
        return replace(self.take(rows), cluster=cluster)
