"""A user's columns, checked and turned into the parameters and the likelihood of a Cox model."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from hetpop._columns import Column
from hetpop._labels import factorize
from hetpop._memory import require_memory
from hetpop._types import Floats
from hetpop.cox.marginal import MarginalLikelihood
from hetpop.cox.partial import PartialLikelihood
from hetpop.data import Lifetimes, cluster_codes, covariate_matrix
from hetpop.data.clusters import check_shared_frailty, paired_column
from hetpop.data.risk_sets import RiskSets, require_lifetimes
from hetpop.data.ties import time_order
from hetpop.estimation.domains import Parameter, ParameterSpace
from hetpop.estimation.newton import Objective
from hetpop.fitting.families.frailties import frailty_family
from hetpop.fitting.model import refuse_name_clash


class CoxModel(ParameterSpace):
    """The coordinates are the coefficients of standardised covariates, and then the frailty's."""

    slopes: list[Parameter]

    def __init__(
        self,
        data: Lifetimes,
        covariates: Any,
        frailty: type | None,
        cluster: Any,
        strata: Any,
        ties: str,
        offset: Any,
        fixed: Mapping[str, Any],
        left_truncation: bool,
    ) -> None:
        _check_data(data, ties)
        self.data, self.ties, self.design = data, ties, covariate_matrix(covariates, data)
        require_memory(48 * self.design.matrix.size, "A fit with these covariates")
        self.cluster, self.cluster_labels = None, None
        if cluster is not None or data.unit is not None:
            self.cluster, self.cluster_labels = cluster_codes(cluster, data, self.design)
        self._is_clustered = cluster is not None or data.recurrent
        stratum, self.strata_labels = None, None
        if strata is not None:
            stratum, self.strata_labels = factorize(self._column("strata", strata))

        # The likelihood has the rows in order of exit, where its running sums stay in the cache.
        self.order = order = time_order(data.lower)
        self.cluster = None if self.cluster is None else self.cluster[order]
        sets = RiskSets(data.take(order), None if stratum is None else stratum[order])
        columns = self.design.matrix.T.take(order, axis=1)
        share = sets.data.count / data.count.sum()
        self.centre = columns @ share
        columns -= self.centre[:, None]
        self.scale = np.sqrt([row**2 @ share for row in columns])
        columns /= self.scale[:, None]
        self.partial = PartialLikelihood(sets, columns, self._offset(offset), ties)
        pairs = zip(self.design.names, self.scale.tolist(), strict=True)
        self.slopes = [Parameter(name, "real", 1 / scale) for name, scale in pairs]
        self.marginal, parameters = None, self.slopes
        if frailty is not None:
            family = frailty_family(frailty)
            refuse_name_clash(self.design.names, [p.name for p in family.parameters])
            if self.cluster_labels is not None:
                role = "unit" if cluster is None else "cluster"
                check_shared_frailty(data, self.cluster_labels, role)
            self.marginal = MarginalLikelihood(self.partial, family, self.cluster, left_truncation)
            parameters = self.slopes + family.parameters
        super().__init__(parameters, fixed, "Cox" + (f" with {family.name}" if frailty else ""))
        self.check_values("fixed", fixed)

    @property
    def likelihood(self) -> PartialLikelihood | MarginalLikelihood:
        return self.marginal or self.partial

    @property
    def objective(self) -> Objective:
        information = None if self.marginal else self.partial.information
        return Objective(self.likelihood, *self.bounds, information)

    @property
    def needs_sandwich(self) -> bool:
        """Whether rows are said to depend on each other in a way that the likelihood ignores."""
        return self._is_clustered and self.marginal is None

    def contributions(self, u: Floats) -> Floats:
        """The terms of the full log-likelihood by cluster, or by row if there are no clusters."""
        terms = self.likelihood.contributions(u)
        if self.marginal is not None or self.cluster is None:
            return terms
        return np.bincount(self.cluster, terms).astype(float, copy=False)

    def without_frailty(self) -> "CoxModel":
        plain = copy(self)
        plain.marginal, plain.parameters, plain.name = None, self.slopes, "Cox"
        for cached in ("edges", "bounds", "moving"):
            vars(plain).pop(cached, None)
        return plain

    def _column(self, role: str, values: Any) -> Column:
        return paired_column(role, values, self.data, self.design)

    def _offset(self, offset: Any) -> Floats:
        if offset is None:
            return np.zeros(len(self.data))
        column = self._column("offset", offset)
        values = column.numbers()
        column.refuse(np.isinf(values), "is infinite", "Correct the value or drop the row")
        return values[self.order]


def _check_data(data: Lifetimes, ties: str) -> None:
    remedy = "Fit a law with hp.fit; hp.PiecewiseConstant leaves the baseline nearly free"
    require_lifetimes(data, "Cox's partial likelihood", remedy)
    if not (isinstance(ties, str) and ties in ("efron", "breslow")):
        raise ValueError(f'ties must be "efron" or "breslow", got {ties!r}.')
    failures = data.failures
    if not failures.any():
        raise ValueError(
            "There are no failures at all, so no hazard ratio can be estimated. "
            "Check that the event column has 1 for a failure and 0 for a censored time."
        )
    if ties == "efron" and (failures != np.floor(failures)).any():
        raise ValueError(
            "Efron's rule takes tied failures one at a time, so it needs whole counts. For "
            'fractional counts pass ties="breslow".'
        )
