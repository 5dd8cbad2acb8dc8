"""What `Lifetimes` and `Exposures` share: immutable columns, and the selection of rows."""

from typing import Any, Self

import numpy as np
import pandas as pd

from hetpop._checks import warn
from hetpop._columns import Column
from hetpop._frames import as_pandas
from hetpop._parameters import Frozen
from hetpop._types import Floats, Integers

FROM_ORIGIN = "Measure time from the start of the unit's life, and drop codes for 'unknown'"
_ZERO_ONE = (
    "take was given a 0 or a 1 for every row, which as positions would give copies of the first "
    "two rows. To select the rows marked 1, pass column == 1."
)


class Rows(Frozen):
    """Immutable columns of one length, and the pandas index they came with."""

    index: pd.Index | None

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    @classmethod
    def _unchecked(cls, **state: Any) -> Self:
        rows = object.__new__(cls)
        rows._store(**state)
        return rows

    def take(self, rows: Any) -> Self:
        """The rows at the given positions (repeats allowed), or where a boolean mask is true."""
        return self._unchecked(**self._state_at(self._positions(rows)))

    def _positions(self, rows: Any) -> Integers:
        column = as_pandas(rows)
        if isinstance(column, pd.Series) and column.dtype.kind == "b":
            mask = Column.read("the mask", rows).paired_with("the data", len(self), self.index)
            return np.flatnonzero(mask.numbers())
        if np.shape(column) == (len(self),) and len(self) > 2 and _is_zero_one(np.asarray(column)):
            if isinstance(column, pd.Series):
                raise ValueError(_ZERO_ONE)
            warn(_ZERO_ONE)  # A bare array may be positions drawn at random.
        return np.atleast_1d(np.arange(len(self))[column])

    def _state_at(self, positions: Integers) -> dict[str, Any]:
        per_row = {
            name: values[positions]
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray)
        }
        index = None if self.index is None else self.index[positions]
        return {**vars(self), **per_row, "index": index}


def rows_of_groups(group: Integers, drawn: Integers) -> tuple[Integers, Integers]:
    """The rows of each drawn group in turn, and for each row its group's place in the draw."""
    sizes = np.bincount(group)
    place = np.repeat(np.arange(len(drawn)), sizes[drawn])
    shifts = np.cumsum(sizes)[drawn] - np.cumsum(sizes[drawn])
    return np.argsort(group, kind="stable")[np.arange(len(place)) + shifts[place]], place


def total(counts: Floats) -> float:
    """The sum, as an int if it is whole."""
    value = float(counts.sum())
    return int(value) if value.is_integer() else value


def _is_zero_one(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf" and bool(((values == 0) | (values == 1)).all())
