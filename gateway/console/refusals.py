"""Routes for refusals as they happen."""

from collections import defaultdict
from datetime import datetime
from itertools import islice
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import Filter, Limit, readable
from gateway.fix.naming import name_fields
from gateway.model.refusal_log import Entry
from gateway.model.refusals import NotFound, Refusal

_REJECT_ARTICLE = "FIX session Reject"


class Refused(BaseModel):
    number: int
    time: datetime
    session: str
    firm: str
    cl_ord_id: str
    code: Annotated[str, Field(description="A refusal code, or a session-level Reject's reason")]
    value: Annotated[str, Field(description="What the request said")]
    limit: Annotated[str, Field(description="What the rule allows")]
    article: str


class MessageField(BaseModel):
    tag: int
    name: str
    value: Annotated[str, Field(description="A password is masked")]
    meaning: str
    depth: Annotated[int, Field(description="How many repeating groups it is in")]


class RefusedMessage(Refused):
    fields: Annotated[list[MessageField], Field(description="Empty if there was no message")]
    cut: Annotated[bool, Field(description="Only the start of a long message is kept")]


class Refusals(BaseModel):
    counts: Annotated[dict[str, dict[str, int]], Field(description="By code, then by firm")]
    latest: list[Refused]


def routes(act: Act) -> APIRouter:
    router = APIRouter(prefix="/refusals", tags=["refusals"])

    @router.get("")
    async def list_refusals(
        code: Filter = None, firm: Filter = None, limit: Limit = 100
    ) -> Refusals:
        """Counts since this process started, and the latest of those that are still kept."""

        def read(it: Actions) -> Refusals:
            counts = defaultdict[str, dict[str, int]](dict)
            for (rule, whose), count in it.refusal_log.counts.items():
                counts[rule][whose] = count
            latest = islice(it.refusal_log.latest(code, firm), limit)
            return Refusals(counts=counts, latest=[_refused(it, each) for each in latest])

        return act(read)

    @router.get("/{number}")
    async def read_refusal(number: int) -> RefusedMessage:
        """With its message, decoded."""

        def find(it: Actions) -> tuple[Entry, Refused]:
            if (entry := it.refusal_log.find(number)) is None:
                if 0 < number <= it.refusal_log.total:
                    raise NotFound(f"refusal {number} is no longer kept")
                raise NotFound(f"there has been no refusal {number} since this process started")
            return entry, _refused(it, entry)

        entry, refused = act(find)
        fields = [MessageField(**each._asdict()) for each in name_fields(entry.frame)]
        return RefusedMessage(**dict(refused), fields=fields, cut=entry.is_cut)

    return router


def _refused(gateway: Actions, entry: Entry) -> Refused:
    if isinstance(entry.cause, Refusal):
        _, value, limit, article = entry.cause
    else:
        value, limit, article = entry.cause.partition(": ")[2], "", _REJECT_ARTICLE
    return Refused(
        number=entry.number,
        time=gateway.local_time(entry.time_ns),
        session=entry.session,
        firm=entry.firm,
        cl_ord_id=readable(entry.cl_ord_id),
        code=entry.code,
        value=value,
        limit=limit,
        article=article,
    )
