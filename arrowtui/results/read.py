"""Open a results file. Readers take no lock: a writer only ever swaps in a whole new file."""

import contextlib
import dataclasses
import errno
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from arrowtui.errors import InputError
from arrowtui.sampling.goal import Shard
from arrowtui.sampling.measures import empty_tally
from arrowtui.sampling.point import Point, samples_of
from arrowtui.sampling.provenance import Origin, joined
from arrowtui.sampling.records import REPLICATE_RECORD
from arrowtui.sampling.snapshot import RunOptions, Snapshot, with_options
from arrowtui.sampling.statistics.samples import InterimEstimate, Ranges, Samples
from arrowtui.settings.experiment import Experiment, restored
from arrowtui.settings.sweep.points import points_of
from arrowtui.theory.problem import Solution, solution_of, solved_share
from arrowtui.user_files import HDF5_MARK

from .lock import live_writer
from .replicate_log import BLOCK_ROWS, read_log
from .variables import SOLVED_FIELDS, VARIABLES
from .write import FORMAT, FORMAT_VERSION

_BEFORE_THEY_EXISTED = {"scheme": "euler"}
"""For settings that an older file lacks: the values that mean what it did."""
_SINCE_FORMAT_2 = (
    *("pairs", "pair_chain_sums", "pair_chain_mean_sums", "pair_frequency_sums", "path_environments"),
    *("lost_sums", "lost_chain_sums", "lost_chain_mean_sums", "lost_halves"),
)
_SINCE_FORMAT_3 = (
    *("guessed", "guess_start_sums", "guess_sums", "pair_guess_sums", "with_counts", "count_sums", "pair_size_sums"),
    *("washed_out", "washout_time_sums", "washout_share_sums", "lead_sums", "pair_lead_sums"),
)


class _Replaced(InputError):
    """On NFS, a file that is renamed over vanishes under its readers."""


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        handle = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Give the path of a results file.") from None
    with handle:
        if not handle.seekable() or handle.read(len(HDF5_MARK)) != HDF5_MARK:
            raise InputError(f"{path} is not an HDF5 file; give a results file that arrowtui wrote.")
        try:
            with h5py.File(handle, "r") as file:
                _check_format(path, file.attrs)
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError) as error:
            if getattr(error, "errno", None) == errno.ESTALE:
                raise _Replaced(f"{path} keeps changing as it is read; try again.") from None
            raise InputError(f"{path} is cut short or damaged; copy it again from where it was made.") from error


def _check_format(path: Path, attributes: Any) -> None:
    if str(attributes.get("format")) != FORMAT:
        raise InputError(f"{path} is an HDF5 file, but not one of arrowtui's; give a results file.")
    if (version := int(attributes["format_version"])) > FORMAT_VERSION:
        newer = f"a newer format (version {version}) than this arrowtui reads ({FORMAT_VERSION})"
        raise InputError(f"{path} has {newer}; upgrade arrowtui.")


def _experiment(file: Any) -> Experiment:
    try:
        stored, given = json.loads(file.attrs["experiment"]), json.loads(file.attrs["given_settings"])
        return restored(_BEFORE_THEY_EXISTED | stored, given)
    except InputError as error:
        raise ValueError(error) from None


def read_stored_experiment(path: Path) -> Experiment:
    with _opened(path) as file:
        return _experiment(file)


def read_checkpoint(path: Path) -> Snapshot:
    """The result with the status that its writer gave it."""
    for _ in range(3):
        with contextlib.suppress(_Replaced):
            return _read(path)
    return _read(path)


def read_result(path: Path) -> Snapshot:
    """The result. One that says it is running, but whose writer is gone, is interrupted."""
    result = read_checkpoint(path)
    if result.status == "running" and not live_writer(path):
        result = read_checkpoint(path)  # the writer may have just finished
        return dataclasses.replace(result, status="interrupted") if result.status == "running" else result
    return result


def _read(path: Path) -> Snapshot:
    with _opened(path) as file:
        e = _experiment(file)
        experiments = points_of(e)
        count, is_format_1 = len(experiments), file.attrs["format_version"] == 1
        if not is_format_1:  # the rule that chose each point's step may have changed since
            steps = zip(experiments, file["state/dt"][()].reshape(count).tolist(), strict=True)
            experiments = tuple(each if each.dt == dt else each.replace(dt=dt) for each, dt in steps)
        may_be_missing = (*_SINCE_FORMAT_3, *(_SINCE_FORMAT_2 if is_format_1 else ()))
        tallies = {
            name: np.array([empty] * count)
            if name in may_be_missing and name not in file["state"]
            else file["state"][name][()].reshape(count, *empty.shape)
            for name, empty in empty_tally(experiments[0]).items()
        }
        ranges: list[Ranges] = [()] * count
        for index, start, stop in file["state/finished"][()].tolist() if "state/finished" in file else ():
            ranges[index] += ((start, stop),)
        complete = file["complete"][()].reshape(count)
        solutions = _solutions(file, count) if e.method == "solve" else [None] * count
        history, faults = _history(file) if count == 1 else (), json.loads(file.attrs.get("faults", "{}"))
        points = tuple(
            Point(
                each,
                Samples(
                    {name: stack[index] for name, stack in tallies.items()},
                    ranges[index],
                    history,
                    faults.get(str(index)),
                ),
                complete=bool(complete[index]),
                solution=solutions[index],
            )
            for index, each in enumerate(experiments)
        )
        if any(samples_of(point).tally["outcomes"].sum() != point.replicates for point in points):
            raise ValueError("the tallies and the finished ranges disagree")
        status, seconds = file.attrs["status"], float(file.attrs["seconds"])
        result = Snapshot(experiment=e, points=points, status=status, seconds=seconds, out=path)
        shard, keeps_replicates = Shard.parse(file.attrs["shard"]), bool(file.attrs["keeps_replicates"])
        origins, saved_by = _origins(file.attrs, result.replicates), json.loads(file.attrs["versions"])["arrowtui"]
        return with_options(result, RunOptions(shard, keeps_replicates, origins, saved_by))


def _origins(attributes: Any, replicates: int) -> tuple[Origin, ...]:
    """Format 1 knows only its last writer."""
    if "provenance" in attributes:
        return tuple(Origin(**each) for each in json.loads(attributes["provenance"]))
    return joined([Origin(json.loads(attributes["versions"]), json.loads(attributes["machine"]), replicates)])


def _history(file: Any) -> tuple[InterimEstimate, ...]:
    if "look" not in file:
        return ()
    columns = (file[name][()].tolist() for name in ("look", "look_estimate", "look_low", "look_high"))
    return tuple(map(InterimEstimate, *columns))


def _solutions(file: Any, count: int) -> list[Solution | None]:
    """Before format 3, the times by winner were not solved."""
    stacks = {field: (file[name][()], VARIABLES[name].axes) for name, field in SOLVED_FIELDS.items() if name in file}
    columns = {field: stack.reshape(count, *[-1] * len(axes)).tolist() for field, (stack, axes) in stacks.items()}
    solutions = [solution_of(**{field: rows[index] for field, rows in columns.items()}) for index in range(count)]
    return [None if np.isnan(solved_share(each)[0]) else each for each in solutions]


def holds_replicates(path: Path) -> bool:
    with _opened(path) as file:
        return "each_replicate" in file


def read_replicates(result: Snapshot) -> Iterator[NDArray[Any]]:
    """The kept records, in blocks: from the file itself, or from the log of a run that has not ended."""
    assert result.out is not None
    with _opened(result.out) as file:
        if "each_replicate" in file:
            group = file["each_replicate"]
            for start in range(0, len(group["row"]), BLOCK_ROWS):
                columns = [group[name][start : start + BLOCK_ROWS] for name in REPLICATE_RECORD.names or ()]
                yield np.rec.fromarrays(columns, dtype=REPLICATE_RECORD)
            return
    yield from read_log(result.out, result.replicates)
