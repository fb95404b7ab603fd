"""Sets of sequence numbers, as sorted and separate (first, last) pairs."""

Ranges = tuple[tuple[int, int], ...]

_MOST = 64


def plus(ranges: Ranges, first: int, last: int) -> Ranges:
    """Past a bound, the oldest two are joined: a number too many only repeats a report."""
    if first > last:
        return ranges
    merged: list[tuple[int, int]] = []
    for start, end in sorted((*ranges, (first, last))):
        if merged and start <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    if len(merged) > _MOST:
        merged[:2] = [(merged[0][0], merged[1][1])]
    return tuple(merged)


def minus(ranges: Ranges, first: int, last: int) -> Ranges:
    parts = (
        part
        for start, end in ranges
        for part in ((start, min(end, first - 1)), (max(start, last + 1), end))
    )
    return tuple((start, end) for start, end in parts if start <= end)
