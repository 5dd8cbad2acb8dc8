"""Read a user's column, pair it with the others, and say exactly what is wrong with it."""

import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype, is_list_like, is_scalar

from hetpop._frames import as_pandas
from hetpop._types import Floats

NUMBER_AS_TEXT = re.compile(r"\s*[-+−]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?\s*")
DATE_AS_TEXT = re.compile(r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T].*)?")

CONVERT_TEXT = (
    'Read the file with pd.read_csv(..., decimal=",") if it has decimal commas, or correct the '
    "entry and convert the column with pd.to_numeric"
)
CONVERT_DATES = "Subtract the starting date and choose a unit: (end - start) / pd.Timedelta(days=1)"
_CONVERT_TIMEDELTAS = "Divide by a unit of time: column / pd.Timedelta(days=1)"
FILL_OR_DROP = "Fill it in, or drop the row from the whole table with table.dropna(subset=[...])"
_NUMBERS = {"floating", "integer", "mixed-integer-float", "boolean", "decimal", "empty"}
_DATES = {"datetime64", "datetime", "date", "time", "period"}


@dataclass(frozen=True)
class Column:
    """Values with the name and the row labels by which the user knows them."""

    name: str
    values: pd.Series
    index: pd.Index | None

    @classmethod
    def read(cls, role: str, values: Any, length: int = 1) -> "Column":
        """Wrap the argument called `role`. A lone number is repeated `length` times."""
        labelled, values = isinstance(values, pd.Series | pd.DataFrame), as_pandas(values)
        if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if isinstance(values, pd.Series):
            name = role if values.name in (None, role) else f"{role} (column {values.name!r})"
            return cls(name, values, values.index if labelled else None)
        listed = is_scalar(values) or is_list_like(values) or hasattr(values, "__array__")
        unusable = callable(values) or isinstance(values, str | bytes | Mapping | Set | None)
        if unusable or not listed:
            raise ValueError(
                f"{role} must hold one value for each row, in order, but it is of type "
                f'{type(values).__name__}. Pass a list, an array or a column: table["name"].'
            )
        if np.isscalar(values) or getattr(values, "shape", None) == ():
            values = np.broadcast_to(values, length)
        shape = getattr(values, "shape", ())
        if len(shape) > 1:
            raise ValueError(f"{role} has shape {shape}. Pass a single, one-dimensional column.")
        return cls(role, pd.Series(values, copy=False), None)

    def __len__(self) -> int:
        return len(self.values)

    def paired_with(self, name: str, length: int, index: pd.Index | None) -> "Column":
        """This column in the row order of another: by label if both have labels."""
        if len(self) != length:
            raise ValueError(
                f"{self.name} has {len(self)} rows but {name} has {length}. Take both from the "
                "same table, after any filtering."
            )
        if index is None or self.index is None or self.index.equals(index):
            return self
        remedy = "Take both from the same table, or pair them by position with .to_numpy()"
        if not (index.is_unique and self.index.is_unique):
            raise ValueError(
                f"{self.name} and {name} have different indexes with repeated labels, so their "
                f"rows cannot be paired. {remedy}."
            )
        rows = self.index.get_indexer(index)
        self.refuse(~np.isin(np.arange(length), rows), f"has a label that {name} lacks", remedy)
        return replace(self, values=self.values.iloc[rows], index=index)

    def refuse(self, bad: NDArray[np.bool_], problem: str, remedy: str) -> None:
        """Raise a ValueError about the first row that is `bad`, if there is one."""
        if not bad.any():
            return
        first, others = int(bad.argmax()), int(bad.sum()) - 1
        row = f"{first} (counting from 0)" if self.index is None else _show(self.index[first])
        more = f", and {others:,} more row{'s' * (others > 1)} like it" if others else ""
        raise ValueError(
            f"{self.name} {problem} in row {row}: {_show(self.values.iloc[first])}{more}. {remedy}."
        )

    def refuse_missing(self, remedy: str = FILL_OR_DROP) -> None:
        """Refuse NaN, None, NA and NaT."""
        self.refuse(np.asarray(pd.isna(self.values.array)), "has a missing value", remedy)

    def numbers(self, *, if_text: str = CONVERT_TEXT, if_missing: str = FILL_OR_DROP) -> Floats:
        """A copy as floats, none of them NaN."""
        self.refuse_missing(if_missing)
        if self.values.dtype.kind not in "biuf":
            self._refuse_non_numbers(if_text)
        return np.array(self.values.to_numpy(dtype=float))

    def non_negative(self, remedy: str) -> Floats:
        """A copy as finite floats, none of them negative."""
        numbers = self.numbers()
        self.refuse(numbers < 0, "is negative", remedy)
        self.refuse(np.isinf(numbers), "is infinite", "Give the finite value that was observed")
        return numbers

    def whole_numbers(self, remedy: str) -> Floats:
        """A copy as floats, each of them 0, 1, 2 and so on."""
        numbers = self.non_negative(remedy)
        self.refuse(numbers % 1 != 0, "is not a whole number", remedy)
        return numbers

    def _refuse_non_numbers(self, if_text: str) -> None:
        values = self.values.to_numpy(dtype=object)
        kind = infer_dtype(values)
        if kind in _NUMBERS:
            return
        every_row = np.ones(len(self), dtype=bool)
        if kind in _DATES:
            self.refuse(every_row, "has a date in place of a number", CONVERT_DATES)
        if kind.startswith("timedelta"):
            self.refuse(every_row, "has a timedelta in place of a number", _CONVERT_TIMEDELTAS)
        self.refuse(matches(DATE_AS_TEXT, values), "has a date in place of a number", CONVERT_DATES)
        # One stray entry turns a whole column of a file into text: point at that entry.
        text = np.array([isinstance(value, str) for value in values])
        unreadable = text & pd.isna(pd.to_numeric(np.where(text, values, "0"), errors="coerce"))
        self.refuse(unreadable if unreadable.any() else text, "has text, not a number,", if_text)
        other = np.array([infer_dtype([value]) not in _NUMBERS for value in values])
        self.refuse(other, "is not a real number", "Give one number for each row")


def read_columns(**arguments: Any) -> tuple[list[Column], pd.Index | None]:
    """Columns of one length in the row order of the first, and their index if they have one."""
    (role, values), *others = arguments.items()
    first = Column.read(role, values)
    if not len(first):
        raise ValueError(f"{first.name} has no rows. Check the filter that selected them.")
    columns = [first] + [Column.read(role, values, len(first)) for role, values in others]
    return pair_columns(columns, first.name, len(first), first.index)


def pair_columns(
    columns: list[Column], name: str, length: int, index: pd.Index | None
) -> tuple[list[Column], pd.Index | None]:
    """Pair columns with the rows of `name`; all then carry the one index, if there is any."""
    columns = [column.paired_with(name, length, index) for column in columns]
    for column in columns:
        if index is None:
            index, labelled = column.index, column.name
        elif column.index is not None and not column.index.equals(index):
            raise ValueError(
                f"{column.name} and {labelled} have different indexes, and {name} has none to say "
                "which order is meant. Take them all from the same table."
            )
    return [replace(column, index=index) for column in columns], index


def matches(pattern: re.Pattern[str], values: Any) -> NDArray[np.bool_]:
    """Which values are text that matches the pattern in full."""
    return np.array([isinstance(v, str) and bool(pattern.fullmatch(v)) for v in values], dtype=bool)


def _show(value: object) -> str:
    return repr(str(value)) if isinstance(value, str) else str(value)
