"""Files of offspring counts, as they are published and saved."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import arrowtui
from arrowtui.counts import read_counts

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
        ("year,eggs,young\n2001,4,3\n2001,4,3\n", ["2 ways", "--column eggs", "--column young"]),
        ("birth type,ewes\nsingle,120\ntwin,260\ntriplet,35\n", ["2 ways", "write them as numbers"]),
        ("Geburt,Anzahl\nEinling,4\nZwilling,6\n", ["2 ways", "write them as numbers"]),
        ("young\n1\n-9\n", ["line 3", "negative", "NA"]),
        ("young\n1\n2.5\n", ["line 3", "not a whole number"]),
        ("size,count\n1,5\n8+,2\n", ["line 3", "'8+'", "class of sizes"]),
        ('size,count\n1,"12,044"\n2,7\n', ["line 2", "thousands mark"]),
        ("size,count\n1,5\n2,3\nMean,1.375\n", ["line 4", "delete it"]),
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


T = "0,21/1,30/2,12/3,5/8,1"
OF_T, OF_NESTS = 187 / 77, 14 / 6


@pytest.mark.parametrize(
    ("text", "options", "delta"),
    [
        (f"chicks,frequency/{T}", ["--column", "chicks"], OF_T),
        (f"Litter size,No./{T}", [], OF_T),
        (f",count/{T}", [], OF_T),
        (f"# size count/{T}".replace(",", " "), [], OF_T),
        (f"size,2019/{T}", ["--weights", "2019"], OF_T),
        (f"size,count/{T}/Total,69", [], OF_T),
        (f"size,count/{T}/,69", [], OF_T),
        ("chicks,count/1,30/0,21/2,12/3,5/8,1", [], OF_T),
        ("year,size,frequency/2019,0,21/2019,1,10/2020,1,20/2020,2,12/2020,3,5/2020,8,1", [], OF_T),
        ("size,0,1,2,3,8/nests,21,30,12,5,1", [], OF_T),
        ("0,1,2,3,8/21,30,12,5,1", [], OF_T),
        ("Chicks in 2019//size;0;1;2;3;8;Total/nests;21;30;12;5;1;69", [], OF_T),
        ("size,0,1,2,3,8/north,21,30,12,5,1/south,1,1,1,0,0", ["--weights", "north"], OF_T),
        ("fledged,frequency/1,50%/2,30%/8,20%", [], 14.5 / 2.7),
        ("Junge;Anteil/1;50,0 %/2;30,0 %/8;20,0 %/Summe;100,0 %", [], 14.5 / 2.7),
        ("a,b/1,0.5/2,0.3/8,0.2", [], 14.5 / 2.7),
        ("nest,fledged/1,2/2,3/3,1/Total fledged,6", [], OF_NESTS),
        ("nest,fledged/1,2/2,3/3,1/,6", [], OF_NESTS),
        ("nest,fledged/1,2/2,3/3,1/Summe,6", [], OF_NESTS),
        ("nest,fledged/1,2/2,3/Osa,5/3,1/4,0/Yhteensä,6", [], OF_NESTS),
        ("nest,2019/A,2/B,3/C,1", [], OF_NESTS),
        ("2019/2/3/1", [], OF_NESTS),
        ("#,fledged/1,2/2,3/3,1", [], OF_NESTS),
        (",0/0,2/1,3/2,1", [], OF_NESTS),
        ("2,3,1", [], OF_NESTS),
    ],
)
def test_files_as_people_save_them(text, options, delta):
    assert litters(text.replace("/", "\n"), *options)["delta"] == pytest.approx(delta)


@pytest.mark.parametrize(
    ("text", "deltas"),
    [
        ("box,count/1,2/2,3/3,1", {23 / 11, OF_NESTS}),
        ("1,2/2,3/3,1", {23 / 11, OF_NESTS}),
        (f"Junge,Anzahl/{T}", {OF_T, 78 / 14, 1511 / 69}),
        (",chicks/1,30/0,21/2,12", {78 / 54, 1485 / 63}),
        ("nest,fledged/A,2/B,3/C,1/Summe,6", {OF_NESTS, 50 / 12}),
        ("2/3/1/6", {OF_NESTS, 50 / 12}),
        ("nest,fledged/1,2/2,3/3,1/Mittel,2", {OF_NESTS, 18 / 8}),
        ("size,1,2,3/north,1,1,1/south,1,0,0", {OF_NESTS, 1}),
    ],
)
def test_each_reading_is_offered_with_words_that_choose_it(text, deltas):
    Path("counts.csv").write_text(text.replace("/", "\n"))
    message = cli("litters", "counts.csv", code=2).stderr
    offers = re.findall(r"--column .*?(?=    or in)|--last-line \d+", message)
    found = {round(cli_json("litters", "counts.csv", *shlex.split(offer))["delta"], 9) for offer in offers}
    assert found >= {round(delta, 9) for delta in deltas}, message
    for keys in re.findall(r"in an experiment: (.*)", message):
        with pytest.warns(UserWarning, match="is read as"):
            assert round(arrowtui.load(QUICK, litter_sizes=f'{{file = "counts.csv", {keys}}}').delta1, 9) in found


@given(
    weights=st.dictionaries(st.integers(0, 12), st.integers(1, 300), min_size=3),
    header=st.sampled_from(["size,count", "Junge,Anzahl", ",count", "x,y", "brood,No.", "litter,n", "# k,f"]),
    order=st.sampled_from(["by size", "by count"]),
    last=st.sampled_from([None, "Total", "Summe", ""]),
)
def test_a_table_is_read_rightly_or_asked_about(weights, header, order, last):
    rows = sorted(weights.items(), key=lambda row: row[0] if order == "by size" else -row[1])
    rows += [] if last is None else [(last, sum(weights.values()))]
    Path("counts.csv").write_text("\n".join([header, *(f"{size},{count}" for size, count in rows)]))
    try:
        assert read_counts(Path("counts.csv")).table == weights
    except arrowtui.InputError as error:
        assert "ways; choose one" in str(error)


@pytest.mark.parametrize(
    "command", [["solve"], ["theory"], ["invasions"], ["threshold"], ["run", "--replicates", 10], ["presets", "--json"]]
)
def test_every_command_says_how_it_read_a_file(command):
    Path("nests.csv").write_text("nest,fledged\n1,2\n2,3\n3,NA\n4,1\nTotal,6\n")
    Path("birds.toml").write_text(
        "payoff = [[0, 0], [0, 0]]\nselection = 0\nbirth = 2\ndeath = 1\ncapacity = 10\ninitial = [5, 5]\n"
        'litter_sizes = {file = "nests.csv"}\n'
    )
    said = cli(command[0], "birds.toml", *command[1:]).stderr
    assert all(words in said for words in ("each parent in column 'fledged'", "line 6 left out", "1 with NA")), said


def test_a_sweep_over_files_says_how_it_read_each():
    for name in "ab":
        Path(f"{name}.csv").write_text("2\n3\n1\n")
    said = cli("sweep", "donation", "--vary", 'litter_sizes={file="a.csv"},{file="b.csv"}', "--replicates", 2).stderr
    assert "a.csv is read as" in said and "b.csv is read as" in said


RAW = np.repeat([0, 1, 2, 3, 8], [21, 30, 12, 5, 1])[np.random.default_rng(1).permutation(69)]
COLUMN = pd.Series(np.insert(RAW.astype(float), [3, 40], np.nan), name="chicks")


@pytest.mark.filterwarnings("ignore:litter_sizes is read as")
@pytest.mark.parametrize(
    "counts",
    [
        RAW,
        RAW.tolist(),
        pd.Series(RAW),
        COLUMN,
        COLUMN.dropna(),
        COLUMN.astype("Int64"),
        COLUMN.to_frame(),
        COLUMN.value_counts(),
        COLUMN.value_counts(normalize=True).sort_index(),
        COLUMN.value_counts().reset_index(),
        COLUMN.groupby(COLUMN).size(),
        pd.Series({0: 21, 1: 30, 2: 12, 3: 5, 8: 1}),
        pd.Series(RAW, [f"nest {i}" for i in range(69)]),
        [RAW, COLUMN.value_counts()],
    ],
)
def test_counts_from_python(counts):
    assert arrowtui.load(QUICK, litter_sizes=counts).delta1 == pytest.approx(OF_T if len(counts) > 2 else (OF_T, OF_T))


def test_python_is_told_how_its_counts_were_read_or_is_asked():
    with pytest.warns(UserWarning, match="69 parents, delta 2.429; 2 with NA") as caught:
        arrowtui.load(QUICK, litter_sizes=COLUMN)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="30,001 parents"):
        arrowtui.load(QUICK, litter_sizes=[1] * 30_000 + [5])
    for doubtful, words in (
        (pd.Series([21, 30, 12, 5]), "tolist"),
        ([1, 2], "for each type"),
        ([1, 2.5, 1, 1], "whole"),
    ):
        with pytest.raises(arrowtui.InputError, match=words):
            arrowtui.load(QUICK, litter_sizes=doubtful)


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active["C2"] = "Chicks, 2019"
    for row in [[], ["size", "nests"], *(map(int, each.split(",")) for each in T.split("/")), ["Total", "=SUM(D5:D9)"]]:
        book.active.append([None, None, *row])
    book.create_sheet("notes")["A1"] = "Counted in May"
    book.save("nests.xlsx")
    assert "not a number" in cli("litters", "nests.xlsx", code=2).stderr  # a formula with no saved value
    book.active["D10"] = 69
    book.save("nests.xlsx")
    assert cli_json("litters", "nests.xlsx")["delta"] == pytest.approx(OF_T)
    book.create_sheet("south").append([2, 3, 1])
    book.save("nests.xlsx")
    assert "Sheet, south" in cli("litters", "nests.xlsx", code=2).stderr
    assert cli_json("litters", "nests.xlsx", "--sheet", "south")["delta"] == pytest.approx(OF_NESTS)
    Path("cut.xlsx").write_bytes(Path("nests.xlsx").read_bytes()[:-30])
    assert "damaged" in cli("litters", "cut.xlsx", code=2).stderr


def test_the_fit_is_the_likeliest_and_the_line_can_be_pasted():
    sample = np.random.default_rng(1).negative_binomial(0.4, 0.2, 500)
    found = litters("\n".join(map(str, sample)))
    best = optimize.minimize(lambda x: -stats.nbinom.logpmf(sample, *x).sum(), [1, 0.5], method="Nelder-Mead")
    assert found["negative_binomial"]["shape"] == pytest.approx(best.x[0], rel=1e-3)
    assert found["negative_binomial"]["aic"] == pytest.approx(4 + 2 * best.fun)
    pasted = cli("litters", "counts.csv").stdout.splitlines()[-1]
    assert arrowtui.load(QUICK, litter_sizes=pasted.partition("=")[2]).delta1 == pytest.approx(found["delta"])
    assert litters("2\n2\n3\n")["negative_binomial"] is None
