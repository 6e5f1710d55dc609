"""Words as people write them, and as sentences need them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def folded(text: str) -> str:
    """Text without the differences that carry no meaning: letter case, separators, Greek letters."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("δ", "delta").replace("λ", "lambda")
    return re.sub(r"[\s_\-‐-―]", "", plain)


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean X?' for the nearest known word, if one is near."""
    by_folded = {folded(each): each for each in known}
    close = difflib.get_close_matches(folded(word[:100]), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]}?" if close else ""


def subject(name: str, verb: str, *, opens: bool = True) -> str:
    """'Cooperators take over', and 'Rock takes over'. Unless it `opens` a sentence, the name gets no capital."""
    first, space, rest = verb.partition(" ")
    ending = "" if name.endswith("s") else "es" if first.endswith("o") else "s"
    return f"{name.capitalize() if opens and name.islower() else name} {first}{ending}{space}{rest}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def plural(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'s' * (count != 1)}"
