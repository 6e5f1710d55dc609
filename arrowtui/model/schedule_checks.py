"""What `switching` and `dilution` must satisfy."""

import math

from arrowtui import limits
from arrowtui.errors import InputError

from .parameters import Parameters, schedule_of


def check_schedule(e: Parameters) -> None:
    if e.dilution is not None and e.dilution_every is None:
        raise InputError("dilution needs dilution_every, the time between two dilutions.", "dilution_every")
    if e.dilution is None and e.dilution_every is not None:
        raise InputError("dilution_every needs dilution, the chance that an individual is kept.", "dilution")
    schedule = schedule_of(e)
    if schedule.is_timed and e.max_time < math.inf and schedule.span_count(e.max_time) > limits.SPANS:
        fault = f"Over {limits.SPANS:g} dilutions or changes are due by max_time = {e.max_time:g}"
        raise InputError(f"{fault}, which the clock cannot tell apart; lower max_time.", "max_time")
