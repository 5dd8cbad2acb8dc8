"""Parameters, and the coordinates in which the optimiser moves them.

A coordinate is free of units and changes the model noticeably when it changes by 1. It has a bound
only where the model still exists at the bound, as it does at variance 0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hetpop._checks import brief
from hetpop._types import Floats

OPEN_END = 1e-9  # how near a coordinate may come to an end that a law might refuse


class Link(NamedTuple):
    """The map from a coordinate to a value, its inverse and slope, and the coordinate's bounds."""

    value: Callable[[float], float]
    coordinate: Callable[[float], float]
    slope: Callable[[float], float]
    low: float = -np.inf
    high: float = np.inf


_BELOW_ONE = Link(lambda u: -np.expm1(-u), lambda x: -np.log1p(-x), lambda u: np.exp(-u))

LINKS = {
    "positive": Link(np.exp, np.log, np.exp),
    "non_negative": Link(np.expm1, np.log1p, np.exp, low=0),
    "reciprocal": Link(
        lambda u: 1 / np.expm1(u),
        lambda x: np.log1p(np.divide(1, x)),
        lambda u: -0.25 / np.sinh(u / 2) ** 2,
        low=0,
    ),
    "real": Link(float, float, lambda u: 1.0),
    "unit": Link(float, float, lambda u: 1.0, low=OPEN_END, high=1 - OPEN_END),
    "fraction": Link(float, float, lambda u: 1.0, low=0, high=1),
    "correlation": Link(float, float, lambda u: 1.0, low=-1, high=1),
    "below_one": _BELOW_ONE,
    "share": _BELOW_ONE._replace(low=0),
    "stable_index": Link(lambda u: np.exp(-u), lambda x: -np.log(x), lambda u: -np.exp(-u), low=0),
    # For Z = Y² with E Z = 1, the coordinate is Var Y and the value Var Z.
    "squared_normal": Link(
        lambda u: 4 * u - 2 * u * u, lambda x: 1 - np.sqrt(1 - x / 2), lambda u: 4 - 4 * u, 0, 1
    ),
}


@dataclass(frozen=True)
class Parameter:
    """A named number, equal to ``unit`` times the link's value at its coordinate."""

    name: str
    domain: str
    unit: float = 1.0

    @property
    def link(self) -> Link:
        return LINKS[self.domain]

    def value(self, coordinate: float) -> float:
        with np.errstate(all="ignore"):
            return float(self.unit * self.link.value(coordinate)) + 0.0

    def coordinate(self, value: float) -> float:
        """The inverse of `value`: not finite for a value outside the domain."""
        with np.errstate(all="ignore"):
            coordinate = float(self.link.coordinate(value / self.unit))
        inside = self.link.low - OPEN_END <= coordinate <= self.link.high + OPEN_END
        return coordinate if inside else np.nan


def values(parameters: list[Parameter], u: Floats) -> dict[str, float]:
    return {p.name: p.value(x) for p, x in zip(parameters, u, strict=True)}


def named_values(argument: str, values: Any) -> dict[str, Any]:
    """A copy of an argument such as ``fixed`` or ``start``."""
    if not (values is None or isinstance(values, Mapping)):
        example = '{"rate": "positive"}' if argument == "domains" else '{"shape": 1}'
        raise ValueError(f"{argument} must be a dict by name, like {example}; got {brief(values)}.")
    return {} if values is None else dict(values)


class ParameterSpace:
    """A model's parameters, one for each coordinate, and the values of those that are fixed.

    A subclass that shows other parameters than it moves overrides `reported`, `report` and
    `report_jacobian`. One that has covariates lists their coefficients in ``slopes``.
    """

    slopes: Sequence[Parameter] = ()

    def __init__(self, parameters: list[Parameter], fixed: Mapping[str, Any], name: str) -> None:
        self.parameters, self.fixed, self.name = parameters, fixed, name

    @property
    def reported(self) -> list[Parameter]:
        return self.parameters

    def report(self, u: Floats) -> Floats:
        """The coordinates of the `reported` parameters."""
        return u

    def report_jacobian(self, u: Floats) -> Floats:
        return np.eye(len(u))

    def quantity(self, j: int) -> Callable[[Floats], tuple[float, Floats]]:
        """The j-th reported coordinate and its gradient, as a function of the coordinates."""
        if not self.is_coordinate(j):
            return lambda u: (self.report(u)[j], self.report_jacobian(u)[j])
        k = self.parameters.index(self.reported[j])
        axis = np.eye(len(self.parameters))[k]
        return lambda u: (u[k], axis)

    def is_coordinate(self, j: int) -> bool:
        """Whether `report` passes the j-th reported parameter on unchanged."""
        return self.reported[j] in self.parameters

    @cached_property
    def edges(self) -> Floats:
        """The coordinates' lower bounds and their upper bounds, were none fixed."""
        return (
            np.array([[p.link.low, p.link.high] for p in self.parameters], float).reshape(-1, 2).T
        )

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        low, high = self.edges.copy()
        for j, parameter in enumerate(self.parameters):
            if parameter.name in self.fixed:
                low[j] = high[j] = parameter.coordinate(self.fixed[parameter.name])
        return low, high

    @cached_property
    def moving(self) -> np.ndarray:
        """Which coordinates are estimated."""
        return np.less(*self.bounds)

    def check_values(self, argument: str, given: Mapping[str, Any]) -> None:
        """Refuse a name that the model lacks, or a value outside its parameter's range."""
        known = {p.name: p for p in self.reported}
        for name, value in given.items():
            if name not in known:
                raise ValueError(f"{argument} names {name!r}; the parameters are {list(known)}.")
            p = known[name]
            if not (isinstance(value, Real) and np.isfinite(p.coordinate(float(value)))):
                low, high = sorted(round(p.value(end), 6) for end in (p.link.low, p.link.high))
                raise ValueError(
                    f"{argument} gives {name!r} the value {value!r}, which is not a number within "
                    f"its range, between {low:g} and {high:g}."
                )
