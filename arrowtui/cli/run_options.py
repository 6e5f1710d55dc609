"""The options that `run`, `sweep` and `tui` share, stated once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import options as o

if TYPE_CHECKING:
    from arrowtui.settings.experiment import Experiment


@dataclasses.dataclass(frozen=True, kw_only=True)
class SharedOptions:
    settings: o.Set = None
    replicates: o.Replicates = None
    precision: o.Precision = None
    seed: o.Seed = None
    workers: o.Workers = None
    out: o.Out = None
    overwrite: o.Overwrite = False
    resume: o.Resume = False
    keep_replicates: o.Keep = False
    scheduler: o.Scheduler = None
    shard: o.ShardText = None
    json: o.Json = False
    ascii: o.Ascii = False

    def experiment(self, source: str, vary: list[str] | None = None, **flags: str | None) -> "Experiment":
        from arrowtui.api import check_output

        check_output(self.out, source)
        own_flags = {"replicates": self.replicates, "precision": self.precision, "seed": self.seed}
        changes = o.typed_settings(self.settings, **own_flags, **flags)
        return o.experiment_from(source, changes | ({"vary": vary} if vary else {}))

    @property
    def file_options(self) -> dict[str, Any]:
        """Those of `new_run`."""
        from arrowtui.sampling.goal import Shard

        shard = Shard.parse(self.shard) if self.shard is not None else None
        return {"out": self.out, "overwrite": self.overwrite, "resume": self.resume, "shard": shard}


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field as an option, and hand the command them all as its argument `shared`."""
    fields = inspect.signature(SharedOptions).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "shared"]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        shared = SharedOptions(**{name: arguments.pop(name) for name in fields})
        command(shared=shared, **arguments)

    parameters = [*own, *fields.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
