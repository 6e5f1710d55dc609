"""The row that `--keep-replicates` stores for each replicate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrowtui.kernels.arrays import Integers, Records

REPLICATE_RECORD = np.dtype(
    [("point", "<i4"), ("index", "<i8"), ("outcome", "i1"), ("time", "<f8"), ("final_size", "<f8")]
)


def replicate_rows(point: int, indices: Integers, records: Records) -> NDArray[Any]:
    rows = np.zeros(len(indices), REPLICATE_RECORD)
    rows["point"], rows["index"], rows["outcome"] = point, indices, records.outcome
    rows["time"], rows["final_size"] = records.time, sum(records.counts)
    return rows
