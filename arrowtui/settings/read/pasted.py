"""Lists and matrices as MATLAB, numpy, R and Python print them."""

import re
from typing import Any

_WRAPPER = re.compile(r"(?:(?:np|numpy)\.)?(?:array|matrix|c)\s*\((.*?)(?:,\s*dtype\s*=[^()]*)?\)", re.DOTALL)
_ROW = re.compile(r"\[([^\[\]]*)\]")
_BRACKETS = str.maketrans("()", "[]")


def pasted_rows(text: str) -> list[list[str]] | None:
    """The words of each row, or None if the text is no list, or could be read in two ways."""
    text = text.strip().rstrip(";").strip()
    text = (wrapped[1] if (wrapped := _WRAPPER.fullmatch(text)) else text).translate(_BRACKETS).strip()
    if text.startswith("[") and text.endswith("]") and (text.count("[") == 1 or text[1:].lstrip().startswith("[")):
        text = text[1:-1]
    if _ROW.search(text):
        rows, between = _ROW.findall(text), _ROW.sub("", text)
    else:
        rows, between = [row for row in re.split(r"[;\n]", text) if row.strip()], ""
    if between.strip(",; \t\n") or "[" in "".join(rows) or "]" in "".join(rows):
        return None
    # Commas and spaces together, as in "0,5 1,5" and "50 000, 100", are decimal or thousands marks.
    has_commas = any("," in row for row in rows)
    words = [[word.strip() for word in row.strip().rstrip(",").split("," if has_commas else None)] for row in rows]
    is_doubtful = any(not word or re.search(r"\d\s+[-+.]?\d|^[-+]?0\d", word) for row in words for word in row)
    return None if is_doubtful or not words else words


def flattened(rows: list[list[Any]]) -> list[Any]:
    """One row, or one column, is a plain list."""
    return rows[0] if len(rows) == 1 else [row[0] for row in rows] if all(len(row) == 1 for row in rows) else rows
