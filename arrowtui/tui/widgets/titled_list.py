"""The list beside, or above, a view's panels."""

from textual.widgets import OptionList


class TitledList(OptionList):
    def __init__(self, title: str, id: str) -> None:
        super().__init__(id=id)
        self.border_title, self.auto_links = title, False

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Textual raises on a page key that is typed before the list has been laid out."""
        return action not in ("page_up", "page_down") or bool(self.scrollable_content_region)
