"""The footer of keys. Textual's own remounts a widget for every key at each change, which delays the next frame."""

from rich.text import Text
from textual.binding import ActiveBinding

from arrowtui.charts.terminal import packed
from arrowtui.charts.text_mode import TextMode

from .pane import Pane


class KeyLine(Pane):
    def __init__(self, mode: TextMode) -> None:
        super().__init__(self._keys, mode)

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.redraw())

    def _keys(self, width: int, height: int) -> list[Text]:
        """The view's keys on the left, and on the right the app's: the first of them always, the rest as fit."""
        shown: dict[str, ActiveBinding] = {}
        for each in self.screen.active_bindings.values():
            if each.binding.show:
                shown.setdefault(each.binding.action, each)
        own: list[Text] = []
        general: list[Text] = []
        for each in shown.values():
            key = Text.assemble((self.app.get_key_display(each.binding), "bold yellow"), f" {each.binding.description}")
            (general if each.node is self.app else own).append(self._text_mode.fit(key))
        if not general:
            return []
        left = packed([Text(), *own], width - general[0].cell_len - 1)[0][1:]
        right = packed(general, width - left.cell_len - 3)[0]
        return [Text.assemble(left, " " * (width - left.cell_len - right.cell_len - 1), right)]
