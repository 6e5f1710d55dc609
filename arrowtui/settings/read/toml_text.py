"""TOML as people save and type it. What `tomllib` rejects is tidied line for line, and given to it again."""

import contextlib
import json
import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from arrowtui.errors import InputError, excerpt
from arrowtui.words import folded

from ..schema.validation import number_hint

_NUMBER = r"[-+]?(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(
    r"""(?P<string>\"\"\"(?:\\.|[^\\])*?\"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')
      | (?P<comment>\#[^\n]*)
      | [“„‘](?P<curly>[^“”‘’\n]*)[“”‘’]
      | (?P<word>[^\s=\[\]{},\#"'/]+(?:[^\S\n]*/[^\S\n]*[^\s=\[\]{},\#"'/]+)*)
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_FOLLOWED_BY_EQUALS = re.compile(r"[^\S\n]*=")
_UNDECODED = re.compile("[\udc80-\udcff]")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None})
_LONGEST_NUMBER = 400
_MOST_LINES, _MOST_ROWS = 2000, 100  # that are searched for pasted lists, and that one may span
_WORDY_KEYS = ("name", "names", "types", "title", "question", "description")


def parse_document(text: str, read_value: Callable[[str, str], Any]) -> tuple[dict[str, Any], dict[str, int]]:
    """The document, and the line on which each key first stands.

    `read_value(key, text)` gives a list for a value that is one in some other notation.
    """
    _tidied(text)  # refuses an unknown encoding
    with contextlib.suppress(ValueError, RecursionError):
        tomllib.loads(text)
        return _parsed(text)
    try:
        return _parsed(_with_lists_as_toml(text, read_value))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line = lines[number - 1].strip()
        raise InputError(f"line {number}: cannot read {excerpt(line)}: {_diagnosis(line, error)}") from None


def parse_value(text: str, key: str = "value") -> Any:
    """One value as typed after `--set` or in a form. What is not TOML stays text, for its setting to judge."""
    try:
        document = _parsed(f"{key} = {text}")[0]
    except (ValueError, RecursionError):
        return text.strip()
    return document[key] if len(document) == 1 else text.strip()


def _parsed(text: str) -> tuple[dict[str, Any], dict[str, int]]:
    tidy, key_lines = _tidied(text)
    try:
        strict = tomllib.loads(text)
    except ValueError:
        return tomllib.loads(tidy), key_lines
    with contextlib.suppress(ValueError):
        strict = _with_doubts_as_text(strict, tomllib.loads(tidy))
    return strict, key_lines


def _with_doubts_as_text(strict: Any, lenient: Any, key: str = "") -> Any:
    """TOML's reading stands, but for a name that only looks like a number or a date, and 50.000 replicates."""
    if isinstance(strict, dict) and isinstance(lenient, dict):
        return {name: _with_doubts_as_text(item, lenient.get(name), name) for name, item in strict.items()}
    if isinstance(strict, list) and isinstance(lenient, list):
        return [_with_doubts_as_text(*pair, key) for pair in zip(strict, lenient, strict=True)]
    is_number = isinstance(strict, int) and folded(key) not in _WORDY_KEYS
    return lenient if isinstance(lenient, str) and not isinstance(strict, str) and not is_number else strict


def _with_lists_as_toml(text: str, read_value: Callable[[str, str], Any]) -> str:
    """Every line keeps its number."""
    lines, in_a_string = text.split("\n"), False
    for first in range(min(len(lines), _MOST_LINES)):
        key, equals, value = lines[first].partition("#")[0].partition("=")
        last, end = first, min(len(lines), first + _MOST_ROWS)
        while sum(map(value.count, "[(")) > sum(map(value.count, "])")) and last + 1 < end:
            last += 1
            value += "\n" + lines[last].partition("#")[0]
        is_unread = equals and not in_a_string and ("(" in value or isinstance(parse_value(value), str))
        if is_unread and isinstance(found := read_value(key, value), list):
            lines[first : last + 1] = [f"{key}= {format_value(found)}"] + [""] * (last - first)
        in_a_string ^= (lines[first].count('"""') + lines[first].count("'''")) % 2 == 1
    return "\n".join(lines)


def _diagnosis(line: str, error: Exception) -> str:
    code = line.split("#")[0]
    if "overwrite" in str(error):
        return "this setting stands twice; keep one."
    if "=" not in code and not code.startswith("["):
        return "write each setting as name = value, and start a comment with #."
    if re.match(r"\s*(birth|death|payoff)\s*=[^\"']*[-+*/^(]\s*[^\W\d]", code):
        return 'put a formula in quotes, as in birth = "2 / (1 + n / 50)".'
    cause = re.sub(r"\s*\(at .*", "", str(error)).lower()
    return number_hint(code) or f"{cause[:80]}; check its brackets, commas and quotes."


def _tidied(text: str) -> tuple[str, dict[str, int]]:
    pieces: list[str] = []
    key_lines: dict[str, int] = {}
    line, depth, in_value, key = 1, 0, False, ""
    for token in _TOKEN.finditer(text):
        piece = token[0]
        if token["comment"]:
            continue
        if _UNDECODED.search(piece):
            raise InputError(f"line {line}: this text is in an unknown encoding; save the file as UTF-8.")
        if token["curly"] is not None:
            piece = json.dumps(token["curly"], ensure_ascii=False)
        elif token["other"]:
            depth += (piece in "[{") - (piece in "]}")
            in_value = piece == "=" or (in_value and (piece != "\n" or depth > 0))
            piece = " " if piece.isspace() and piece != "\n" else piece
        elif not in_value or _FOLLOWED_BY_EQUALS.match(text, token.end()):
            if token["word"]:
                piece = piece.translate(_TYPOGRAPHY)
                piece = piece if piece.isascii() else json.dumps(piece, ensure_ascii=False)
            key = piece.strip("\"'")
            key_lines.setdefault(key, line)
        elif token["word"]:
            piece = _literal(piece.translate(_TYPOGRAPHY), key)
        pieces.append(piece)
        line += token[0].count("\n")
    return "".join(pieces), key_lines


def _literal(word: str, key: str) -> str:
    """A bare word in a value, as a TOML literal."""
    # 50.000 replicates is fifty to TOML and fifty thousand in half the world: leave it to be refused.
    ambiguous = key.casefold() == "replicates" and re.fullmatch(r"\d{1,3}\.000", word)
    if len(word) <= _LONGEST_NUMBER and not ambiguous:
        if re.fullmatch(r"[-+]?\d+(_\d+)*", word):
            return str(int(word))
        if re.fullmatch(rf"{_NUMBER}|[-+]?(?i:nan|inf|infinity)", word):
            return repr(float(word))
        if (ratio := re.fullmatch(rf"({_NUMBER})\s*/\s*({_NUMBER})", word)) and float(ratio[2]):
            return repr(float(ratio[1]) / float(ratio[2]))
    return word.lower() if word.lower() in ("true", "false") else json.dumps(word, ensure_ascii=False)


def format_value(value: Any) -> str:
    """A setting's value as TOML, which `parse_value` reads back unchanged."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[0-9]+|[a-z_][a-z_0-9]*", str(key)) else format_value(str(key)) for key in value)
        pairs = (f"{key} = {format_value(item)}" for key, item in zip(keys, value.values(), strict=True))
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False, default=repr).replace("\x7f", "\\u007f")


def format_document(settings: Mapping[str, Any]) -> str:
    return "".join(f"{name} = {format_value(value)}\n" for name, value in settings.items())
