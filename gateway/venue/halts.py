"""How halts, and the pre-openings that follow them, override an instrument's timetable."""

from collections.abc import Iterable, Iterator

from gateway.model.events import Halted, Scope
from gateway.nanoseconds import NS_PER_MINUTE
from gateway.rulebook.instruments import Instrument
from gateway.rulebook.timetable import Stage


def covers(scope: Scope, name: str, instrument: Instrument) -> bool:
    """A strategy also stops with any of its legs, which `Schedule` sees to."""
    if scope == "underlying":
        follows = instrument.product.halts.with_underlying and not instrument.legs
        return follows and instrument.underlying == name
    return scope == "venue" or name == (instrument.symbol if scope == "symbol" else instrument.root)


def interrupted(
    stage: Stage, instrument: Instrument, halts: Iterable[Halted], now_ns: int
) -> Stage:
    if stage.phase == "closed":
        return stage
    for ends_ns, opens_ns in interruptions(instrument, halts):
        if ends_ns is None or now_ns < ends_ns:
            return Stage("halted", stage.session)
        if now_ns < opens_ns and stage.phase == "continuous":
            stage = Stage("pre-opening", stage.session)
    return stage


def interruptions(
    instrument: Instrument, halts: Iterable[Halted]
) -> Iterator[tuple[int | None, int]]:
    """For each halt of the instrument: when it ends, and when trading starts again."""
    rules = instrument.product.halts
    for halt in halts:
        if not covers(halt.scope, halt.name, instrument):
            continue
        if halt.ends_ns is None:
            yield None, 0
        elif halt.scope == "underlying" and 0 < halt.minutes == rules.short_halt_minutes:
            back_ns = min(halt.ends_ns, halt.time_ns + rules.resumes_after_minutes * NS_PER_MINUTE)
            yield back_ns, back_ns
        else:
            yield halt.ends_ns, halt.ends_ns + halt.reopening_ns
