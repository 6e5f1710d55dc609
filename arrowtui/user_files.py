"""Files as people name and save them."""

import codecs
import os
import re
from pathlib import Path

from arrowtui.errors import InputError

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_ARCHIVE_MARKS = (b"PK", b"\xd0\xcf")  # of zip files and old Office files, which can pass for UTF-16
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """The text of a file. Bytes of a legacy code page survive as surrogates, which only comments may hold."""
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding, errors="surrogateescape")
    except UnicodeError:
        text = "\0"
    if "\0" in text or (data.startswith(_ARCHIVE_MARKS) and b"\0" in data):
        raise InputError("this is not a text file; give a TOML file saved as UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")


def user_path(written: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(written))  # noqa: PTH111 (Path.expanduser raises with no home folder)


def printable(text: str) -> str:
    return "".join(sign if sign.isprintable() else "?" for sign in text)


def file_stem(name: str) -> str:
    """A user's name for something, made safe as a file name."""
    stem = re.sub(r"[^\w.=+-]+", "-", name).encode()[:100].decode(errors="ignore").strip(".-")
    return stem or "experiment"


def read_bytes(path: Path, limit: int, hint: str) -> bytes:
    """`hint` ends the message for a file that is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > limit:
        raise InputError(f"{path} is over {limit:,} bytes, the limit{hint}.")
    return data


def is_hdf5(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(HDF5_MARK)) == HDF5_MARK
    except OSError:
        return False
