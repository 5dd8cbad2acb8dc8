"""Standard errors and intervals from the shape of a log-likelihood around its maximum."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hetpop import _checks
from hetpop._summary import Summary
from hetpop._types import Floats, Status
from hetpop.estimation.diagnosis import MESSAGES, Diagnosis
from hetpop.estimation.differences import derivatives
from hetpop.estimation.domains import ParameterSpace, values
from hetpop.estimation.newton import Objective, Optimum
from hetpop.estimation.profile import profile_limit
from hetpop.estimation.result import Result
from hetpop.estimation.wald import delta_method, normal_quantile

Names = str | Iterable[str] | None


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodResult(Result):
    """A result whose every member follows from a diagnosed optimum.

    A subclass supplies ``_objective``, ``_n_observations`` and ``plot``.
    """

    _model: ParameterSpace
    _optimum: Optimum
    _diagnosis: Diagnosis

    if TYPE_CHECKING:

        @property
        def _objective(self) -> Objective: ...

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.4g}" for name, value in self._values.items())
        return f"<{self._model.name}: {estimates}; loglik={self.loglik:.3f}, {self.status}>"

    @property
    def _label(self) -> str:
        names = ", ".join(p.name for p in self._model.slopes)
        return f"{self._model.name} ({names})" if names else self._model.name

    @property
    def status(self) -> Status:
        """How the fit ended. `message` says it in words.

        ``"converged"``: at a maximum. ``"boundary"``: at a maximum on the edge of a parameter's
        range, such as variance 0. ``"no_maximum"``: the likelihood keeps rising as parameters run
        away. ``"not_identified"``: different values fit equally well. ``"not_converged"``: none of
        these could be established. In the last three, `params` is only where the search stopped.
        """
        return self._diagnosis.status

    @property
    def message(self) -> str:
        """The status in a sentence, naming the parameters concerned."""
        if self._diagnosis.reason:
            return self._diagnosis.reason
        concerned = [p.name for p, x in zip(self._model.reported, self._drift, strict=True) if x]
        idle = []
        if self.status == "boundary":
            without_error = [name for name, j in self._estimated.items() if not self._spreads[j]]
            concerned = [name for name in concerned if name in without_error] or concerned
            idle = [name for name in without_error if name not in concerned]
        text = MESSAGES[self.status].format(names=", ".join(concerned) or "the parameters")
        if idle:
            text += f" On that edge the value of {', '.join(idle)} makes no difference."
        return text

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
        return self._optimum.value

    @property
    def n_params(self) -> int:
        """The number of parameters estimated; fixed ones do not count."""
        return int(self._model.moving.sum())

    @property
    def params(self) -> dict[str, Any]:
        """The estimates by name, fixed parameters included."""
        return self._values

    @property
    def se(self) -> dict[str, Any]:
        """Standard errors from the observed information.

        They are NaN for a parameter that is fixed or on its boundary, and if there is no maximum.
        """
        return self._errors

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each parameter, with the columns ``estimate`` and ``se``."""
        return pd.DataFrame({"estimate": self._values, "se": self._errors}, dtype=float)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates that have a standard error."""
        rows = np.flatnonzero(self._spreads > 0)
        names = [self._model.reported[j].name for j in rows]
        jacobian = self._link_slopes[rows, None] * self._jacobian[rows]
        return pd.DataFrame(jacobian @ self._diagnosis.covariance @ jacobian.T, names, names)

    @property
    def _values(self) -> dict[str, float]:
        model = self._model
        found = values(model.reported, model.report(self._optimum.point))
        return {name: float(model.fixed.get(name, value)) for name, value in found.items()}

    @property
    def _errors(self) -> dict[str, float]:
        errors = np.abs(self._link_slopes) * np.where(self._spreads > 0, self._spreads, np.nan)
        names = [p.name for p in self._model.reported]
        return dict.fromkeys(self._values, np.nan) | dict(zip(names, errors.tolist(), strict=True))

    @cached_property
    def _jacobian(self) -> Floats:
        """The derivatives of the reported coordinates (rows) along the free ones."""
        return self._model.report_jacobian(self._optimum.point) * self._model.moving

    @cached_property
    def _link_slopes(self) -> Floats:
        """The derivative of each reported parameter along its own coordinate."""
        pairs = zip(self._model.reported, self._model.report(self._optimum.point), strict=True)
        with np.errstate(all="ignore"):
            return np.array([p.unit * p.link.slope(x) for p, x in pairs])

    @cached_property
    def _estimated(self) -> dict[str, int]:
        """The positions of the reported parameters that are not held, directly or by the others."""
        moves = np.abs(self._jacobian).max(axis=1, initial=0) > 0
        pairs = enumerate(self._model.reported)
        return {p.name: j for j, p in pairs if moves[j] and p.name not in self._model.fixed}

    @cached_property
    def _spreads(self) -> Floats:
        """The standard errors of the reported coordinates; 0 for those that do not move."""
        estimated = [p.name in self._estimated for p in self._model.reported]
        return estimated * delta_method(self._jacobian, self._diagnosis.covariance)

    @cached_property
    def _drift(self) -> Floats:
        """How each reported parameter moves in the direction of the trouble, if noticeably."""
        drift = self._jacobian @ self._diagnosis.direction
        return drift * (np.abs(drift) > 0.02 * np.abs(self._diagnosis.direction).max())

    def confint(self, level: float = 0.95, names: Names = None) -> pd.DataFrame:
        r"""Profile-likelihood intervals: a row for each parameter, columns ``lower`` and ``upper``.

        An interval holds the values at which the log-likelihood, maximised over all the other
        parameters, is within :math:`\tfrac12 \chi^2_{1}(\text{level})` of its maximum. A limit that
        the data do not set is the end of the parameter's range. One to which the profile could
        not be followed is NaN, with a warning.

        Parameters
        ----------
        level : float
            The confidence level.
        names : str or list of str, optional
            The parameters wanted; by default, all that are estimated.
        """
        z, wanted = normal_quantile(level), self._wanted(names)
        limits = [self._profile_interval(self._estimated[name], z) for name in wanted]
        table = pd.DataFrame(limits, index=wanted, columns=["lower", "upper"])
        if lost := table.index[table.isna().any(axis=1)].tolist():
            _checks.warn(
                f"The profile likelihood of {', '.join(lost)} could not be followed to its limit, "
                "which is left as NaN. The data may set no limit there: refit with the parameter "
                f"in fixed, and see whether the log-likelihood falls by {z * z / 2:.2f}."
            )
        return table

    def _require_maximum(self, refusal: str = "This needs a fit that has a maximum.") -> None:
        if not self._diagnosis.is_maximum:
            raise ValueError(f"{refusal} {self.message}")

    def _wanted(self, names: Names) -> list[str]:
        if self.status in ("not_identified", "not_converged"):
            raise ValueError(f"This fit has no intervals. {self.message}")
        free, wanted = list(self._estimated), []
        for name in free if names is None else [names] if isinstance(names, str) else names:
            found = [name] if name in free else [x for x in free if x.startswith(f"{name}[")]
            if not found:
                raise ValueError(f"{name!r} has no interval; these have one: {free}.")
            wanted += found
        return wanted

    def _profile_step(self, j: int) -> float:
        """About a standard error of a reported coordinate, or what stands for one on an edge."""
        optimum, slope, step = self._optimum, self._jacobian[j], self._spreads[j]
        if not self._diagnosis.is_maximum:
            return 1.0
        if slope @ self._diagnosis.direction != 0:
            steepness = np.abs(optimum.gradient) + np.sqrt(np.abs(optimum.information.diagonal()))
            step = np.fmax(step, np.abs(slope) @ (self._diagnosis.direction / (steepness + 1)))
        return step or 1.0

    def _profile_interval(self, j: int, z: float) -> list[float]:
        optimum, parameter, step = self._optimum, self._model.reported[j], self._profile_step(j)
        runs_to = np.sign(self._drift[j]) if self.status == "no_maximum" else 0
        quantity, limits = self._model.quantity(j), []
        for side, edge in ((-1, parameter.link.low), (1, parameter.link.high)):
            if side != runs_to:
                edge = profile_limit(self._objective, optimum, quantity, side * step, edge, z)
            limits.append(parameter.value(edge))
        return limits if parameter.value(0) < parameter.value(1) else limits[::-1]

    def _linearised(
        self, function: Callable[[Floats], Floats], h: float | Floats = 1e-5
    ) -> tuple[Floats, Floats]:
        """A function of the coordinates at the estimates, and its delta-method standard errors."""
        u = self._optimum.point
        with np.errstate(all="ignore"):
            centre = function(u)
            rows = derivatives(function, u, self._model.parameters, h)
            slopes = np.reshape(rows, (len(u), *np.shape(centre))).T
            slopes[np.isinf(centre)] = 0
            slopes[:, self._diagnosis.covariance.diagonal() == 0] = 0
            return centre, delta_method(slopes, self._diagnosis.covariance)

    def _wald_table(
        self,
        function: Callable[[Floats], Floats],
        back: Callable[[Floats], Floats],
        level: float,
        index: pd.Index,
    ) -> pd.DataFrame:
        """Wald limits for a function of the coordinates, carried through a monotone ``back``."""
        z, (centre, error) = normal_quantile(level), self._linearised(function)
        with np.errstate(all="ignore"):
            ends = back(centre - z * error), back(centre + z * error)
            columns = {"lower": np.minimum(*ends), "upper": np.maximum(*ends)}
            return pd.DataFrame({"estimate": back(centre), **columns}, index=index)

    def summary(self) -> Summary:
        """The estimates and their standard errors: text, or HTML in a notebook."""
        facts = {"log-likelihood": self.loglik, "AIC": self.aic, "status": self.status}
        return Summary(self._model.name, facts, {"": self.estimates}, self._notes())

    def _notes(self) -> list[str]:
        notes = [] if self.status == "converged" else [self.message]
        if held := [name for name in self._values if name in self._model.fixed]:
            notes.append(f"Held fixed: {', '.join(held)}.")
        return notes
