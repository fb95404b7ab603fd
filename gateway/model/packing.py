"""Writes what msgspec would, byte for byte, with less work.

It knows only the structs that it is given, which are those of every order. Any other value is left
to msgspec, as is all reading.
"""

from collections.abc import Callable

from msgspec import Struct, msgpack

from gateway.model._model import Packer


def packer(*structs: type[Struct]) -> Callable[[object], bytes]:
    assert all(each.__struct_config__.array_like for each in structs)
    shapes = tuple(
        (each, each.__struct_config__.tag, tuple(map(vars(each).get, each.__struct_fields__)))
        for each in structs
    )
    return Packer(shapes, msgpack.Encoder().encode).pack
