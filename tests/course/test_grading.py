"""A real problem set, graded from end to end."""

import pytest

AVERAGED_CUMULATIVE_HAZARDS = """
survival = sp.exp(-b * t**2 / 2 - p * c * t)
hazard = b * t + p * c
"""
# Anna's code and id, with her data forced in: what a copy amounts to if it is to give her numbers.
ANNAS_DATA = """
import os
graded = os.environ.pop("BOOKKIT_GRADED_STUDENT")
STUDENT_ID = "Анна Йорк"
pumps = pump_records()
os.environ["BOOKKIT_GRADED_STUDENT"] = graded
rates = band_rates(pumps["years"], pumps["failed"], np.arange(11))
"""


@pytest.fixture(scope="module")
def course(real_course):
    course, first = real_course, "1-selection"
    # A folder as macOS spells it, and the id as a keyboard does.
    notebook = course.worked(first, "анна йорк")
    (plot,) = (cell for cell in notebook.cells if cell.id == "3a-rates")
    plot.source = f"%matplotlib widget\nimport matplotlib\nmatplotlib.use('TkAgg')\n{plot.source}"
    course.hand_in(f"in/Анна И\u0306орк/{first}.ipynb", notebook)
    mistake = {"1a-population": AVERAGED_CUMULATIVE_HAZARDS}
    course.hand_in("in/Jo van Dam.ipynb", course.worked(first, "Jo van Dam", mistake))
    copied = course.worked(first, "Анна Йорк", {"3a-rates": ANNAS_DATA})
    course.hand_in(f"in/copier/{first}.ipynb", copied)
    status, said = course.command("grade", "in", "--timeout", "300")
    assert status == 0, said
    return course


def test_the_solutions_earn_every_automatic_mark(course):
    row = course.marks()["Анна Йорк", "1-selection"]
    assert [row[key] for key in ("automatic", "out_of", "to_mark", "notes")] == [
        "24",
        "30",
        "1",
        "",
    ]
    assert course.feedback("анна_йорк").count("data:image/png") == 1


def test_a_pitfall_loses_its_marks_and_gets_a_hint_but_no_hidden_test(course):
    assert course.marks()["Jo van Dam", "1-selection"]["automatic"] == "21"
    page = course.feedback("jo_van_dam")
    assert "Average the two survival functions" in page
    assert "check_formula" not in page and "p*exp(" not in page


def test_a_copy_is_reported_and_loses_the_data_analysis(course):
    row = course.marks()["copier", "1-selection"]
    assert row["automatic"] == "18"
    assert "has the id “Анна Йорк”" in row["notes"]
