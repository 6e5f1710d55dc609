"""Files of offspring counts, as they are published and saved."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import arrowtui
from arrowtui.model.counts import read_counts

from .support import QUICK, cli, cli_json

SIZES = {"0": 3, "1": 2, "4": 1}


def litters(text, *options, encoding="utf-8"):
    Path("counts.csv").write_bytes(text.encode(encoding))
    return cli_json("litters", "counts.csv", *options)


@pytest.mark.parametrize(
    ("text", "options", "missing"),
    [
        ("cases\n0\n0\n1\n4\n1\n0\n", [], 0),
        ("0\n0\n1\n4\n1\n0", [], 0),
        ("Broods, 2019\n\nyoung\n0\nNA\n0\n\n1\n4\n1\n0\n", [], 2),
        ("  0.000e+00   3.000e+00\n  1.000e+00   2.000e+00\n  4.000e+00   1.000e+00\n", [], 0),
        ("size;count\n0;3\n1;2\n4;1\nNA;5\n", [], 5),
        ("sep=;\nnests;fledged\n3,0;0,0\n2,0;1,0\n1,0;4,0\n", [], 0),
        ('"","lrs"\n"1",0\n"2",0\n"3",1\n"4",4\n"5",1\n"6",0\n', [], 0),
        (
            "id\tyear\tlrs\n1\t2001\t0\n2\t2001\t0\n3\t2002\t1\n4\t2002\t4\n5\t2003\t1\n6\t2003\t0\n7\t2003\t\n",
            ["--column", "LRS"],
            1,
        ),
        ("a,b\n1,0\n2,0\n2,1\n1,4\n", ["--column", "b", "--weights", "a"], 0),
    ],
)
def test_layouts(text, options, missing):
    found = litters(text, *options)
    assert (found["sizes"], found["count"], found["missing"]) == (SIZES, 6, missing)
    assert (found["mean"], found["variance"], found["delta"]) == pytest.approx((1, 2, 3))


@given(
    counts=st.lists(st.integers(0, 40), min_size=3, max_size=30).filter(any),
    separator=st.sampled_from(",;\t "),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Bruterfolg", ""], ["# from the field book"]]),
    quote=st.sampled_from(["", '"']),
)
def test_however_a_sheet_is_saved_it_gives_the_same_table(counts, separator, encoding, ending, title, quote):
    rows = [("nest", "Höhe", "young"), *((i + 1, "Tal", count) for i, count in enumerate(counts))]
    lines = title + [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    Path("counts.csv").write_bytes(ending.join(lines).encode(encoding))
    assert read_counts(Path("counts.csv")).table == {size: counts.count(size) for size in counts}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,eggs,young\n2001,4,3\n2001,5,3\n", ["line 2", "several columns", "--column"]),
        ("young\n1\n-9\n", ["line 3", "negative", "NA"]),
        ("young\n1\n2.5\n", ["line 3", "not a whole number"]),
        ("size,count\n1,5\n8+,2\n", ["line 3", "'8+'", "class of sizes"]),
        ('size,count\n1,"12,044"\n2,7\n', ["line 2", "thousands mark"]),
        ("size,count\n1,5\n2,3\nTotal,8\n", ["line 4", "delete it"]),
        ("size,count\n1,\n2,\n", ["line 2", "'count' is empty"]),
        ("young\n#DIV/0!\n1\n2\n", ["line 2", "not a number"]),
        ("young\nabout 3\n1\n2\n", ["line 2", "not a number"]),
        ("young\n2000000\n", ["line 2", "limit"]),
        ("young\n0\n0\n", ["above 0"]),
        ("young\n", ["no numbers"]),
        ("PK\x03\x04\0\0", ["save the sheet as CSV"]),
    ],
)
def test_what_is_doubtful_is_refused_with_its_line(text, words):
    Path("counts.csv").write_text(text)
    message = " ".join(cli("litters", "counts.csv", code=2).stderr.split())
    assert all(word in message for word in words), message


def test_the_fit_is_the_likeliest_and_the_line_can_be_pasted():
    sample = np.random.default_rng(1).negative_binomial(0.4, 0.2, 500)
    found = litters("\n".join(map(str, sample)))
    best = optimize.minimize(lambda x: -stats.nbinom.logpmf(sample, *x).sum(), [1, 0.5], method="Nelder-Mead")
    assert found["negative_binomial"]["shape"] == pytest.approx(best.x[0], rel=1e-3)
    assert found["negative_binomial"]["aic"] == pytest.approx(4 + 2 * best.fun)
    pasted = cli("litters", "counts.csv").stdout.splitlines()[-1]
    assert arrowtui.load(QUICK, litter_sizes=pasted.partition("=")[2]).delta1 == pytest.approx(found["delta"])
    assert litters("2\n2\n3\n")["negative_binomial"] is None
