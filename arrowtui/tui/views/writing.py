"""The dialogs that write a new file: a table, or a figure."""

from collections.abc import Callable
from pathlib import Path

from arrowtui.charts.image import check_image_path, panel_figure, save_image
from arrowtui.errors import InputError
from arrowtui.user_files import printable, user_path

from ..state.offers import Offer
from ..widgets.dialogs import Question
from ..widgets.picker import Picker
from .view import View

_IMAGE_FORMATS = "A .pdf, .svg or .png file."
_ALL = "all"


def ask_for_new_file(view: View, title: str, message: str, default: str, write: Callable[[Path], None]) -> None:
    def act(text: str) -> str:
        if (target := user_path(text)).exists():
            raise InputError(f"{target} exists; choose another name.")
        write(target)
        return f"Wrote {target}."

    view.app.push_screen(Question(title, message, default, act), view.host.tell)


def ask_for_figure(view: View, stem: Path, write_all: Callable[[Path], None] | None = None) -> None:
    """Of one chart on the view's board. The one that has the focus is offered first."""
    charts, board = view.board.charts, view.board
    offers = [Offer(_ALL, "All the charts, with their titles")] if write_all else []
    for index, chart in charts.items():
        is_chosen = board.has_focus and index == board.chosen
        offers.insert(0 if is_chosen else len(offers), Offer(str(index), printable(chart.title)))

    def chosen(key: str | None) -> None:
        if key == _ALL and write_all:
            ask_for_new_file(view, "Plot every chart", _IMAGE_FORMATS, f"{stem}.png", write_all)
        elif key:
            chart = charts[int(key)]

            def write(target: Path) -> None:
                check_image_path(target, overwrite=False)
                save_image(panel_figure(chart), target)

            words = f"{_IMAGE_FORMATS} It has axis labels and no title, for a paper."
            ask_for_new_file(view, printable(chart.title), words, f"{stem}-{key}.pdf", write)

    view.app.push_screen(Picker("A figure of", offers), chosen)
