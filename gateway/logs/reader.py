"""Finds the messages in a log, a piece at a time, so that it may be any size, or growing."""

import codecs
import gzip
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from gateway.files.text import ConfigError, encoding_of
from gateway.fix.frames import SOH, Frame, as_sent

STANDARD_INPUT = "-"

_CHUNK_BYTES = 1 << 16
_MOST_MESSAGE_BYTES = 1 << 20
_GZIP_MARK = b"\x1f\x8b"
_DELIMITER = rb"(\x01|\||\^A)"
# Straight after a digit it may be a Text (58), unless a BodyLength follows.
_START = re.compile(
    rb"8=FIX(?:(?<!\d8=FIX)|(?=[T.\d]{0,9}(?:\x01|\||\^A)9=))[T.\d]{0,9}%s(?:9=(\d{1,9})\1)?"
    % _DELIMITER
)
_FRAGMENT = re.compile(rb"(?<![\w=.])\d{1,9}=[^\x01|=]{0,200}?%s\d{1,9}=" % _DELIMITER)
_LINE_END = re.compile(rb"[\r\n]")
_TRAILERS = {
    each: re.compile(rb"%s10=\d{1,3}(?:%s)?" % (re.escape(each), re.escape(each)))
    for each in (SOH, b"|", b"^A")
}


class Entry(NamedTuple):
    source: str
    line: int
    frame: Frame


def read_log(name: str) -> Iterator[Entry]:
    """Raises ConfigError if the file cannot be read."""
    source = "<stdin>" if name == STANDARD_INPUT else name
    try:
        with ExitStack() as stack:
            if name == STANDARD_INPUT:
                file = cast(BufferedReader, sys.stdin.buffer)
            else:
                file = stack.enter_context(Path(name).open("rb"))
            for line, frame in find_messages(_as_utf8(_chunks(file))):
                yield Entry(source, line, frame)
    except (OSError, EOFError, zlib.error) as error:
        raise ConfigError(f"{source}: {getattr(error, 'strerror', None) or error}") from None


def _chunks(file: BufferedReader) -> Iterator[bytes]:
    unpacked = gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_MARK) else file
    # The first is long enough for any byte-order mark.
    yield unpacked.read(4)
    yield from iter(lambda: unpacked.read1(_CHUNK_BYTES), b"")


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Only wide encodings are changed: lengths and checksums are of the bytes as they were."""
    first = next(chunks)
    if (encoding := encoding_of(first)).startswith(("utf-16", "utf-32")):
        return map(str.encode, codecs.iterdecode(chain([first], chunks), encoding, "replace"))
    return chain([first], chunks)


def find_messages(chunks: Iterable[bytes]) -> Iterator[tuple[int, Frame]]:
    """Each with the line that it starts on. Text around them, such as a prefix, is passed over."""
    data, line = b"", 1
    for chunk in chain(filter(None, chunks), [b""]):
        data, at = data + chunk, 0
        while True:
            start = _START.search(data, at)
            gap_end = start.start() if start else _whole_lines_end(data, at) if chunk else len(data)
            for text in data[at:gap_end].splitlines(keepends=True):
                if fragment := _FRAGMENT.search(text):
                    yield line, as_sent(text[fragment.start() :].rstrip(), fragment[1])
                line += text.endswith((b"\r", b"\n"))
            at = gap_end
            if start is None or (end := _message_end(data, start, is_all=not chunk)) is None:
                break
            text = data[at:end]
            yield line, as_sent(text, start[1])
            line, at = line + len(text.splitlines()) - 1, end
        data = data[at:]


def _whole_lines_end(data: bytes, at: int) -> int:
    """A last CR may be half of a line ending."""
    end = max(data.rfind(b"\n", at), data.rfind(b"\r", at, -1), at - 1) + 1
    return max(end, len(data) - _MOST_MESSAGE_BYTES)


def _message_end(data: bytes, start: re.Match[bytes], is_all: bool) -> int | None:
    """By its BodyLength if that is right, since a value may hold anything. None: more must come."""
    delimiter, trailer = start[1], _TRAILERS[start[1]]
    is_all = is_all or len(data) - start.start() > _MOST_MESSAGE_BYTES
    body = start.end() - len(delimiter)
    if start[2] and (length := int(start[2])) < _MOST_MESSAGE_BYTES:
        promised = body + length
        if len(delimiter) > 1:
            window = data[body : body + 2 * length].replace(delimiter, SOH)
            promised += window.count(SOH, 0, length)
        if found := trailer.match(data, promised):
            return _unless_cut(found, delimiter, is_all)
        if not is_all and promised + len(b"^A10=000^A") > len(data):
            return None
    following = _START.search(data, body)
    end = _LINE_END.search(data, body, following.start() if following else len(data)) or following
    limit = end.start() if end else None
    if found := trailer.search(data, body, limit or len(data)):
        return _unless_cut(found, delimiter, is_all)
    return limit or (len(data) if is_all else None)


def _unless_cut(trailer: re.Match[bytes], delimiter: bytes, is_all: bool) -> int | None:
    following = trailer.string[trailer.end() : trailer.end() + len(delimiter)]
    is_whole = trailer[0].endswith(delimiter) or not delimiter.startswith(following)
    return trailer.end() if is_all or is_whole else None
