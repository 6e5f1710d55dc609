"""An entry of a list to choose from."""

from typing import NamedTuple


class Offer(NamedTuple):
    key: str
    label: str
    meaning: str = ""
