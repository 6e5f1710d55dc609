"""A dialog with a list to choose from, which typing narrows."""

from collections.abc import Sequence
from typing import ClassVar

from rich.cells import cell_len, set_cell_size
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static

from arrowtui.words import folded

from ..state.offers import Offer
from .dialogs import TypedLine

_WIDEST_LABEL = 36


class Picker(ModalScreen[str]):
    """It gives the chosen key."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("enter", "pick", "Choose", priority=True),
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-8)", show=False, priority=True),
        Binding("pagedown", "move(8)", show=False, priority=True),
    ]

    def __init__(self, title: str, choices: Sequence[Offer] = ()) -> None:
        super().__init__()
        self._heading, self._all = title, choices
        self.listed: Sequence[Offer] = []
        self.menu = OptionList()
        self.menu.can_focus = self.menu.auto_links = False
        self.line = TypedLine(self.narrow, placeholder="type to find")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(self._heading, classes="heading", markup=False)
            yield self.line
            yield self.menu
            yield from self.below_the_list()
            yield Static("Arrows move, Enter chooses, Esc cancels", classes="hint")

    def below_the_list(self) -> ComposeResult:
        yield from ()

    def on_mount(self) -> None:
        self.narrow("")

    def matches(self, typed: str) -> Sequence[Offer]:
        """A whole label comes first, and then those that begin so."""
        wanted = folded(typed)
        found = [each for each in self._all if wanted in folded(each.label)]
        return sorted(found, key=lambda each: (folded(each.label) != wanted, not folded(each.label).startswith(wanted)))

    def narrow(self, typed: str) -> None:
        self.show_choices(self.matches(typed))

    def show_choices(self, choices: Sequence[Offer]) -> None:
        self.listed = choices
        width = min(max((cell_len(each.label) for each in self.listed), default=0), _WIDEST_LABEL)
        self.menu.set_options(
            Text.assemble(
                set_cell_size(each.label, width) if each.meaning else each.label, (f"  {each.meaning}", "dim")
            )
            for each in self.listed
        )
        self.menu.highlighted = 0 if self.listed else None

    @property
    def chosen(self) -> Offer | None:
        return None if self.menu.highlighted is None else self.listed[self.menu.highlighted]

    def action_move(self, way: int) -> None:
        if self.menu.highlighted is not None:
            self.menu.highlighted = min(max(self.menu.highlighted + way, 0), len(self.listed) - 1)

    def on_option_list_option_selected(self) -> None:
        self.action_pick()

    def action_pick(self) -> None:
        if self.chosen:
            self.dismiss(self.chosen.key)
