"""The observations that every lifetime estimator and fitter takes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hetpop._columns import Column, read_columns
from hetpop._labels import factorize
from hetpop._types import Floats, Integers
from hetpop.data.episodes import checked_starts, successive_rows
from hetpop.data.exposures import Exposures
from hetpop.data.rows import FROM_ORIGIN, Rows, rows_of_groups, total
from hetpop.data.ties import ROUND_OFF

_COUNT_UNITS = "Give the number of units that the row stands for"
_ONE_CLOCK = (
    "Measure entry and exit from one origin and in one unit, or drop the row; for a unit that "
    "failed its first inspection, the interval starts at its entry"
)
_COUNT_EVENTS = "Give the number of events at the stop: 0, 1 or more"
_CODE_EVENTS = "Code a failure as 1 or True and a censored time as 0 or False"


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Lifetimes(Rows):
    """Lifetimes that may be censored, may be observed from a late entry, and may be counted.

    Each row says that ``count`` units, watched from the age ``entry``, failed in
    ``(lower, upper]``, or at that very time if the two ends are equal. Arguments may be lists,
    arrays or columns of pandas, Polars or Arrow. They are copied, and pandas columns are paired
    by their labels.

    Parameters
    ----------
    time : array_like
        Age at failure or at censoring.
    event : array_like, optional
        1 or True for a failure, 0 or False for a censored time. By default every unit failed.
    entry : array_like, optional
        Age at which observation began; a unit that failed earlier would not be in the data.
    count : array_like, optional
        Number of units that the row stands for. It may be 0, or fractional as in a life table.
    right_truncation : array_like, optional
        Age by which the unit had to fail to be in the data, as when only the failures reported
        by some date are known; ``inf`` in a row that had no such limit.

    Attributes
    ----------
    lower, upper, entry, count : ndarray
        Read-only, one value for each input row. A right-censored row has ``upper == inf``.
    index : pandas.Index or None
        The labels of the rows, if the input had any.
    right_truncation : ndarray or None
        None if no row is truncated on the right.
    unit, events : ndarray or None
        For rows made by `from_episodes`, the position of each row's unit in `unit_labels`, and
        the number of events at its stop. Otherwise None.
    unit_labels : pandas.Index or None
        The sorted labels of those units.
    recurrent : bool
        Whether a unit goes on after an event.

    Examples
    --------
    >>> import hetpop as hp
    >>> data = hp.Lifetimes([5, 8, 12], event=[1, 1, 0], count=[1, 2, 7])
    >>> data
    Lifetimes(10 units in 3 rows: 3 exact, 7 right-censored)
    >>> data.upper
    array([ 5.,  8., inf])
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    index: pd.Index | None
    right_truncation: Floats | None = None
    unit: Integers | None = None
    events: Floats | None = None
    unit_labels: pd.Index | None = None
    recurrent: bool = False

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        right_truncation: ArrayLike | None = None,
    ) -> None:
        (times, events, *others), index = read_columns(
            time=time, event=_default(event, 1), **_optional(entry, count, right_truncation)
        )
        lower = times.non_negative(FROM_ORIGIN)
        upper = np.where(_failed(events), lower, np.inf)
        self._store(**_checked_state(times, lower, upper, index, *others))

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        right_truncation: ArrayLike | None = None,
    ) -> Self:
        """Lifetimes known to lie in ``(lower, upper]``, as when units are inspected.

        Parameters
        ----------
        lower : array_like
            Last age at which the unit was known to work. If it failed the first inspection, that
            is its age at entry: 0 unless it entered late.
        upper : array_like
            First age at which it was known to have failed; ``inf`` if it never was.
        entry, count, right_truncation : array_like, optional
            As for `Lifetimes`.

        Examples
        --------
        >>> import hetpop as hp
        >>> parts = hp.datasets.load("turbine_part_cracks")
        >>> hp.Lifetimes.from_intervals(parts.lower_day, parts.upper_day, count=parts["count"])
        Lifetimes(167 units in 9 rows: 94 in intervals, 73 right-censored)
        """
        (lowers, uppers, *others), index = read_columns(
            lower=lower, upper=upper, **_optional(entry, count, right_truncation)
        )
        lowers.refuse_missing("Write 0 for a unit that had failed by its first inspection")
        start = lowers.non_negative(FROM_ORIGIN)
        end = uppers.numbers(if_missing="Write inf for a unit that never failed: .fillna(np.inf)")
        uppers.refuse(end < start, f"is below {lowers.name}", "Check whether the two are swapped")
        return cls._unchecked(**_checked_state(lowers, start, end, index, *others))

    @classmethod
    def from_episodes(
        cls,
        start: ArrayLike,
        stop: ArrayLike,
        event: ArrayLike,
        unit: ArrayLike,
        recurrent: bool = False,
    ) -> Self:
        """Start–stop rows: each unit is at risk in one or more episodes ``(start, stop]``.

        Covariates may change from row to row, and cutting a row in two changes nothing. A unit
        keeps one frailty through its rows, unless a fitter's ``cluster`` names a larger group.
        The rows may come in any order and leave gaps, but those of one unit may not overlap.

        Parameters
        ----------
        start, stop : array_like
            The ends of the episode, on one clock for all the rows of a unit.
        event : array_like
            1 or True if the episode ends in an event, and otherwise 0 or False. Recurrent events
            may be several at once: give their number.
        unit : array_like
            The label of the unit.
        recurrent : bool
            If False, an event ends the life, and a unit's first start is a late entry. If True,
            the unit goes on after an event, and nothing is conditioned on.

        Examples
        --------
        >>> import hetpop as hp
        >>> hp.Lifetimes.from_episodes([0, 4, 0], [4, 9, 7], [1, 1, 0], list("aab"), recurrent=True)
        Lifetimes(2 units in 3 episodes: 2 recurrent events)
        """
        if not isinstance(recurrent, bool | np.bool_):
            raise ValueError(f"recurrent must be True or False, got {recurrent!r}")
        (stops, starts, ends, units), index = read_columns(
            stop=stop, start=start, event=event, unit=unit
        )
        lower, entry = stops.non_negative(FROM_ORIGIN), starts.non_negative(FROM_ORIGIN)
        events = ends.whole_numbers(_COUNT_EVENTS) if recurrent else _failed(ends).astype(float)
        codes, labels = factorize(units)
        return cls._unchecked(
            lower=lower,
            upper=np.where(events > 0, lower, np.inf),
            entry=checked_starts(starts, entry, lower, events, codes, recurrent),
            count=np.ones(len(lower)),
            index=index,
            unit=codes,
            events=events,
            unit_labels=labels,
            recurrent=bool(recurrent),
        )

    @staticmethod
    def from_exposures(age: ArrayLike, deaths: ArrayLike, exposure: ArrayLike) -> Exposures:
        """Deaths and time at risk by age; see `Exposures`."""
        return Exposures(age, deaths, exposure)

    def take(self, rows: Any) -> Self:
        """The rows at the given positions, or where a boolean mask is true.

        Positions may repeat, except those of episodes; see `take_units`.
        """
        positions = self._positions(rows)
        state = self._state_at(positions)
        if self.unit_labels is not None:
            if np.bincount(positions).max(initial=0) > 1:
                raise ValueError(
                    "An episode taken twice would overlap itself. To resample, use take_units."
                )
            kept, state["unit"] = np.unique(state["unit"], return_inverse=True)
            state["unit_labels"] = self.unit_labels[kept]
        return self._unchecked(**state)

    def take_units(self, units: ArrayLike) -> tuple[Self, Integers]:
        """All the episodes of the units at these positions of `unit_labels`, as for a bootstrap.

        Each position, repeated or not, makes a unit of its own; they are labelled 0, 1 and so
        on. Also returned are the positions of the rows, with which to take their covariates.
        """
        if self.unit is None:
            raise ValueError("These rows are not episodes, so each stands for itself. Use take.")
        drawn = np.arange(self.unit.max() + 1)[np.atleast_1d(units)] if np.size(units) else []
        if not len(drawn):
            raise ValueError("units selects no unit. Give at least one position.")
        rows, unit = rows_of_groups(self.unit, np.asarray(drawn))
        state = self._state_at(rows) | {"unit": unit, "unit_labels": pd.RangeIndex(len(drawn))}
        return self._unchecked(**state), rows

    @property
    def exact(self) -> NDArray[np.bool_]:
        """Rows whose time of failure is known."""
        return self.lower == self.upper

    @property
    def right_censored(self) -> NDArray[np.bool_]:
        """Rows that had not failed when last seen."""
        return np.isinf(self.upper)

    @property
    def interval(self) -> NDArray[np.bool_]:
        """Rows that failed within an interval, the left-censored among them."""
        return ~(self.exact | self.right_censored)

    @property
    def entered_late(self) -> NDArray[np.bool_]:
        """Rows whose units are in the data only because they survived to that row's `entry`."""
        late = (self.entry > 0) & (not self.recurrent)
        if self.unit is not None:
            late[successive_rows(self.unit, self.entry, self.lower)[1]] = False
        return late

    @property
    def failures(self) -> Floats:
        """Number of failures in each row, counts included."""
        return self.count * ~self.right_censored if self.events is None else self.events

    @property
    def n_units(self) -> float:
        """Number of units, counts included."""
        return total(self.count) if self.unit_labels is None else len(self.unit_labels)

    @property
    def n_failures(self) -> float:
        """Number of failures, at exact times or within intervals."""
        return total(self.failures)

    def __repr__(self) -> str:
        if self.unit is not None:
            events = f"{self.n_failures:,} {'recurrent ' * self.recurrent}events"
            return f"Lifetimes({self.n_units:,} units in {len(self):,} episodes: {events})"
        kinds = {
            "exact": self.exact,
            "in intervals": self.interval,
            "right-censored": self.right_censored,
            "entered late": self.entry > 0,
        }
        if self.right_truncation is not None:
            kinds["right-truncated"] = np.isfinite(self.right_truncation)
        parts = [f"{total(self.count[rows]):,} {k}" for k, rows in kinds.items() if rows.any()]
        return f"Lifetimes({self.n_units:,} units in {len(self):,} rows: {', '.join(parts)})"


def _default(values: ArrayLike | None, default: float) -> ArrayLike:
    return default if values is None else values


def _optional(
    entry: ArrayLike | None, count: ArrayLike | None, right_truncation: ArrayLike | None
) -> dict[str, ArrayLike]:
    columns = {"entry": _default(entry, 0), "count": _default(count, 1)}
    return columns if right_truncation is None else columns | {"right_truncation": right_truncation}


def _failed(events: Column) -> NDArray[np.bool_]:
    codes = events.numbers(if_text=f'{_CODE_EVENTS}, for example table["status"] == "failed"')
    failed = codes == 1
    events.refuse(
        ~failed & (codes != 0),
        "is neither 0 nor 1",
        f"{_CODE_EVENTS}; if 1 means censored and 2 means failed, pass event == 2",
    )
    return failed


def _checked_state(
    exits: Column,
    lower: Floats,
    upper: Floats,
    index: pd.Index | None,
    entries: Column,
    counts: Column,
    limits: Column | None = None,
) -> dict[str, Any]:
    entry, count = entries.non_negative(FROM_ORIGIN), counts.non_negative(_COUNT_UNITS)
    exits.refuse(lower < entry, f"is before {entries.name}", _ONE_CLOCK)
    exits.refuse(
        (upper == entry) & (entry > 0),
        f"has a failure at the very moment of {entries.name}",
        "A unit must be alive when it enters: record the times more finely, or drop the row",
    )
    if not count.any():
        raise ValueError(f"{counts.name} is 0 in every row, so there are no units. {_COUNT_UNITS}.")
    state = {"lower": lower, "upper": upper, "entry": entry, "count": count, "index": index}
    return state if limits is None else state | {"right_truncation": _checked_limits(limits, upper)}


def _checked_limits(limits: Column, upper: Floats) -> Floats | None:
    limit = limits.numbers(if_missing="Write inf for a row without a limit: .fillna(np.inf)")
    limits.refuse(
        np.isinf(upper) & np.isfinite(limit),
        "is finite for a censored unit",
        "A truncated unit is known to fail by its limit: give that interval to from_intervals",
    )
    limits.refuse(
        (upper > limit * (1 + ROUND_OFF)) | (limit <= 0),
        "is not positive, or is before the failure,",
        "Give the greatest age at which the unit's failure would still have been recorded",
    )
    return np.maximum(limit, upper) if np.isfinite(limit).any() else None
