"""From a text file's bytes to its lines."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from scal.io.packing import unpacked

MAX_LINE_LENGTH = 1 << 24

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman"),
)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][^\x00-\x3f]*")
# Western text has lone non-ASCII bytes, for its accents. Other scripts have runs of them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x83-\x89\xb9][a-z]")


class Text:
    """A text file, compressed or not. Iterating gives its lines, from the first each time."""

    def __init__(self, path: Path, encoding: str | None, notes: list[str]) -> None:
        self._content = unpacked(path)
        self._encoding = encoding or _detect(self._content, notes)
        try:
            self.start = start = self._open().read(4096)
        except LookupError:
            raise ValueError(
                f"--encoding {encoding} is not known; try utf-8, utf-16 or cp1252"
            ) from None
        except UnicodeError:
            raise self._undecodable() from None
        if len(_BINARY.findall(start)) > len(start) / 50:
            raise ValueError("this is not a table of text; save it as CSV, xlsx or Parquet")

    def __iter__(self) -> Iterator[str]:
        stream = self._open()
        try:
            while line := stream.readline(MAX_LINE_LENGTH):
                if len(line) == MAX_LINE_LENGTH:
                    raise ValueError(f"a line is past the limit of {MAX_LINE_LENGTH:,} characters")
                # Joined files have byte-order marks inside. Old exports pad with NUL or Ctrl-Z.
                yield line.lstrip("\ufeff\x1a").replace("\0", "")
        except UnicodeError:
            raise self._undecodable() from None

    def whole(self) -> str:
        """All of the text, with no limit on the length of a line."""
        try:
            return self._open().read().replace("\ufeff", "")
        except UnicodeError:
            raise self._undecodable() from None

    def count_unquoted(self, mark: str) -> int:
        """At least how often `mark` stands outside quotes. It is quick, and 0 where in doubt."""
        is_plain = self._encoding == "utf-8" and b'"' not in self._content
        return self._content.count(mark.encode(errors="replace")) if is_plain else 0

    def raw_lines(self) -> list[str]:
        """The lines with their own line ends."""
        stream = io.TextIOWrapper(io.BytesIO(self._content), self._encoding, newline="")
        return [line.lstrip("\ufeff") for line in stream]

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self._content), self._encoding)

    def _undecodable(self) -> ValueError:
        line = 1
        try:
            self._content.decode(self._encoding)
        except UnicodeDecodeError as error:
            line = _line_at(self._content, error.start, self._encoding)
        return ValueError(
            f"line {line} is not valid {self._encoding}; name the file's encoding with --encoding"
        )


def _detect(content: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if abs(even - odd) > min(len(content), 4096) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii():
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = _line_at(content, error.start, "utf-8")
        if _is_partly_utf8(content):
            raise ValueError(
                f"line {line} has a byte that is not UTF-8, though other text in the file is; "
                "retype that line, or name the file's encoding with --encoding"
            ) from None
        encoding = _code_page(content, line)
        notes.append(
            f"Line {line} is not UTF-8, so the file was read as {encoding}. "
            "If its text looks wrong, name another code page with --encoding."
        )
        return encoding
    return "utf-8"


def _line_at(content: bytes, offset: int, encoding: str) -> int:
    return len(re.findall(r"\r\n?|\n", content[:offset].decode(encoding, "replace"))) + 1


def _foreign_words(content: bytes) -> list[bytes]:
    return [word[0] for word in islice(_FOREIGN_WORD.finditer(content), 2000)]


def _is_partly_utf8(content: bytes) -> bool:
    words = _foreign_words(content)
    return 2 * sum(word.decode(errors="ignore").encode() == word for word in words) >= len(words)


def _code_page(content: bytes, line: int) -> str:
    if not _NOT_WESTERN.search(content):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Guess from the words alone, as a table is mostly digits, which all encodings share.
    words = b" ".join(_foreign_words(content))
    if match := from_bytes(words, cp_isolation=list(_CODE_PAGES)).best():
        return match.encoding
    raise ValueError(
        f"line {line} is not UTF-8, and its code page is unclear; name it, as in --encoding cp1252"
    )
