"""`make figures` on a small book."""

import re
import shutil
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup

from bookkit.figures.drawing import DrawingFailed
from bookkit.figures.export import all_figures, export, select
from bookkit.pages import book_pages

SECOND = """---
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# Growth

```{code-cell} ipython3
---
mystnb:
  figure: {name: fig-growth, caption: A line <b>up</b>.}
---
import matplotlib.pyplot as plt

plt.figure(figsize=(1, 1)).gca().plot([0, 1])
plt.show()
```
"""
STEMS = ["decay-curves", "decay-field", "growth"]


def pictures(folder):
    return {
        p.name: p.read_bytes() for p in folder.iterdir() if p.suffix in (".svg", ".pdf", ".png")
    }


def files_of(*stems):
    return {f"{stem}.{kind}" for stem in stems for kind in ("svg", "pdf", "png")}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def cards(folder):
    sheet = BeautifulSoup((folder / "index.html").read_text(encoding="utf-8"), "html.parser")
    return {card["id"]: card for card in sheet.select("figure")}


@pytest.fixture
def book(small_book, sample_page):
    return small_book({"01-decay": sample_page, "02-growth": SECOND})


@pytest.fixture(scope="module")
def drawn(small_book, sample_page):
    book = small_book({"01-decay": sample_page, "02-growth": SECOND})
    return export(book.root, "book", None).parent


@pytest.fixture
def folder(book, drawn):
    """The figures' folder of `book`, as a full run left it."""
    return shutil.copytree(drawn, book.root / "_build/figures")


def test_the_command_shows_progress_and_repeats_every_byte(book, drawn):
    command = [sys.executable, "-m", "bookkit.figures", "--style", "book"]
    run = subprocess.run(command, cwd=book.root, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    assert re.search(r"\[[12]/3\] 0.*\n\[3/3\] 0", run.stdout)
    assert pictures(drawn).keys() == files_of(*STEMS)
    assert contents(book.root / "_build/figures") == contents(drawn)


def test_the_sheet_gives_each_caption_and_leads_to_its_chapter(drawn):
    assert list(cards(drawn)) == STEMS
    card = cards(drawn)["decay-curves"]
    assert card.p.text == (
        r"Figure 1.1 Survival (1.1) of 40 units with \(a < 2\), after Proschan [1963];"
        " compare Figure 1.2 and Chapter 1. Drawn at a = 2."
    )
    assert card.p.a["href"] == "../html/chapters/01-decay.html#fig-decay-curves"
    assert card.img["alt"] == 'A "falling" curve.'
    assert cards(drawn)["growth"].p.text == "Figure 2.1 A line <b>up</b>."
    assert (drawn / "mathematics.js").exists() and (drawn / "mathjax/startup.js").exists()


def test_a_slider_is_drawn_at_its_start(book, folder, drawn):
    assert pictures(drawn)["decay-curves.svg"].count(b"#12ab34") == 1
    book.edit("01-decay", "[1, 2], 2)", "[2, 3], 2)")
    export(book.root, "book", "decay-curves")
    assert contents(folder) == contents(drawn)


@pytest.mark.parametrize(
    ("name", "stems"),
    [
        *((name, STEMS[:2]) for name in ("1", "01", "01-decay", "chapters/01-decay.md")),
        *((name, ["decay-field"]) for name in ("decay-field", "fig-decay-field")),
    ],
)
def test_a_chapter_or_a_figure_is_found_by_name(book, name, stems):
    (figures,) = select(all_figures(book_pages(book.root)), name).values()
    assert [figure.name for figure in figures] == [f"fig-{stem}" for stem in stems]


@pytest.mark.parametrize("name", ["decay-feild", "3", ""])
def test_an_unknown_name_lists_the_valid_ones_and_writes_nothing(book, name):
    with pytest.raises(ValueError, match="none of these") as error:
        export(book.root, "book", name)
    assert all(valid in str(error.value) for valid in ["1 or 01-decay", "2 or 02-growth", *STEMS])
    assert not (book.root / "_build").exists()


@pytest.mark.parametrize("name", ["fig-decay-field", "fig-my/figure"])
def test_a_name_that_makes_no_file_of_its_own_is_refused(book, name):
    book.edit("02-growth", "fig-growth", name)
    with pytest.raises(ValueError, match="rename the figure"):
        export(book.root, "book", None)


def test_print_is_grey_in_every_format_and_leaves_the_other_style(book, folder, drawn):
    export(book.root, "print", "1")
    assert contents(folder) == contents(drawn)
    assert pictures(folder / "print").keys() == files_of(*STEMS[:2])
    assert cards(folder / "print")[STEMS[0]].p.a["href"].startswith("../../html/")
    for stem in STEMS[:2]:
        for place, grey in [(folder, False), (folder / "print", True)]:
            pixels = plt.imread(place / f"{stem}.png")[..., :3]
            colours = re.findall(r"#(\w\w)(\w\w)(\w\w)\b", (place / f"{stem}.svg").read_text())
            assert (np.ptp(pixels, axis=-1).max() == 0) == grey
            assert all(len(set(colour)) == 1 for colour in colours) == grey


def test_a_slide_fills_the_screen(book):
    slides = export(book.root, "slides", "growth").parent
    assert plt.imread(slides / "growth.png").shape[:2] == (1080, 1920)
    assert "DejaVuSans" in (slides / "growth.svg").read_text()


def test_a_full_run_clears_stale_figures_and_reports_a_page_that_fails(book, folder):
    book.edit("02-growth", "fig-growth", "fig-increase")
    book.edit("01-decay", "units = 40", "units = 1 / 0")
    with pytest.raises(DrawingFailed, match=r"(?s)01-decay\.md: ZeroDivisionError.*units = 1 / 0"):
        export(book.root, "book", None)
    assert pictures(folder).keys() == files_of("increase")
    assert list(cards(folder)) == ["increase"]
