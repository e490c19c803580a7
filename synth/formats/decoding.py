"""The one place where bytes from a user become text."""

import codecs
import os
from pathlib import Path
from typing import BinaryIO

from revatlas.synth.errors import InputError, quoted
from revatlas.synth.limits import LOCAL, Limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes) -> str:
    """Return the text of a file in any usual encoding, with plain line ends and no byte-order mark."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) * 3 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Everything that bears on a function is ASCII, so the code page only affects names and comments.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("the input is binary data, not text.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def read_stream(stream: BinaryIO, limits: Limits = LOCAL) -> str:
    data = stream.read(limits.input_bytes + 1)
    limits.check_size(len(data))
    return decode(data)


def read_file(path: str | os.PathLike[str], limits: Limits = LOCAL) -> str:
    try:
        limits.check_size(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            return read_stream(stream, limits)
    except OSError as error:
        raise InputError(f"cannot read {quoted(path, 200)}: {error.strerror}.") from None
