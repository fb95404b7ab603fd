"""TOML files, checked against typed structures."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

import msgspec
from msgspec import inspect

from gateway.files.text import ConfigError, read_text

T = TypeVar("T")
Keys = tuple[str | int, ...]

_FRENCH_SPACE = "\N{NO-BREAK SPACE}"


class Table(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A TOML table. A key that it does not name is an error, never ignored."""


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace(_FRENCH_SPACE, " "), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{path}: not valid TOML: {error}") from None


def load(path: Path, data: object, shape: type[T]) -> T:
    """Convert a file's data, or raise with every error in it."""
    errors = [f"{path}: {place(keys)}{cause}" for keys, cause in errors_in(data, shape)]
    if errors:
        raise ConfigError(*errors)
    return msgspec.convert(data, shape)


def errors_in(data: object, shape: Any, keys: Keys = ()) -> Iterator[tuple[Keys, str]]:
    """Each error, under the keys that lead to it. msgspec alone stops at the first."""
    try:
        msgspec.convert(data, shape)
    except msgspec.ValidationError as error:
        within = list(_errors_within(data, shape, keys))
        yield from within or [(keys, _plain(error, data, shape))]


def place(keys: Keys) -> str:
    """`firm #2, session #1, fix: `, to stand before a cause."""
    text = "".join(f" #{key + 1}," if isinstance(key, int) else f" {key}." for key in keys)
    return text.replace(". #", " #").replace(". ", ".").strip(" ,.") + ": " if keys else ""


def _errors_within(data: object, shape: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
    info = inspect.type_info(shape)
    if get_origin(shape) is Annotated:
        shape = get_args(shape)[0]
    arguments = get_args(shape)
    if isinstance(info, inspect.UnionType) and type(None) in arguments:
        yield from _errors_within(data, arguments[0], keys)
    elif isinstance(info, inspect.StructType) and isinstance(data, dict):
        yield from _errors_in_table(data, info.cls, keys)
    elif isinstance(info, inspect.VarTupleType) and isinstance(data, list):
        for index, item in enumerate(data):
            yield from errors_in(item, arguments[0], (*keys, index))
    elif isinstance(info, inspect.DictType) and isinstance(data, dict):
        for key, item in data.items():
            yield from errors_in(item, arguments[1], (*keys, key))


def _errors_in_table(data: dict[str, Any], shape: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
    fields = {field.encode_name: field for field in msgspec.structs.fields(shape)}
    for key, value in data.items():
        if key in fields:
            yield from errors_in(value, fields[key].type, (*keys, key))
        else:
            yield (*keys, key), f"unknown key{suggestion(key, list(fields))}"
    for key, field in fields.items():
        if field.required and key not in data:
            yield keys, f"{key} is missing"


def suggestion(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"; did you mean {close[0]}?" if close else f"; the choices are {', '.join(known)}"


def _plain(error: msgspec.ValidationError, data: object, shape: Any) -> str:
    """msgspec's message in TOML's words."""
    info = inspect.type_info(shape)
    shown = repr(data) if isinstance(data, str) else str(data)
    if isinstance(info, inspect.LiteralType):
        return f"{shown} is not one of {', '.join(map(repr, info.values))}"
    if isinstance(info, inspect.Metadata) and info.extra_json_schema:
        return f"{shown} must be {info.extra_json_schema['description']}"
    cause = re.sub(r" \| null|`", "", str(error))
    for theirs, ours in _TOML_WORDS.items():
        cause = re.sub(rf"(?<=Expected ){theirs}\b|(?<=got ){theirs}\b", ours, cause)
    cause = cause[0].lower() + cause[1:]
    return f"{cause}: {data!r}" if isinstance(data, str) and repr(data) not in cause else cause


_TOML_WORDS = {
    "str": "text in quotes",
    "int": "a whole number",
    "bool": "true or false",
    "object": "a table",
    "array": "a list",
    "decimal.Decimal": "a decimal number",
    "decimal": "a number",
}
