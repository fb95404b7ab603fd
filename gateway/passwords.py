"""Passwords are stored only as salted scrypt hashes: `scrypt$COST$SALT$DIGEST`."""

import hashlib
import re
import secrets

_COST = 15
"""As a power of two: 32 MiB, and about a tenth of a second."""
_HASH = re.compile(r"scrypt\$(1[0-7])\$((?:[0-9a-f]{2}){16})\$([0-9a-f]{64})")


def new_password() -> str:
    return secrets.token_hex(16)


def hash_password(password: bytes, cost: int = _COST) -> str:
    salt = secrets.token_hex(16)
    return f"scrypt${cost}${salt}${_digest(password, cost, salt)}"


def is_hash(text: str) -> bool:
    return _HASH.fullmatch(text) is not None


def matches(password_hash: str, password: bytes) -> bool:
    """Slow on purpose. It releases the interpreter, so another thread can run it."""
    _, cost, salt, digest = password_hash.split("$")
    return secrets.compare_digest(digest, _digest(password, int(cost), salt))


def _digest(password: bytes, cost: int, salt: str) -> str:
    salted = bytes.fromhex(salt)
    return hashlib.scrypt(
        password, salt=salted, n=1 << cost, r=8, p=1, maxmem=1 << 28, dklen=32
    ).hex()
