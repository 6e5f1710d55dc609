"""The lines at the top and the bottom. Textual's own mount a widget for every item, which delays each frame."""

from collections.abc import Iterable

from rich.text import Text
from textual.binding import ActiveBinding

from arrowtui.charts.text.frames import Frame, packed, shortened

from .pane import Pane, Terminal, pressing

_ALWAYS_SHOWN = 2  # of the app's own keys
_ROOM_FOR_NAME = 100


def view_line(frame: Frame, views: Iterable[str], active: str, status: Text) -> list[Text]:
    line = Text.assemble((" arrowtui " if frame.width >= _ROOM_FOR_NAME else "", "bold bright_blue"))
    for number, name in enumerate(views, 2):
        key, words = f" F{number}", f" {name.capitalize()} "
        line += pressing(f"f{number}", *([(key + words, "bold reverse")] if name == active else [(key, "dim"), words]))
    room, status = frame.width - line.cell_len - 2, frame.mode.fit(status)
    if status.cell_len > room:  # its last word is the state
        *title, state = status.split(" ")
        status = shortened(Text(" ").join(title[:-1]), room - state.cell_len - 1, frame.mode) + Text(" ") + state
    return [Text.assemble(line, " " * (room - status.cell_len + 1), status)]


class KeyLine(Pane):
    def __init__(self, terminal: Terminal) -> None:
        super().__init__(self._keys, terminal)

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.redraw())

    def _keys(self, frame: Frame) -> list[Text]:
        """The view's keys on the left, and the app's on the right, as many of each as fit."""
        shown: dict[str, ActiveBinding] = {}
        for each in self.screen.active_bindings.values():
            if each.binding.show:
                shown.setdefault(each.binding.action, each)
        own: list[Text] = []
        general: list[Text] = []
        for node, binding, *_ in shown.values():
            key = pressing(binding.key, (self.app.get_key_display(binding), "bold yellow"), f" {binding.description}")
            (general if node is self.app else own).append(frame.mode.fit(key))
        if not general:
            return []
        left = packed([Text(), *own], frame.width - sum(key.cell_len + 2 for key in general[:_ALWAYS_SHOWN]))[0][1:]
        right = packed(general, frame.width - left.cell_len - 3)[0]
        return [Text.assemble(left, " " * (frame.width - left.cell_len - right.cell_len - 1), right)]
