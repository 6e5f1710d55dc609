"""What the form does to settings: its words, its short ways to write a value, and types and parts that come and go."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arrowtui
from arrowtui import InputError
from arrowtui.model.statement import statements_of
from arrowtui.settings.change.parts import with_part_added, with_part_removed
from arrowtui.settings.change.types import with_type_added, with_type_removed, with_type_renamed
from arrowtui.settings.experiment import given_settings
from arrowtui.settings.presets import shipped_presets
from arrowtui.settings.read.plain_text import brief_text, editable_text
from arrowtui.settings.read.values import typed_value
from arrowtui.settings.schema.fields import SHOWN
from arrowtui.settings.schema.names import setting_name
from arrowtui.settings.schema.vocabulary import in_form_words, labelled_choice, plain_name

from .support import cli, cli_json

NAMES = ["hawk", "dove", "bully"]


def test_every_label_names_its_own_setting_and_its_own_choice():
    for name, about in SHOWN.items():
        assert setting_name(about.label) == name
        assert [labelled_choice(name, label) for label in about.choice_labels.values()] == list(about.choice_labels)


def test_labels_and_bare_lists_work_on_the_command_line():
    changes = ["start=30, 70", "birth rate=2.1, 2", "model=individuals", "payoff variance=5", "payoffs=1, 0; 2, 0.5"]
    found = cli_json("run", "snowdrift", "--replicates", 1, *(word for each in changes for word in ("--set", each)))
    expected = {"initial": [30, 70], "birth": [2.1, 2], "engine": "birth-death", "delta2": 5}
    assert found["experiment"].items() >= (expected | {"payoff": [[1, 0], [2, 0.5]]}).items()


@pytest.mark.parametrize("text", ["2,1", "2, ", "2 1, 3", "1, 000"])
def test_a_list_that_could_be_one_number_is_refused(text):
    assert "birth" in cli("run", "donation", "--replicates", 1, "--set", f"birth={text}", code=2).stderr


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("initial must be whole with engine sde", "start must be whole with model diffusion"),
        ("delta2 is 'delta2' in `--set delta2=1`", "payoff variance is 'delta2' in `--set delta2=1`"),
        ("each birth is counted in initial.csv", "each birth is counted in initial.csv"),
    ],
)
def test_a_message_gets_labels_and_the_users_text_stays(message, reworded):
    assert in_form_words(message) == reworded


def test_entries_and_types_are_called_by_the_users_names():
    e = arrowtui.load("snowdrift", names=["initial", "dove"])
    assert in_form_words("initial wins", e) == "initial wins"
    assert plain_name("payoff[1][0]", e) == "payoff of dove against initial"


NUMBERS = st.floats(-1e9, 1e9) | st.integers(-(10**9), 10**9)
ROWS = st.lists(NUMBERS, min_size=1, max_size=3)


@given(NUMBERS | ROWS | st.lists(ROWS, min_size=1, max_size=3))
def test_the_text_in_a_cell_reads_back_whole(value):
    assert typed_value("payoff", editable_text("payoff", value)) == value


def test_a_value_is_shown_with_six_digits_and_no_brackets():
    assert brief_text("birth", [83 / 23, 2]) == "3.6087, 2"
    assert brief_text("initial", [[12345678, 1], [2, 3]]) == "12345678, 1; 2, 3"


def test_a_type_is_removed_from_every_table_formula_and_axis():
    before = {
        "initial": [[1, 2, 3], [4, 5, 6]],
        "payoff": [[0, 1, 2], [3, 4, 5], [6, 7, 8]],
        "death": "1 + x[2] + x[hawk]",
        "demes": [{"birth": [2, 3, 4]}, {"death[1]": 2, "death[2]": 3}],
        "vary": ["birth[1]=1,2", "payoff[2][0]=1,2"],
    }
    assert with_type_removed(before, NAMES, 1) == {
        "names": ["hawk", "bully"],
        "initial": [[1, 3], [4, 6]],
        "payoff": [[0, 2], [6, 8]],
        "death": "1 + x[1] + x[hawk]",
        "demes": [{"birth": [2, 4]}, {"death[1]": 3}],
        "vary": ["payoff[1][0]=1,2"],
    }
    with pytest.raises(InputError, match="A formula uses 'hawk'"):
        with_type_removed(before, NAMES, 0)


@pytest.mark.parametrize(("name", "reference"), [("kite", "kite"), ("red kite", "0"), ("dove", "0")])
def test_a_formula_follows_its_type_to_a_new_name(name, reference):
    renamed = with_type_renamed({"birth": ["p[hawk]", "x['hawk'] + x[dove]", 1]}, NAMES, 0, name)
    assert renamed == {"names": [name, "dove", "bully"], "birth": [f"p[{reference}]", f"x[{reference}] + x[dove]", 1]}


@pytest.mark.parametrize("preset", [name for name in shipped_presets() if not name.startswith("fig")])
def test_a_type_added_and_removed_leaves_the_experiment_as_it_was(preset):
    e = arrowtui.load(preset)
    try:
        longer = with_type_added(given_settings(e), e.names)
    except InputError as refusal:
        assert e.group_size > 2 and "write them as formulas" in str(refusal)
        return
    assert len(longer["names"]) == len(e.names) + 1
    again = arrowtui.load(with_type_removed(longer, longer["names"], len(e.names)))
    assert statements_of(again) == statements_of(e) and again.initial == e.initial


def test_a_deme_takes_its_start_its_migration_and_its_axes_with_it():
    three = {
        "demes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
        "initial": [[1, 2], [3, 4], [5, 6]],
        "migration": [[0, 1, 2], [3, 0, 4], [5, 6, 0]],
        "vary": ["demes[1].death=1,2", "migration[2][0]=1,2"],
    }
    two = with_part_removed(three, "demes", 1)
    assert two == {
        "demes": [{"name": "a"}, {"name": "c"}],
        "initial": [[1, 2], [5, 6]],
        "migration": [[0, 2], [5, 0]],
        "vary": ["migration[1][0]=1,2"],
    }
    assert with_part_removed(two, "demes", 0) == {"initial": [5, 6]}
    assert with_part_removed(with_part_added(two, "demes"), "demes", 2) == two
