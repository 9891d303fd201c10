"""Every input file comes in through here, where its size, its encoding and its line ends are dealt with."""

import codecs
import re
import stat
from pathlib import Path

from bench_core.errors import InputError

MOST_BYTES = 2 * 10**9

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return a file's text, with plain line ends. Raises `InputError` if it cannot be read, or is not text."""
    return decoded(read_bytes(path), path, encoding)


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Raises `InputError` if it cannot be read, is a device, or is too large."""
    try:
        status = path.stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError(path, None, "this is a device, not a file")
        refuse_if_huge(status.st_size, path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(path, None, f"cannot be read ({error.strerror})") from None


def refuse_if_huge(size: int, path: Path) -> None:
    """Raise `InputError` if `size` is above `MOST_BYTES`, before such a file can fill the memory."""
    if size > MOST_BYTES:
        raise InputError(path, None, f"it holds {size:,} bytes, and the limit is {MOST_BYTES // 10**9} GB")


def decoded(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Return the bytes as text, with plain line ends and without end-of-file marks.

    A byte-order mark decides the encoding. Without one it is `encoding`, or else a guess.
    """
    encoding = next((own for mark, own in _MARKS if data.startswith(mark)), encoding)
    try:
        text = data.decode(encoding) if encoding else _guessed(data)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(error.encoding, errors="replace").count("\n") + 1
        raise InputError(path, line, f"this is not {encoding} text; the file is damaged or cut off") from None
    except LookupError:
        raise InputError(path, None, f"there is no encoding '{encoding}'; try one such as cp1250") from None
    for end in _LINE_ENDS:
        text = text.replace(end, "\n")
    text = text.replace("\ufeff", "").replace("\u200b", "")
    if "\x1a" in text[len(body := text.rstrip("\0\x1a\n")) :] or text.endswith("\0"):
        text = body + "\n"
    if (place := text.find("\0")) >= 0:
        raise InputError(path, text.count("\n", 0, place) + 1, "this is not a text file")
    return text


def _guessed(data: bytes) -> str:
    """Return the bytes decoded in the likeliest encoding.

    Digits, separators and keywords are alike in every code page, so a wrong guess can only spoil names.
    """
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 > head[1 - offset :: 2].count(0):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        runs = re.findall(rb"[\x80-\x9f\xa1-\xff]+", data[: 10**6])
    valid = data.decode("utf-8", errors="ignore").encode()
    if len(data) - len(valid) < sum(map(len, runs)) / 5:  # UTF-8 with a few letters pasted in from elsewhere
        text = data.decode("utf-8", errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda own: bytes([ord(own[0]) & 255]).decode("cp1252", "replace"), text)
    if sum(map(len, runs)) > 2.5 * len(runs):  # whole words beyond ASCII, so no Latin script
        import charset_normalizer

        if best := charset_normalizer.from_bytes(b" ".join(runs), cp_isolation=_OTHER_SCRIPTS).best():
            return data.decode(best.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")
