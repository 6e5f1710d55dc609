"""The list of experiments in Setup."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from arrowtui.settings.presets import FIGURES, FIRST, OWN, SIMILAR, catalogue, preset_title
from arrowtui.user_files import printable

from ..form.types_table import type_names
from ..state.draft import Draft
from ..state.drafts import Drafts, Source, unsaved_files

_FURTHER, _UNSAVED = "Beyond the paper", "Left unsaved"


def draft_title(draft: Draft) -> str:
    return printable(str(draft.settings.get("title") or ", ".join(type_names(draft))))


class Catalogue(Tree[Source]):
    ICON_NODE, ICON_NODE_EXPANDED = "▸ ", "▾ "
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "select_cursor", "Open"),
        Binding("down", "cursor_down", "Choose", key_display="↑↓"),
    ]

    def __init__(self, drafts: Drafts) -> None:
        super().__init__("Experiments")
        self.border_title, self.show_root, self.show_guides, self.guide_depth = "Experiments", False, False, 2
        self._drafts = drafts
        self._titles: dict[Path, str] = {}
        self._leaves: dict[Source, TreeNode[Source]] = {}

    def list_experiments(self) -> None:
        """The first presets and the user's own are unfolded, and so is whatever holds the chosen one."""
        drafts, groups = self._drafts, catalogue()
        drafts.renew_blank()
        unfolded = {str(node.label) for node in _below(self.root) if node.is_expanded} | {FIRST, OWN}
        own: list[Source] = [*groups.pop(OWN, {}).values(), *drafts.unfiled]
        listed: dict[str, list[Source]] = {heading: [*paths.values()] for heading, paths in groups.items()}
        listed[OWN], listed[_UNSAVED] = own, [*unsaved_files()]
        self.clear()
        self._titles, self._leaves = {}, {}
        self._add(self.root, drafts.blank)
        further = None
        for heading, sources in listed.items():
            is_further = heading not in (FIRST, FIGURES, OWN, _UNSAVED)
            if is_further and further is None:
                further = self.root.add(Text(_FURTHER, "bold"), expand=_FURTHER in unfolded)
            if sources:
                is_open = heading in unfolded or (is_further and heading != SIMILAR)
                group = (further if further and is_further else self.root).add(Text(heading, "bold"), expand=is_open)
                for source in sources:
                    self._add(group, source)
        with self.prevent(Tree.NodeHighlighted):
            node = chosen = self._leaves.get(drafts.source)
            while node and (node := node.parent):
                node.expand()
            self.get_node_at_line(0)  # numbers the lines
            self.move_cursor(chosen)

    def mark_changes(self) -> None:
        """Or list everything again, if the chosen experiment has no place of its own yet."""
        source, blank = self._drafts.source, self._drafts.blank
        if source not in self._leaves or blank.can_undo or blank.can_redo:
            self.list_experiments()
        elif self._leaves[source].label != (label := self._label(source)):
            self._leaves[source].set_label(label)

    def _add(self, parent: TreeNode[Source], source: Source) -> None:
        self._leaves[source] = parent.add_leaf(self._label(source), source)

    def _label(self, source: Source) -> Text:
        if source is self._drafts.blank:
            return Text("+ New experiment")
        if isinstance(source, Path) and source not in self._titles:
            self._titles[source] = printable(preset_title(source))
        draft = self._drafts.opened(source)
        title = self._titles[source] if isinstance(source, Path) else draft_title(source)
        return Text(f"* {title}" if draft and draft.is_changed else title)


def _below(node: TreeNode[Source]) -> Iterator[TreeNode[Source]]:
    for child in node.children:
        yield child
        yield from _below(child)
