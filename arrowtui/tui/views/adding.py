"""The dialogs that add a part to an experiment."""

from collections.abc import Callable, Sequence
from typing import Any

from textual.app import App

from arrowtui.errors import InputError
from arrowtui.model.parameters import for_each_type
from arrowtui.model.tables import TABLE_SETTINGS, SizeTable
from arrowtui.settings.schema.entries import inner_name, is_list, place_of
from arrowtui.settings.schema.fields import SHOWN
from arrowtui.settings.schema.vocabulary import in_form_words

from ..form import additions
from ..form.cells import AGAIN, Cell
from ..form.effects import effects
from ..form.types_table import type_names, with_value_for_type
from ..state.draft import Given, changed
from ..state.offers import Offer
from ..widgets.dialogs import Question
from ..widgets.picker import Picker
from .counts_chooser import CountsChooser
from .form import Form
from .view import Host


class Adding:
    """Each addition ends with the cursor on the value that is most likely to be typed next."""

    def __init__(self, app: App[Any], host: Host, form: Form) -> None:
        self._app, self._host, self._form = app, host, form

    def press(self, cell: Cell) -> None:
        if cell.is_button:
            self.add(cell.key.removesuffix(AGAIN))
        else:
            self._choose_counts(cell.key, cell.title)

    def add(self, key: str) -> None:
        """`key` is that of a button, or the name of a setting that is out of sight."""
        draft = self._host.draft
        if key in additions.AT_ONCE:
            self._apply(lambda: additions.AT_ONCE[key](draft))
        elif key == "+":
            self._pick("Add", additions.additions(draft), self.add)
        elif key == "+axis":
            title = "Sweep over"
            self._pick(
                title, additions.sweepable(draft), lambda name: self._apply(lambda: additions.add_axis(draft, name))
            )
        elif key.startswith("+in "):
            setting = key.removeprefix("+in ")
            self._pick(f"What differs between the {setting}", additions.differences(draft, setting), self.add)
        elif key == "+constant":
            words = "Its name and its value. Formulas can then use it, and a sweep can vary it."
            ask = Question("Add a constant", words, "K = 50", lambda text: additions.add_constant(draft, text))
            self._app.push_screen(ask, lambda added: self._form.show_draft(str(added) if added else None))
        elif (name := key.removeprefix("+")) != key and name in TABLE_SETTINGS:
            self._choose_counts(name, SHOWN[name].label)
        else:
            draft.revealed.add(key)
            self._form.show_draft(key.replace(".", "[0].", 1) if inner_name(key) else key)

    def _pick(self, title: str, offers: Sequence[Offer], then: Callable[[str], None]) -> None:
        self._app.push_screen(Picker(title, offers), lambda key: then(key) if key else None)

    def _apply(self, addition: Callable[[], str]) -> None:
        draft, start = self._host.draft, self._host.draft.now
        try:
            key = addition()
        except InputError as error:
            self._form.show_draft(notice=in_form_words(str(error)))
        else:
            self._form.show_draft(key, effects(start, draft.now, place_of(key).setting))

    def _choose_counts(self, key: str, title: str) -> None:
        chooser = CountsChooser(f"A file of counts: {title}", place_of(inner_name(key) or key).setting, self._host)

        def take() -> str:
            assert chooser.taken is not None
            table = chooser.taken.table
            self._host.draft.edit(lambda settings: self._with_table(settings, key, table), key)
            return key

        self._app.push_screen(chooser, lambda path: self._apply(take) if path else None)

    def _with_table(self, settings: Given, key: str, table: SizeTable) -> Given:
        name, indices = place_of(key)
        if inner_name(key) or not indices:
            return changed(settings, {key: table})
        given = settings.get(name)
        tables = given if is_list(given) else for_each_type(given, len(type_names(self._host.draft)))
        return with_value_for_type(settings, name, indices[0], list(tables), table)
