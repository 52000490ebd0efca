"""Taking several records through an analysis side by side, a step at a time.

A record's analysis is hundreds of small array operations, whose code does not fit in the
processor's cache all at once. One step done for many records does fit, and so runs faster. An
analysis is therefore a generator, with a bare `yield` between its steps.
"""

from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[None, None, T]

_ABREAST = 64


def abreast(analyses: Iterable[Steps[T]]) -> Iterator[T]:
    """The results of the analyses, in their order.

    >>> def steps(n):
    ...     yield from [None] * n
    ...     return n
    >>> list(abreast(map(steps, [3, 0, 1])))
    [3, 0, 1]
    """
    analyses = iter(analyses)
    while running := dict(enumerate(islice(analyses, _ABREAST))):
        results: dict[int, T] = {}
        while running:
            for place, analysis in list(running.items()):
                try:
                    next(analysis)
                except StopIteration as end:
                    results[place] = end.value
                    del running[place]
        yield from (results[place] for place in sorted(results))


def alone(analysis: Steps[T]) -> T:
    """The result of one analysis."""
    return next(abreast([analysis]))
