r"""The chance of what was seen of each group, the rows that share one frailty.

Write :math:`M_n(s) = E[Z^n e^{-sZ}]`. A group with :math:`n` exact failures, whose members'
cumulative hazards over their time at risk add up to :math:`s`, has the chance :math:`M_n(s)`, less
those failures' hazards. A failure within an interval that adds :math:`\Delta` to the cumulative
hazard turns :math:`M_n(s)` into :math:`M_n(s) - M_n(s + \Delta)`.

A name ``by_x`` holds the derivatives of a logarithm of a chance with respect to ``x``.
"""

import numpy as np

from hetpop._memory import require_memory
from hetpop._types import Floats, Integers
from hetpop.fitting.families.frailties import FrailtyFamily
from hetpop.fitting.intervals import Chances, Intervals
from hetpop.fitting.sample import Sample


class Groups:
    """Rows gathered into groups. Without clusters, a row is ``count`` groups of one unit each.

    Parameters
    ----------
    rows : three arrays of positions in the sample
        Those that fail at ``lower``, those that outlive it, and those that fail between ``lower``
        and ``upper``.
    resumed : array of positions
        The episodes whose time at risk begins at their entry, with nothing known of the time
        before.

    Attributes
    ----------
    times, stacked
        The times at which the cumulative hazard is needed, and the row of each.
    """

    def __init__(
        self, sample: Sample, rows: list[Integers], lower: Floats, upper: Floats, resumed: Integers
    ) -> None:
        exact, _, spans = rows
        self.stacked = np.concatenate([*rows, spans, resumed])
        self.rows = self.stacked[: sum(map(len, rows))]
        self.times = np.concatenate([lower[self.rows], upper[spans], sample.entry[resumed]])
        size = len(self.rows)
        self.lowers, self.uppers = slice(size - len(spans), size), slice(size, size + len(spans))
        if sample.cluster is None:
            self.cluster, self.weight = None, sample.count[self.rows]
            self.events = (np.arange(size) < len(exact)).astype(np.intp)
            members = np.arange(size)[self.lowers], np.ones(len(spans), np.intp)
        else:
            self.cluster, size = sample.cluster[self.stacked], sample.cluster.max() + 1
            self.weight = np.ones(size)
            signs = np.repeat([1, 0, -1], [len(self.rows), len(spans), len(resumed)])
            multiple = signs * sample.count[self.stacked]
            self.multiple = None if (multiple == 1).all() else multiple
            events = np.bincount(sample.cluster[exact], sample.failed[exact], size)
            require_memory(40 * events.max(), "A cluster with so many failures")
            self.events = events.astype(np.intp)
            members = sample.cluster[spans], sample.count[spans].astype(np.intp)
        self.intervals = Intervals(*members, size) if len(spans) else None

    def totals(self, cumhazard: Floats) -> Floats:
        """Each group's cumulative hazard over its time at risk."""
        return self.sums(cumhazard) if self.cluster is None else np.maximum(self.sums(cumhazard), 0)

    def sums(self, per_time: Floats) -> Floats:
        """What each group adds to a cumulative quantity over its time at risk."""
        if self.cluster is None:
            return per_time[: len(self.rows)]
        return np.asarray(np.bincount(self.cluster, self._counted(per_time), len(self.weight)))

    def per_time(self, by_total: Floats) -> Floats:
        """Derivatives by the groups' totals, as derivatives by the cumulative hazards."""
        if self.cluster is None:
            return np.concatenate([by_total, np.zeros(len(self.times) - len(by_total))])
        return self._counted(by_total.take(self.cluster))

    def _counted(self, per_time: Floats) -> Floats:
        return per_time if self.multiple is None else self.multiple * per_time

    def chances(
        self, family: FrailtyFamily, u: Floats, cumhazard: Floats, power: int = 0
    ) -> Chances:
        """E[Z^power times the chance given Z], for each group."""
        n, total = self.events + power if power else self.events, self.totals(cumhazard)
        plain = Chances(*family.moments(u, n, total), by_width=np.empty(0))
        if self.intervals is None:
            return plain
        widths = cumhazard[self.uppers] - cumhazard[self.lowers]
        return self.intervals.applied_to(plain, family, u, n, total, widths)

    def loglik(
        self, family: FrailtyFamily, u: Floats, cumhazard: Floats
    ) -> tuple[float, Floats, Floats]:
        """The sum of the log chances, its derivatives by the cumulative hazards and along ``u``."""
        found, weight = self.chances(family, u, cumhazard), self.weight
        by_cumhazard = self.per_time(weight * found.by_total)
        if self.intervals is not None:
            by_cumhazard[self.uppers] = by_width = weight[self.intervals.owner] * found.by_width
            by_cumhazard[self.lowers] -= by_width
        by_frailty = np.array([row @ weight for row in found.by_frailty])
        return float(weight @ found.log), by_cumhazard, by_frailty
