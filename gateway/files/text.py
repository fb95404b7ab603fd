"""From a file's bytes to its text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

MAX_FILE_BYTES = 64 * 1024 * 1024

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DOS_END_OF_FILE = "\x1a"


class ConfigError(Exception):
    """What is wrong with the user's files: one line a problem, each naming its place."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class Problems:
    """Gathers errors, so that a user sees them all in one run."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def add(self, problem: str) -> None:
        self._found[problem] = None

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except ConfigError as error:
            self._found.update(dict.fromkeys(error.problems))

    def raise_any(self) -> None:
        if self._found:
            raise ConfigError(*self._found)


def read_text(path: Path) -> str:
    """The file's text with `\\n` line endings."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ConfigError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if data.startswith(_WORKBOOK_MARKS):
        raise ConfigError(f"{path}: this is a workbook or an archive; save it as CSV or text")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise ConfigError(f"{path}: byte {error.start} is not text; save it as UTF-8") from None
    if "\0" in text:
        raise ConfigError(f"{path}: this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix(_DOS_END_OF_FILE)


def encoding_of(data: bytes) -> str:
    """The first four bytes are enough to tell UTF-16 and UTF-32 from the rest."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        bits = 32 if data[:4].count(0) == 3 else 16
        return f"utf-{bits}-{'be' if data[0] == 0 else 'le'}"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
