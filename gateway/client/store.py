"""What a session must remember, in SQLite: in a file, or else in memory.

Nothing leaves on the wire or reaches the caller before `commit`, so a process that is killed
finds either all that a message changed or none of it.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gateway.client.wire import LineError, Pairs

_FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"MXFC")
_TABLES = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {_FORMAT};
CREATE TABLE session (name TEXT, next_in INTEGER, next_out INTEGER);
CREATE TABLE sent (number INTEGER PRIMARY KEY, cl_ord_id TEXT, time TEXT, pairs TEXT);
CREATE INDEX sent_by_id ON sent (cl_ord_id);
CREATE TABLE inbox (position INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT, pairs TEXT);
CREATE INDEX inbox_by_owner ON inbox (owner);
CREATE INDEX reports ON inbox (position) WHERE owner IS NOT NULL;
CREATE TABLE seen (digest BLOB PRIMARY KEY, is_old INTEGER) WITHOUT ROWID;
CREATE TABLE orders (id TEXT PRIMARY KEY, state TEXT);
"""


class Store:
    def __init__(self, path: Path | None, name: str) -> None:
        self._path = path
        self._failure = ""
        with self._errors_named():
            if path is not None and not path.exists():
                path.touch(mode=0o600)
            self._db = sqlite3.connect(path.absolute() if path else ":memory:", timeout=0)
            try:
                self.next_in, self.next_out = self._open(name)
            except BaseException:
                self._db.close()
                raise

    def _open(self, name: str) -> tuple[int, int]:
        run = self._db.execute
        run("PRAGMA locking_mode = EXCLUSIVE")
        if not run("SELECT 1 FROM sqlite_master").fetchall():
            self._db.executescript(_TABLES)
            run("INSERT INTO session VALUES (?, 1, 1)", (name,))
            self._db.commit()
        marks = [run(f"PRAGMA {each}").fetchone()[0] for each in ("application_id", "user_version")]
        if marks != [_APPLICATION_ID, _FORMAT]:
            raise LineError(f"{self._path} is not a store that this release can read")
        owner, next_in, next_out = run("SELECT * FROM session").fetchone()
        if owner != name:
            raise LineError(f"{self._path} is the store of {owner}, and not of {name}")
        run("PRAGMA journal_mode = WAL")
        run("PRAGMA synchronous = NORMAL")
        return next_in, next_out

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        # After a failure memory may be ahead of the file, so nothing more is stored or sent.
        if self._failure:
            raise LineError(self._failure)
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            is_held = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
            cause = "another client holds it" if is_held else getattr(error, "strerror", error)
            self._failure = f"cannot use the store {self._path}: {cause}"
            raise LineError(self._failure) from None

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self._errors_named():
            return self._db.execute(statement, values).fetchall()

    def commit(self) -> None:
        self._run("UPDATE session SET next_in = ?, next_out = ?", self.next_in, self.next_out)
        with self._errors_named():
            self._db.commit()

    def close(self) -> None:
        self._db.close()

    # What we sent, until the venue shows that it has it.

    def keep_sent(self, number: int, time: str, pairs: Pairs) -> None:
        row = number, dict(pairs).get(11), time, json.dumps(pairs)
        self._run("INSERT INTO sent VALUES (?, ?, ?, ?)", *row)

    def sent(self, first: int, last: int) -> list[tuple[int, str, Pairs]]:
        rows = self._run(
            "SELECT number, time, pairs FROM sent WHERE number BETWEEN ? AND ?", first, last
        )
        return [(number, time, _pairs(pairs)) for number, time, pairs in rows]

    def number_of(self, cl_ord_id: str) -> int:
        """0 if it is no longer kept."""
        return self._run("SELECT min(number) FROM sent WHERE cl_ord_id = ?", cl_ord_id)[0][0] or 0

    def forget_sent(self, last: int) -> None:
        self._run("DELETE FROM sent WHERE number <= ?", last)

    # What we received.

    def is_new(self, digest: bytes) -> bool:
        """And notes it as seen."""
        before = self._db.total_changes
        self._run("INSERT OR IGNORE INTO seen VALUES (?, 0)", digest)
        return self._db.total_changes > before

    def age_seen(self) -> None:
        """A report is repeated only by the next run of numbers, so older ones can go."""
        if self._run("SELECT 1 FROM seen WHERE NOT is_old LIMIT 1"):
            self._run("DELETE FROM seen WHERE is_old")
            self._run("UPDATE seen SET is_old = 1")

    def put(self, owner: str | None, pairs: Pairs) -> None:
        """`owner` is an order's id, empty for another report, and None for what is no report."""
        self._run("INSERT INTO inbox (owner, pairs) VALUES (?, ?)", owner, json.dumps(pairs))

    def take(self, owner: str | None) -> Pairs | None:
        return self._take_first("owner IS ?", owner)

    def take_any_report(self) -> Pairs | None:
        return self._take_first("owner IS NOT NULL")

    def take_all(self) -> list[Pairs]:
        rows = self._run("SELECT pairs FROM inbox ORDER BY position")
        self._run("DELETE FROM inbox")
        self.commit()
        return [_pairs(pairs) for (pairs,) in rows]

    def _take_first(self, condition: str, *values: object) -> Pairs | None:
        query = f"SELECT position, pairs FROM inbox WHERE {condition} ORDER BY position LIMIT 1"
        for position, pairs in self._run(query, *values):
            self._run("DELETE FROM inbox WHERE position = ?", position)
            self.commit()
            return _pairs(pairs)
        return None

    # Orders that are open, or that wait for an answer.

    def orders(self) -> list[str]:
        return [state for (state,) in self._run("SELECT state FROM orders ORDER BY rowid")]

    def keep_order(self, first_id: str, state: str) -> None:
        update = "ON CONFLICT (id) DO UPDATE SET state = excluded.state"
        self._run(f"INSERT INTO orders VALUES (?, ?) {update}", first_id, state)

    def forget_order(self, first_id: str) -> None:
        self._run("DELETE FROM orders WHERE id = ?", first_id)


def _pairs(stored: str) -> Pairs:
    return [(tag, value) for tag, value in json.loads(stored)]
