"""The notebook that a small book offers for download."""

from copy import deepcopy

import nbformat
import pytest
from jupyter_cache import get_cache
from nbclient import NotebookClient

from bookkit import building


@pytest.fixture(scope="module")
def book(small_book, sample_page):
    return small_book({"01-decay": sample_page}).build()


@pytest.fixture(scope="module")
def notebook(book, download):
    return download(book.html, "chapters/01-decay")


def place_of(notebook, text):
    (place,) = [place for place, cell in enumerate(notebook.cells) if text in cell.source]
    return place


def test_nothing_is_left_that_needs_sphinx(notebook, leftovers):
    assert leftovers(notebook) == []


def test_the_search_for_leftovers_finds_them_in_the_raw_notebook(book, leftovers):
    raw = nbformat.read(book.root / "_build/jupyter_execute/chapters/01-decay.ipynb", as_version=4)
    (cache,) = book.root.glob("_build/.jupyter_cache/*")
    found = "\n".join(leftovers(get_cache(cache).merge_match_into_notebook(raw)[1]))
    for sign in ("{exercise}", "{cite:p}", "(eq-decay)", "mystnb", "application/pdf"):
        assert sign in found


def test_a_page_without_code_offers_no_notebook(book, download):
    assert download(book.html, "chapters/front") is None


@pytest.mark.parametrize(
    "text",
    [
        "# 1. Decay",
        r"costs <span>\$</span>5 or <span>\$</span>6, and 2 \* 3 \* 4 &lt; 25 [Proschan, 1963].",
        "Of 40 units, few last (Figure 1.1), as (1.1) says.",
        "| Symbol | Meaning |\n| --- | --- |\n| $\\vert{}x\\vert{}$ | size |",
        "> **Quick check: is $S(0) = 1$?**\n>\n> <details><summary>Answer</summary>\n>\n> Yes, *al",
        "### Exercise 1.1 (By hand: the half-life)",
        "- F. Proschan. Theoretical explanation of observed decreasing failure rate.",
    ],
)
def test_the_prose_is_plain_markdown(notebook, text):
    assert any(text in cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_a_figure_is_a_png_followed_by_its_caption(notebook):
    place = place_of(notebook, "explore(fig")
    (output,) = notebook.cells[place].outputs
    assert output.data.keys() == {"image/png", "text/plain"}
    assert output.metadata["image/png"] == {"width": 300, "height": 200}
    assert notebook.cells[place + 1].source == (
        "**Figure 1.1** Survival (1.1) of 40 units with $a < 2$, after Proschan [1963];"
        " compare Figure 1.2 and Chapter 1. Drawn at a = 2."
    )


def test_what_the_page_folds_is_folded(notebook):
    hidden = [c.metadata.get("jupyter") == {"source_hidden": True} for c in notebook.cells]
    assert hidden[place_of(notebook, "units = 40")] and hidden[place_of(notebook, 'definition("')]
    assert not hidden[place_of(notebook, "np.log(2)")]
    heading, words, code = notebook.cells[place_of(notebook, "#### Solution") :][:3]
    assert heading.metadata["jp-MarkdownHeadingCollapsed"]
    assert (words.source, code.outputs[0].text) == ("Take logarithms.", "0.693\n")


def test_it_runs_elsewhere_and_keeps_its_numbers(notebook, shown_markdown, tmp_path, monkeypatch):
    monkeypatch.delenv(building.VARIABLE, raising=False)
    rerun = NotebookClient(deepcopy(notebook)).execute(cwd=tmp_path)
    assert shown_markdown(rerun) == shown_markdown(notebook)
    assert shown_markdown(rerun)[0].endswith(" \\tag{1.1}\n$$")
    (slider,) = rerun.cells[place_of(rerun, "explore(fig")].outputs
    assert 'type="range"' in slider.data["text/html"]


def test_a_second_build_keeps_it_current(book, notebook, download):
    book.edit("01-decay", "few last", "hardly any last")
    rebuilt = download(book.build().html, "chapters/01-decay")
    changed = [
        new
        for old, new in zip(notebook.cells, rebuilt.cells, strict=True)
        if old.source != new.source
    ]
    assert ["Of 40 units, hardly any last" in cell.source for cell in changed] == [True]
