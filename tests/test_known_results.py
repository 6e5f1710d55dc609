"""Each row of the manual's page of known results: its command gives its number, which is near the known one."""

import math
import re
import shlex
from pathlib import Path

import pytest

from .support import CHECKOUT, cli_json

PAGE = (CHECKOUT / "docs" / "known-results.md").read_text()
ROWS = {name: rest for name, *rest in re.findall(r"(?m)^\| (.+) \| `arrowtui (.+)` \| (\S+) \| (\S+) \|$", PAGE)}
CHANCE, SURVIVAL, TURN = ("fixation", "estimate"), ("survival", "estimate"), ("value",)
TIME = ("mean_time_by_winner", 0, "estimate")
# Where the JSON has the answer, the known value, and the size of what the known value leaves out.
KNOWN = {
    "Haldane, s = 0.01": (SURVIVAL, 2 * 0.01, 3 * 0.01**2),
    "Kimura, s = 0.002": (CHANCE, math.expm1(-2 * 0.002) / math.expm1(-2 * 1000 * 0.002), 2 * 0.002**2),
    "Kimura and Ohta": (TIME, 2 * 1000, 5),
    "The one-third law": (TURN, 2, 0.002),
    "Gillespie": (TURN, 2 - 4 / 200, 0.002),
    "Three players": (CHANCE, 0.0201041594, 1e-10),
    "Collective risk": (CHANCE, 0.0036821005, 1e-10),
    "An outbreak": (SURVIVAL, 0.2324081, 1e-7),
    "Emergence": (SURVIVAL, 0.05057598, 1e-8),
    "An allele's chance": (CHANCE, 0.011498, 2e-5),
    "Its generations to fixation": (TIME, 376.62, 0.1),
}


def rounds_to(value, printed):
    return round(value, len(printed.partition(".")[2])) == float(printed.replace(",", ""))


def test_every_row_of_the_page_is_checked():
    assert list(ROWS) == list(KNOWN) and PAGE.count("`arrowtui ") == len(KNOWN)


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_result_is_reproduced(name):
    for file, settings in re.findall(r"```toml\n# (\S+\.toml)\n(.*?)```", PAGE, re.DOTALL):
        Path(file).write_text(settings)
    (command, printed_known, printed_ours), (keys, known, tolerance) = ROWS[name], KNOWN[name]
    ours = cli_json(*shlex.split(command))
    for key in keys:
        ours = ours[key]
    assert rounds_to(known, printed_known) and rounds_to(ours, printed_ours)
    assert abs(ours - known) < tolerance
