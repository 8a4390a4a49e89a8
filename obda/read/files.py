"""Files as bytes and as text: decompression, encodings, and what can go wrong with either."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, BinaryIO

from obda.errors import InputError, LimitError

MAX_COMPRESSION = 250
"""How many times its size a gzip file may expand to. RDF and CSV reach about 50."""
FREE_EXPANSION = 64 << 20
"""Up to this many bytes, the ratio does not matter."""
CHUNK = 1 << 16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]+)""")


def open_bytes(path: Path, on_bytes: Callable[[int], None] | None = None) -> BinaryIO:
    """The content of a file, gunzipped if its first bytes say so.

    After each read, `on_bytes` is told how many more bytes of the file on disk have been consumed.
    """
    try:
        return io.BufferedReader(_Content(path, on_bytes), CHUNK)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, on_bytes: Callable[[int], None] | None = None) -> Generator[str, None, None]:
    """The text of a file, in chunks. It is UTF-8 unless a byte-order mark or an XML declaration differs."""
    with open_bytes(path, on_bytes) as stream:
        chunk = stream.read(CHUNK)
        encoding = _encoding(chunk, path)
        decoder = codecs.getincrementaldecoder(encoding)()
        line = 1
        try:
            while chunk:
                text = decoder.decode(chunk)
                line += text.count("\n")
                yield text
                chunk = stream.read(CHUNK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise InputError(
                f"{path}, line {line}: the byte 0x{error.object[error.start]:02X} is not valid "
                f"{encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
            ) from None


def _encoding(head: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:4].count(0) == 2:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    if not (declaration := _XML_ENCODING.match(head)):
        return "utf-8"
    declared = declaration[1].decode()
    try:
        # A declaration that reads as ASCII is not in UTF-16, whatever it claims: .NET writes such files.
        return declared if b"<?xml ".decode(declared, "replace") == "<?xml " else "utf-8"
    except (LookupError, UnicodeError):
        raise InputError(f"{path}, line 1: unknown encoding {declared}; save the file as UTF-8") from None


class _Disk(io.FileIO):
    """Counts the bytes read, since a pipe cannot tell its position."""

    consumed = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self.consumed += count
        return count


class _Content(io.RawIOBase):
    def __init__(self, path: Path, on_bytes: Callable[[int], None] | None) -> None:
        self._path = path
        self._on_bytes = on_bytes
        self._reported = 0
        self._disk = _Disk(path)
        stored = io.BufferedReader(self._disk, CHUNK)
        magic = stored.peek(2)[:2]
        zipped = magic == b"\x1f\x8b"
        self._stream: io.BufferedIOBase = gzip.GzipFile(fileobj=stored) if zipped else stored
        if len(magic) < 2 and path.suffix.lower() == ".gz":
            raise self._damaged("it is empty")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._disk.seekable()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(buffer)
        except EOFError:
            raise self._damaged("it ends too early") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self._damaged(str(error)) from None
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        consumed = self._disk.consumed
        allowed = max(FREE_EXPANSION, MAX_COMPRESSION * consumed)
        if isinstance(self._stream, gzip.GzipFile) and self._stream.tell() > allowed:
            raise LimitError(
                f"{self._path}: expands to more than {MAX_COMPRESSION} times its size, which is the limit "
                "on decompression; if that is right, gunzip it first"
            )
        if self._on_bytes and consumed > self._reported:
            self._on_bytes(consumed - self._reported)
            self._reported = consumed
        return count

    def close(self) -> None:
        if hasattr(self, "_disk"):
            self._disk.close()
        super().close()

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self._path}: the gzip file is truncated or damaged ({cause}); get it again")
