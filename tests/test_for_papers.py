"""The methods paragraph, and one panel as a figure."""

import re
from importlib.metadata import version
from pathlib import Path

import pytest

import arrowtui
from arrowtui.sentences.methods import CITATION

from .app_session import copied, opened
from .support import CHECKOUT, DATA, QUICK, cli, cli_json


def methods_of(e):
    arrowtui.run(e, out="run.h5")
    return cli("methods", "run.h5").stdout


def test_the_paragraph_gives_the_model_the_sample_and_what_to_cite():
    paragraph = methods_of(arrowtui.load("donation", names=["[b]x", "y"], initial=[30, 70], replicates=1234, seed=77))
    wanted = [f"arrowtui {version('arrowtui')}.", "30 ([b]x) and 70 (y)", "1,234 independent populations (seed 77)"]
    assert [
        words for words in (*wanted, "splitting scheme", "payoff variance 300", CITATION) if words not in paragraph
    ] == []
    estimator = arrowtui.open_result("run.h5").fixation.method
    assert ("control variate" in paragraph) == (estimator == "drift-integral")
    assert cli_json("methods", "run.h5") == {"methods": paragraph.strip(), "citation": CITATION}


def test_a_solved_sweep_is_not_said_to_be_simulated():
    paragraph = methods_of(QUICK.replace(vary="delta2=1:100:13:log", method="solve"))
    assert "We varied payoff variance (13 values from 1 to 100, spaced logarithmically)." in paragraph
    assert "Each point was solved numerically" in paragraph and "seed" not in paragraph


@pytest.mark.parametrize("path", sorted(DATA.glob("format-*.h5")), ids=lambda path: path.stem)
def test_a_stored_file_names_the_version_that_made_it(path):
    made_by = f"0.{path.stem.split('-')[1]}.0"  # each release had a format of its own
    paragraph = cli("methods", path).stdout
    assert paragraph.startswith(f"The results were computed with arrowtui {made_by}.")
    assert not re.search(r"None|nan|\d{12}", paragraph.replace(str(arrowtui.open_result(path).seed), ""))


def test_the_citation_is_that_of_the_citation_file():
    parts = re.findall(r'(?:family-names|  title|year|value): "?([^"\n]+)', (CHECKOUT / "CITATION.cff").read_text())
    assert len(parts) == 7 and all(part in CITATION for part in parts)


def test_one_panel_has_its_axis_labels_and_no_title():
    arrowtui.run(QUICK.replace(vary="delta2=1,30,60", method="solve"), out="run.h5")
    listed = cli("plot", "run.h5", "--panel", "Z", code=2).stderr
    title = re.search(r"- A: (.*)", listed)[1]
    cli("plot", "run.h5", "--panel", "a", "--out", "a.svg")
    texts = re.findall(r"<!-- (.*) -->", Path("a.svg").read_text())
    assert "payoff variance" in texts and any(text.endswith("%") for text in texts) and title not in texts
    cli("plot", "run.h5", "--panel", "1", "--out", "a.pdf")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.app
async def test_the_app_writes_the_same_paragraph_and_one_panel():
    (path,) = copied("run")
    async with opened(files=[path]) as session:
        await session.until("COMPLETE")
        await session.press("w")
        await session.until("The results were computed")
        await session.press("escape", "i", "down", "enter")
        await session.answer("one.png")
        await session.until("Wrote one.png")
    assert Path("one.png").read_bytes().startswith(b"\x89PNG")
