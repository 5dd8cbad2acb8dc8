import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from hetpop.data import Lifetimes, cluster_codes, warn_if_chained

ROWS = {
    "start": [5, 2, 0, 1],
    "stop": [9, 4, 7, 2],
    "event": [1, 0, 0, 0],
    "unit": ["b", "b", "a", "b"],
}


def episodes(**changes):
    return Lifetimes.from_episodes(**ROWS | changes)


def test_rows_in_any_order_with_a_gap():
    data = episodes()
    assert data.unit_labels[data.unit].tolist() == ROWS["unit"]
    assert data.entered_late.tolist() == [False, False, False, True]
    assert repr(data) == "Lifetimes(2 units in 4 episodes: 1 events)"
    assert repr(pickle.loads(pickle.dumps(data))) == repr(data)


def test_recurrent_events_may_be_several_at_once_and_condition_on_nothing():
    data = episodes(event=[1, 2, 0, 1], recurrent=True)
    assert (data.failures.tolist(), data.n_failures, data.n_units) == ([1, 2, 0, 1], 4, 2)
    assert not data.entered_late.any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": [3, 2, 0, 1]}, "before the stop of another row of the same unit in row 0"),
        ({"event": [1, 0, 0, 1]}, "after the event that ended .* in row 1.*recurrent=True"),
        ({"start": [5, 2, 8, 1]}, "start is after the stop in row 2"),
        ({"start": [9, 2, 0, 1]}, "equals the stop of a row with an event in row 0"),
        ({"event": [2, 0, 0, 0]}, "neither 0 nor 1"),
        ({"event": [0.5, 0, 0, 0], "recurrent": True}, "not a whole number in row 0"),
        ({"unit": ["b", None, "a", "b"]}, "unit has a missing value in row 1"),
        ({"recurrent": "no"}, "recurrent must be True or False"),
    ],
)
def test_impossible_histories_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        episodes(**changes)


def test_round_off_makes_neither_an_overlap_nor_a_gap():
    data = Lifetimes.from_episodes([0, 0.3, 0.1 * 7], [0.1 * 3, 0.7, 1], 0, [1, 1, 1])
    assert data.entry[1:].tolist() == data.lower[:-1].tolist()


def test_units_are_the_clusters_unless_a_larger_group_is_named():
    data = episodes()
    assert cluster_codes(None, data)[0].tolist() == [1, 1, 0, 1]
    assert cluster_codes([7, 7, 7, 7], data)[1].tolist() == [7]
    with pytest.raises(ValueError, match="changes between the episodes of one unit in row 3"):
        cluster_codes([7, 7, 7, 8], data)


def test_taking_rows_and_taking_units():
    data = episodes()
    part = data.take([0, 1])
    assert (part.unit.tolist(), part.unit_labels.tolist(), part.n_units) == ([0, 0], ["b"], 1)
    with pytest.raises(ValueError, match="take_units"):
        data.take([0, 0])
    for nobody in ([], [False, False]):
        with pytest.raises(ValueError, match="selects no unit"):
            data.take_units(nobody)
    drawn, rows = data.take_units([1, 0, 1])
    assert rows.tolist() == [0, 1, 3, 2, 0, 1, 3]
    assert drawn.unit.tolist() == [0, 0, 0, 1, 2, 2, 2]
    assert (drawn.lower.tolist(), drawn.n_failures) == (data.lower[rows].tolist(), 2)


@pytest.mark.parametrize("cluster", [[0, 0, 1, 1, 2], [0, 0, 0, 0, 1]], ids=["unit", "centre"])
def test_start_stop_rows_given_as_late_entries_are_noticed(cluster):
    data = Lifetimes([2, 5, 3, 4, 6], [0, 1, 1, 1, 0], entry=[0, 2, 0, 3, 0])
    with pytest.warns(UserWarning, match="from_episodes") as caught:
        warn_if_chained(data, np.array(cluster))
    assert caught[0].filename == __file__


def test_members_who_enter_at_whole_ages_are_not_taken_for_episodes():
    rng = np.random.default_rng(0)
    entry, family = rng.integers(60, 70, 300), np.arange(300) // 3
    data = Lifetimes(entry + rng.integers(1, 15, 300), entry=entry)
    assert (data.entry[1::3] == data.lower[::3]).any()
    with warnings.catch_warnings(action="error"):
        warn_if_chained(data, family)


def test_right_truncation():
    data = Lifetimes([1, 2, 3], [1, 1, 0], right_truncation=pd.Series([4, 2, np.inf]))
    assert data.take([1, 2]).right_truncation.tolist() == [2, np.inf]
    assert repr(data).endswith("2 right-truncated)")
    assert Lifetimes([1, 2], right_truncation=np.inf).right_truncation is None
    assert Lifetimes.from_intervals([0], [2], right_truncation=3).right_truncation.tolist() == [3]
    with pytest.raises(ValueError, match="before the failure, in row 1"):
        Lifetimes([1, 5], right_truncation=4)
    with pytest.raises(ValueError, match=r"finite for a censored unit in row 1.*from_intervals"):
        Lifetimes([1, 2], [1, 0], right_truncation=4)
