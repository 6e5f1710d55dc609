"""Setup: choose an experiment or build one, and start it."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalGroup
from textual.widgets import Tree

from arrowtui.charts.text.frames import Frame
from arrowtui.errors import InputError
from arrowtui.sentences.process import HEADING, process_lines
from arrowtui.settings.schema.fields import HELP
from arrowtui.user_files import printable

from ..form.cells import cells_in
from ..state.drafts import Source
from ..widgets.dialogs import Page
from ..widgets.pane import Pane
from . import setup_panels as panels
from .adding import Adding
from .catalogue import Catalogue
from .form import Form, Sheet
from .text_editor import edit_as_text
from .view import Host, View

_ROOMY = 28


class SetupView(View):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "start", "Run", priority=True),
        Binding("enter", "press", "Add", priority=True),
        Binding("tab,right,enter", "edit", "Edit settings", key_display="tab", priority=True),
        Binding("escape", "to_list", "Back"),
        Binding("ctrl+n", "add", "Add"),
        Binding("ctrl+x", "remove", "Remove", priority=True),
        Binding("ctrl+u", "undo", "Undo", priority=True),
        Binding("ctrl+y", "redo", "Redo"),
        Binding("ctrl+x", "revert", "Discard edits", priority=True),
        Binding("ctrl+e", "edit_as_text", "Editor", show=False, priority=True),
        Binding("ctrl+o", "fold", "All settings", show=False),
        Binding("ctrl+r", "show_process", HEADING, show=False),
    ]

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self.catalogue = Catalogue(host.drafts)
        self.form = Form(host, changed=self._show_changes, pressed=lambda cell: self._adding.press(cell))
        self._sheet = Sheet(
            host, self.form, lambda frame: panels.preview(host.draft.experiment, frame), self.action_edit
        )
        self._editor = VerticalGroup(self.form, Pane(self._help, host, id="help"), id="editor")
        self._editor.border_subtitle = "ctrl-n Add · end Keep the text · ctrl-e Your editor"
        self._is_editing = False
        self._file_problem: InputError | None = None

    def compose(self) -> ComposeResult:
        yield self.catalogue
        with Vertical():
            yield Pane(self._question, self.host, id="question")
            yield self._sheet
            yield Pane(self._note, self.host, id="note")
            yield self._editor

    def on_mount(self) -> None:
        self._adding = Adding(self.app, self.host, self.form)
        self.catalogue.list_experiments()

    def enter(self) -> None:
        self.action_to_list()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        draft, node = self.host.draft, self.catalogue.cursor_node
        is_on_a_button = self._is_editing and self.form.cursor.cell.is_button
        is_blank = self.host.drafts.source is self.host.drafts.blank
        is_on_an_experiment = node is None or node.data is not None
        offered = {
            "start": not is_on_a_button if self._is_editing else is_on_an_experiment and not is_blank,
            "press": is_on_a_button,
            "edit": not self._is_editing and is_on_an_experiment and not self._file_problem,
            "to_list": self._is_editing,
            "add": self._is_editing,
            "remove": self._is_editing and self.form.cursor.cell.remove is not None,
            "revert": not self._is_editing and draft.is_changed,
            "undo": draft.can_undo,
            "redo": draft.can_redo,
        }
        return offered.get(action, True)

    def action_edit(self) -> None:
        self._set_editing(True)

    def action_to_list(self) -> None:
        self._set_editing(False)

    def _set_editing(self, is_editing: bool) -> None:
        self._is_editing = is_editing
        self.set_class(is_editing, "-editing")
        self.screen.set_focus(self.form if is_editing else self.catalogue)
        self.form.show_draft()

    def on_descendant_focus(self) -> None:
        if self._is_editing and self.screen.focused is self.catalogue:
            self.action_to_list()

    def action_press(self) -> None:
        self.form.action_press()

    def action_add(self) -> None:
        self.form.show_draft()
        self._adding.add("+")

    def action_remove(self) -> None:
        self.form.remove_chosen()

    def action_undo(self) -> None:
        self.host.draft.undo()
        self.form.show_draft()

    def action_redo(self) -> None:
        self.host.draft.redo()
        self.form.show_draft()

    def action_revert(self) -> None:
        self.host.draft.revert()
        self.form.show_draft()

    def action_fold(self) -> None:
        self.form.unfolded = not self.form.unfolded
        self.form.show_draft()

    def action_edit_as_text(self) -> None:
        with self.host.showing_errors():
            if self._file_problem:
                raise self._file_problem
            edit_as_text(self.app, self.host.draft, self.form.show_draft)

    def action_show_process(self) -> None:
        if self.host.draft.error or self._file_problem:
            self.app.bell()
        else:
            width = min(self.app.size.width * 9 // 10, 100) - 5  # that of a dialog's text
            self.app.push_screen(Page(HEADING, Text("\n").join(process_lines(self.host.draft.experiment, width))))

    def action_start(self) -> None:
        draft = self.host.draft
        if self._file_problem:
            self.app.bell()
        elif error := draft.error:
            is_here = self._is_editing and self.form.cursor.key.startswith(error.setting or "")
            if not is_here:
                self.action_edit()
                self.form.show_draft(next(iter(draft.now.unread), error.setting))
            self.app.bell()
        else:
            self.form.show_draft()
            self.host.start(draft.experiment, draft)

    def on_tree_node_highlighted(self, event: Tree.NodeHighlighted[Source]) -> None:
        if event.node.data is not None and event.node is self.catalogue.cursor_node:
            self.choose(event.node.data)
        self.refresh_bindings()

    def choose(self, source: Source) -> None:
        try:
            self.host.drafts.choose(source)
            self._file_problem = None
        except InputError as error:
            self._file_problem = error
        self.form.show_draft()
        has_variance = any(cell.key == "delta2" for cell in cells_in(self.form.cursor.sections))
        self.form.cursor.go_to("delta2" if has_variance and source is not self.host.drafts.blank else "names[0]")

    def _show_changes(self) -> None:
        cell = self.form.cursor.cell
        symbol = HELP[cell.key].symbol if cell.key in HELP else ""
        self._editor.border_title = Text(printable(cell.title) + f" ({symbol} in the paper)" * bool(symbol))
        if not self._file_problem:
            self.catalogue.mark_changes()
        self.host.show_state()
        self.redraw()
        self.refresh_bindings()

    def _question(self, frame: Frame) -> list[Text]:
        return panels.question_panel(self.host.draft, frame, is_blank=self.host.drafts.source is self.host.drafts.blank)

    def _note(self, frame: Frame) -> list[Text]:
        return panels.note_panel(self.host.draft, self._file_problem, frame, is_roomy=self.app.size.height > _ROOMY)

    def _help(self, frame: Frame) -> list[Text]:
        form, is_roomy = self.form, self.app.size.height > _ROOMY
        return panels.cell_help(self.host.draft, form.cursor.cell, form.notice, frame.width, is_roomy=is_roomy)
