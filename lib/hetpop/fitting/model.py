"""A model: a baseline, proportional-hazards covariates and a frailty, on one vector of coordinates.

The coordinates describe the baseline at the covariates' ``centre``, where it is well determined
whatever their origin. Results describe it at their ``reference``.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hetpop._types import Floats
from hetpop.estimation.differences import derivatives
from hetpop.estimation.domains import Parameter, ParameterSpace
from hetpop.fitting.families.base import Family
from hetpop.fitting.families.frailties import FrailtyFamily, NoFrailty
from hetpop.fitting.sample import Sample
from hetpop.frailty import DiscreteFrailty
from hetpop.laws import LifetimeLaw
from hetpop.population import Population


def refuse_name_clash(covariates: Iterable[str], parameters: Iterable[str]) -> None:
    if clash := set(covariates) & set(parameters):
        raise ValueError(f"The covariate {min(clash)!r} has the name of a parameter. Rename it.")


class Model(ParameterSpace):
    slopes: list[Parameter]

    def __init__(
        self,
        baseline: Family,
        slopes: list[Parameter],
        frailty: FrailtyFamily,
        centre: Floats,
        reference: Floats,
        fixed: Mapping[str, Any],
    ) -> None:
        self.baseline, self.slopes, self.frailty = baseline, slopes, frailty
        self.centre, self.reference = centre, reference
        name = baseline.name + f" + {frailty.name}" * self.has_frailty
        super().__init__([*baseline.parameters, *slopes, *frailty.parameters], fixed, name)

    def replace(self, **changes: Any) -> "Model":
        names = ("baseline", "slopes", "frailty", "centre", "reference", "fixed")
        return Model(**{name: getattr(self, name) for name in names} | changes)

    @classmethod
    def build(
        cls,
        baseline: Family,
        frailty: FrailtyFamily,
        sample: Sample,
        names: tuple[str, ...],
        fixed: Mapping[str, Any],
        reference: Floats | None = None,
    ) -> "Model":
        x, share = sample.covariates, sample.units / sample.units.sum()
        mean = x.T @ share
        spread = np.sqrt((x - mean).T ** 2 @ share)
        slopes = [Parameter(name, "real", 1 / s) for name, s in zip(names, spread, strict=True)]
        # Unless the baseline's level is free to absorb it, the reference is part of the model.
        absorbs = baseline.level and not any(
            baseline.parameters[j].name in fixed for j in baseline.level
        )
        if reference is None:
            reference = (
                np.zeros_like(mean) if baseline.level else mean * ((x != 0) & (x != 1)).any(axis=0)
            )
        taken = [p.name for p in baseline.reported] + list(baseline.single_settings)
        frailty.avoid_names(taken)
        refuse_name_clash(
            names, [*taken, *baseline.settings, *(p.name for p in frailty.parameters)]
        )
        return cls(baseline, slopes, frailty, mean if absorbs else reference, reference, fixed)

    def check_values(self, argument: str, given: Mapping[str, Any]) -> None:
        settings = self.baseline.settings
        super().check_values(argument, {k: x for k, x in given.items() if k not in settings})

    @property
    def reported(self) -> list[Parameter]:
        return [*self.baseline.reported, *self.slopes, *self.frailty.parameters]

    @property
    def has_frailty(self) -> bool:
        return not isinstance(self.frailty, NoFrailty)

    def without_frailty(self) -> "Model":
        return self.replace(frailty=NoFrailty())

    def split(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """The coordinates of the baseline, of the covariates and of the frailty."""
        first = len(self.baseline.parameters)
        second = first + len(self.slopes)
        return u[:first], u[first:second], u[second:]

    def standardize(self, covariates: Floats) -> Floats:
        """A row for each covariate, such that the slopes' coordinates give the log hazard ratio."""
        units = np.array([p.unit for p in self.slopes])
        rows = np.subtract(covariates.T, self.centre[:, None], order="C")
        rows *= units[:, None]
        return rows

    def log_ratio(self, u: Floats, covariates: Floats) -> float:
        return float(self.split(u)[1] @ self.standardize(covariates[None])[:, 0])

    def report(self, u: Floats) -> Floats:
        """The coordinates of the `reported` parameters."""
        baseline, slopes, frailty = self.split(u)
        if self.slopes and self.baseline.level:
            baseline = self.baseline.shifted(baseline, self.log_ratio(u, self.reference))
        return np.concatenate([self.baseline.report(baseline), slopes, frailty])

    def report_jacobian(self, u: Floats) -> Floats:
        slopes = derivatives(self.report, u, self.parameters)
        return np.reshape(slopes, (len(u), len(self.reported))).T

    def is_coordinate(self, j: int) -> bool:
        shifted = j in self.baseline.level and (self.centre != self.reference).any()
        return not shifted and super().is_coordinate(j)

    def individual(self, u: Floats, covariates: Floats, frailty: float = 1.0) -> LifetimeLaw:
        """The lifetime law of a unit with given covariates and frailty."""
        baseline, log_ratio = self.split(u)[0], self.log_ratio(u, covariates) + np.log(frailty)
        if log_ratio == 0:
            return self.baseline.law(baseline)
        if self.baseline.level:
            return self.baseline.law(self.baseline.shifted(baseline, log_ratio))
        return Population(self.baseline.law(baseline), DiscreteFrailty([np.exp(log_ratio)], [1]))

    def population(self, u: Floats, covariates: Floats) -> LifetimeLaw:
        """The lifetime law of a unit with given covariates and unknown frailty."""
        law = self.individual(u, covariates)
        return Population(law, self.frailty.law(self.split(u)[2])) if self.has_frailty else law
