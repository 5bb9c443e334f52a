"""A set of bytes of a file, as sorted ranges."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator

Span = tuple[int, int]
"""The first byte, and the one after the last."""


class Ranges:
    """Ranges that touch are joined."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._edges: list[int] = []  # a start, an end, a start, ...
        for span in spans:
            self.add(*span)

    def __iter__(self) -> Iterator[Span]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def __len__(self) -> int:
        return len(self._edges) // 2

    @property
    def size(self) -> int:
        """The number of bytes."""
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    @property
    def prefix(self) -> int:
        """How many bytes it has from the very first, with no gap."""
        return self._edges[1] if self._edges and self._edges[0] == 0 else 0

    def add(self, start: int, end: int) -> None:
        """Put these bytes in."""
        self._set(start, end, inside=1)

    def remove(self, start: int, end: int) -> None:
        """Take these bytes out."""
        self._set(start, end, inside=0)

    def take(self, most: int) -> Span:
        """Remove and return the first bytes, up to this many. There must be some."""
        start, end = self._edges[0], min(self._edges[1], self._edges[0] + most)
        self.remove(start, end)
        return start, end

    def gaps(self, start: int, end: int) -> Iterator[Span]:
        """What it lacks between these two."""
        first, last = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start] * (1 - first % 2) + self._edges[first:last] + [end] * (1 - last % 2)
        return zip(edges[::2], edges[1::2], strict=True) if start < end else iter(())

    def _set(self, start: int, end: int, inside: int) -> None:
        if start < end:
            first, last = bisect_left(self._edges, start), bisect_right(self._edges, end)
            self._edges[first:last] = [start] * (first % 2 != inside) + [end] * (last % 2 != inside)
