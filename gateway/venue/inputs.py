"""The closes, rates and other facts that the venue has been given."""

from collections.abc import Iterator
from datetime import date, timedelta

from gateway.model.events import InputsGiven
from gateway.model.inputs import Input, InputKind, Missing

_KEPT_FOR = timedelta(days=10)


class Inputs:
    def __init__(self) -> None:
        self.filed: dict[tuple[str, str, date, int], Input] = {}
        """What the file last said, so that reading it again undoes no later correction."""
        self._series: dict[tuple[InputKind, str], dict[date, dict[int, Input]]] = {}

    def __iter__(self) -> Iterator[Input]:
        for days in self._series.values():
            for times in days.values():
                yield from times.values()

    def given(self, event: InputsGiven) -> None:
        for each in event.inputs:
            days = self._series.setdefault((each.kind, each.name), {})
            days.setdefault(each.day, {})[each.time_ns] = each
            if event.by_file:
                self.filed[each.key] = each

    def forget_old(self, today: date) -> None:
        """Closes and rates stay: accrued financing is worked out from all of them."""
        for (kind, _), days in self._series.items():
            if kind in ("level", "volatility", "open_interest"):
                for day in sorted(days)[:-1]:
                    if date.min < day < today - _KEPT_FOR:
                        del days[day]

    def on(self, kind: InputKind, name: str, day: date) -> int | None:
        days = self._series.get((kind, name), {})
        times = days.get(day) or days.get(date.min)
        return times[0].value if times else None

    def require(self, kind: InputKind, name: str, day: date) -> int:
        if (value := self.on(kind, name, day)) is None:
            raise Missing(f"the {kind} of {name} on {day}")
        return value

    def latest(self, kind: InputKind, name: str, day: date) -> Input | None:
        """On that day or before."""
        days = self._series.get((kind, name), {})
        earlier = [each for each in days if each <= day]
        return days[max(earlier)][0] if earlier else None

    def levels(self, name: str, day: date) -> list[Input]:
        times = self._series.get(("level", name), {}).get(day, {})
        return [times[each] for each in sorted(times)]
