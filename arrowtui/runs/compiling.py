"""Import and compile ahead of a run, so that its sampling time holds neither."""

from arrowtui.model.engines import engine_of
from arrowtui.sampling.result import Result


def compile_ahead(result: Result, *, kernels: bool) -> None:
    import scipy.special  # noqa: F401

    if kernels and result.experiment.method == "sample":
        from arrowtui.sampling.batches import prepare

        for e in {engine_of(point.experiment).kernel_kind: point.experiment for point in result.points}.values():
            prepare(e)
