"""Bytes and text from files, within the size limit; files from bytes, all or nothing."""

import codecs
import contextlib
import gzip
import os
import secrets
import time
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..._utils.spelling import option
from ...exceptions import InputError
from . import limits

PathLike = str | os.PathLike[str]

_ABANDONED = 600  # seconds; no write that is still running leaves its file alone this long
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike) -> bytes:
    """Return a file's content, unzipped if it is gzipped."""
    limit = limits.MAX_FILE_BYTES
    too_large = InputError(f"{path}: larger than the limit of {limit / 2**20:,.0f} MiB")
    if os.path.isdir(os.path.expanduser(path)):
        advice = "for a folder of Difmap models, run vlbikin identify first"
        raise IsADirectoryError(f"{path} is a folder, not a table; {advice}")
    with open(os.path.expanduser(path), "rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise too_large
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        chunks, size = [], 0
        try:
            while chunk := stream.read(2**22):
                size += len(chunk)
                if size > limit:
                    raise too_large
                chunks.append(chunk)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path}: the gzip data are cut off or damaged ({error})") from None
    return b"".join(chunks)


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text, with plain newlines, and a note if the encoding had to be assumed."""
    notes = []
    chosen = encoding or marked_encoding(data)
    try:
        try:
            text = data.decode(chosen or "utf-8")
        except UnicodeDecodeError as error:
            if chosen:
                raise
            text = data.decode("cp1252")
            line = data.count(b"\n", 0, error.start) + 1
            notes.append(
                f"line {line} is not UTF-8, so the file was read as Windows-1252; if names look "
                f"wrong, set {option('encoding')}"
            )
    except LookupError:
        raise InputError(f"there is no text encoding named {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not {chosen or 'UTF-8 or Windows-1252'} text; the file is cut "
            f"off, is no table, or needs {option('encoding')}"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name}: a binary file, not a table in a format that vlbikin reads")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    limits.check_lines(text, name)
    return text, notes


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2], data[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and not letters.count(0):
            return encoding
    return None


def require_writable(path: PathLike, overwrite: bool) -> Path:
    """Raise now, before any long work, if the file cannot be written."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file")
    if os.path.lexists(path) and not overwrite:
        raise _exists(path)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"{path} cannot be written: there is no folder {path.parent}")
    return path


def require_folder(folder: PathLike, paths: Iterable[Path], overwrite: bool) -> None:
    """Raise now if these files cannot be written into a folder, which need not exist yet."""
    folder = Path(folder).expanduser()
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is a file, not a folder")
    for path in paths if nearest == folder else ():
        require_writable(path, overwrite)


def _exists(path: Path) -> FileExistsError:
    return FileExistsError(f"{path} exists; replace it with {option(overwrite=True)}")


def write_bytes(path: PathLike, data: bytes, overwrite: bool) -> None:
    """Write a file so that it appears whole or not at all; ``.gz`` compresses it."""
    path = require_writable(path, overwrite)
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, mtime=0)
    target = path.resolve()
    for leftover in target.parent.glob(f".vlbikin-{'[0-9a-f]' * 16}.tmp"):  # of a killed write
        with contextlib.suppress(OSError):  # it may be another user's, or gone already
            if time.time() - leftover.stat().st_mtime > _ABANDONED:
                leftover.unlink()
    temporary = target.with_name(f".vlbikin-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            os.replace(temporary, target)
        else:
            _rename_unless_taken(temporary, target)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def _rename_unless_taken(temporary: Path, target: Path) -> None:
    try:
        os.link(temporary, target)  # unlike a rename, it fails if the name was taken meanwhile
    except FileExistsError:
        raise
    except OSError:  # a file system without hard links
        os.replace(temporary, require_writable(target, overwrite=False))
