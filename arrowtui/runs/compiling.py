"""Import and compile ahead of a run, so that its sampling time holds neither."""

from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.sweep import axes_of
from arrowtui.sampling.result import Result


def compile_ahead(result: Result, *, kernels: bool) -> None:
    if kernels and result.experiment.method == "sample":
        from arrowtui.sampling.batches import prepare

        for e in {engine_of(point.experiment).kernel_kind: point.experiment for point in result.points}.values():
            prepare(e)


def compile_first_point(e: Experiment) -> None:
    from arrowtui.sampling.batches import prepare

    prepare(e.replace(vary=None, method=None, seed=0, **{axis.name: axis.values[0] for axis in axes_of(e)}))
