"""Environments that switch at random. Each has a mean stay, and the settings that differ in it."""

from collections.abc import Mapping
from typing import Any

_OWN = ("name", "duration")


class Environment(dict[str, Any]):
    """Its `duration`, any `name`, and the resolved values that differ. It is never changed, so it can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def changes_in(environment: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in environment.items() if name not in _OWN and value is not None}


def environment_name(environments: tuple[Environment, ...], index: int) -> str:
    return environments[index].get("name") or f"environment {index}"
