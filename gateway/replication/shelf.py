"""Snapshots in NATS's object store, so that a new standby need not replay the whole stream."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from nats.js.api import ObjectMeta, ObjectMetaOptions, StorageType
from nats.js.errors import NotFoundError
from nats.js.object_store import ObjectStore

from gateway.journal.file import sync_folder
from gateway.journal.segments import snapshot_path
from gateway.replication.servers import Unavailable
from gateway.replication.stream import Stream

_KEPT = 2
_CALL_SECONDS = 10
_SLOWEST_BYTES_A_SECOND = 2_000_000
_CHUNK_BYTES = 128 * 1024


class Shelf:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._bucket = f"{stream.name}-snapshots"

    async def sizes(self) -> dict[int, int]:
        """By the segment that each comes before, oldest first."""
        async with self._store(0) as store:
            try:
                objects = await store.list(ignore_deletes=True)
            except NotFoundError:
                return {}
        # The bucket may have outlived an earlier stream of the same name.
        named = ((each.name.rpartition("/"), each.size or 0) for each in objects)
        own = ((number, size) for (of, _, number), size in named if of == self._stream.identity)
        return dict(sorted((int(number), size) for number, size in own))

    async def put(self, folder: Path, segment: int) -> None:
        kept = list(await self.sizes())
        if segment not in kept:
            chunks = ObjectMetaOptions(max_chunk_size=min(_CHUNK_BYTES, self._stream.part_bytes))
            with snapshot_path(folder, segment).open("rb") as file:
                async with self._store(os.fstat(file.fileno()).st_size) as store:
                    await store.put(self._name(segment), file, ObjectMeta(options=chunks))
        for old in sorted({*kept, segment})[:-_KEPT]:
            async with self._store(0) as store:
                await store.delete(self._name(old))

    async def get(self, folder: Path, segment: int, size: int) -> None:
        draft = folder / "snapshot.draft"
        with draft.open("wb") as file:
            async with self._store(size) as store:
                await store.get(self._name(segment), writeinto=file)
            # The library checks the digest only if the connection lasts to the last chunk.
            if file.tell() != size:
                raise Unavailable("the connection to NATS was lost")
            file.flush()
            os.fsync(file.fileno())
        draft.rename(snapshot_path(folder, segment))
        sync_folder(folder)

    def _name(self, segment: int) -> str:
        return f"{self._stream.identity}/{segment:08}"

    @asynccontextmanager
    async def _store(self, size: int) -> AsyncIterator[ObjectStore]:
        """With a deadline: the library would wait for ever on a server that is gone."""
        seconds = _CALL_SECONDS + size / _SLOWEST_BYTES_A_SECOND
        async with self._stream.servers.client() as client, asyncio.timeout(seconds):
            jetstream = client.jetstream()
            try:
                store = await jetstream.object_store(self._bucket)
            except NotFoundError:
                store = await jetstream.create_object_store(
                    self._bucket, replicas=self._stream.replicas, storage=StorageType.FILE
                )
            yield store
