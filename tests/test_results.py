"""The results file, in arrowtui and in other tools."""

import csv
import io
import json
import random
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import arrowtui
from arrowtui import InputError
from arrowtui.results.export import available_tables, write_table

from .support import DATA, QUICK, cli_json
from .test_runs import KINDS

EVERY_KIND = KINDS | {
    "solved": arrowtui.load("slow-growth", vary="delta1=10,30", method="solve"),
    "three-type chains": arrowtui.load("figS4", measure="stationary", replicates=8, vary="engine=sde,reduced"),
    "swept times": QUICK.replace(measure="trajectories", replicates=50, vary="max_time=1,2;initial=[5,5],[9,9]"),
}


@pytest.mark.sampling
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_every_kind_reads_back_opens_in_xarray_and_exports(kind):
    result = arrowtui.run(EVERY_KIND[kind], out="run.h5", keep_replicates=kind != "solved")
    assert arrowtui.open_result("run.h5").to_dict() == result.to_dict()
    with xr.open_datatree("run.h5", engine="h5netcdf") as tree:
        for node in tree.load().subtree:
            assert all(axis in node.coords and "phony" not in axis for axis in node.dims)
        assert tuple(tree["type"].values) == result.experiment.names
        assert tree["neutral"].dims == (*result.axes, "type")
    for table in available_tables(result):
        as_csv, as_json = io.StringIO(), io.StringIO()
        write_table(result, as_csv, table, "csv")
        write_table(result, as_json, table, "json")
        rows, records = list(csv.DictReader(io.StringIO(as_csv.getvalue()))), json.loads(as_json.getvalue())
        assert len(rows) == len(records) > 0
        assert list(rows[0]) == list(records[0])


def test_a_sweep_is_selected_by_its_settings():
    result = arrowtui.run(KINDS["sweep"], out="sweep.h5")
    (point,) = (p for p in result.points if (p.experiment.delta2, round(p.experiment.capacity)) == (100, 75))
    with xr.open_dataset("sweep.h5", engine="h5netcdf") as data:
        assert data.fixation.sel(delta2=100, capacity=75, type="cooperators") == point.fixation.estimate


def test_kept_replicates_add_up_to_the_tallies():
    result = arrowtui.run(QUICK, replicates=20_000, out="run.h5", keep_replicates=True)
    with h5py.File("run.h5") as file:
        kept = {name: column[()] for name, column in file["each_replicate"].items()}
        assert file["each_replicate/time"].compression == "gzip"
    np.testing.assert_array_equal(kept["index"], np.arange(20_000))
    assert np.sum(kept["outcome"] == 0) == result.outcomes.fixed[0]
    assert kept["time"][kept["outcome"] >= 0].mean() == pytest.approx(result.points[0].mean_time[0])
    assert 70 < kept["final_size"].mean() < 110


def test_names_stay_text_in_csv():
    result = arrowtui.run(QUICK, replicates=100, names=["=1+1", 'a,"b"'])
    write_table(result, stream := io.StringIO(), "summary", "csv")
    assert [row["type"] for row in csv.DictReader(io.StringIO(stream.getvalue()))] == ["'=1+1", 'a,"b"']


def test_an_existing_file_is_not_overwritten_unasked():
    Path("mine.h5").write_text("mine")
    with pytest.raises(InputError, match="exists"):
        arrowtui.run(QUICK, out="mine.h5")
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert arrowtui.run(QUICK, replicates=10, out="mine.h5", overwrite=True).replicates == 10


def test_a_symbolic_link_is_written_through():
    Path("link.h5").symlink_to("real.h5")
    arrowtui.run(QUICK, replicates=10, out="link.h5")
    assert Path("link.h5").is_symlink()
    assert arrowtui.open_result("real.h5").replicates == 10


def test_foreign_and_newer_files_get_a_clear_message():
    Path("text.h5").write_text("text")
    with h5py.File("foreign.h5", "w") as file:
        file["x"] = [1]
    with h5py.File(shutil.copy(DATA / "format-1-run.h5", "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    for name, message in (
        ("text", "not an HDF5"),
        ("foreign", "not one of arrowtui's"),
        ("newer", "upgrade"),
        ("none", "No such"),
    ):
        for command in (arrowtui.open_result, arrowtui.resume):
            with pytest.raises(InputError, match=message):
                command(f"{name}.h5")


def test_a_truncated_file_gets_a_clear_message():
    whole = (DATA / "format-1-run.h5").read_bytes()
    for length in (8, 100, len(whole) - 1, *random.Random(1).sample(range(8, len(whole)), 20)):
        Path("cut.h5").write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut short"):
            arrowtui.open_result("cut.h5")


def test_a_sweep_over_the_time_step():
    found = cli_json("sweep", "donation", "--vary", "dt=0.01,0.02", "--replicates", 16, "--seed", 1, "--out", "dt.h5")
    assert cli_json("show", "dt.h5")["points"] == found["points"]
    assert [point.experiment.dt for point in arrowtui.resume("dt.h5", replicates=32).points] == [0.01, 0.02]


@pytest.mark.sampling
def test_any_setting_that_may_vary_can_name_an_axis_of_the_file():
    e, saved = QUICK.replace(replicates=8), []
    for name, value in (e.to_dict() | {"capacity": 100, "initial_size": 100, "initial_frequency": 0.5}).items():
        try:
            arrowtui.run(e.replace(vary={name: [value]}), out=f"{name}.h5")
        except InputError:
            continue
        with xr.open_dataset(f"{name}.h5") as data:
            assert data.fixation.dims == (name, "type")
        saved.append(name)
    assert len(saved) > 20 and "dt" in saved
