"""A quick way through a large text file: many plain records at once, split by pandas.

A block is taken only if it would read the same row by row. Anything else is left to that.
"""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.readers.formats.files import MAX_CELL
from wqlib.readers.parse.column import Column

Block = tuple[NDArray[np.int64], dict[int, Column]]  # line numbers, and columns by position


class Shape(NamedTuple):
    """A plain record has `width` cells, and a digit first in `anchor`. `keep` are those wanted."""

    width: int
    anchor: int
    keep: Sequence[int]


def split_block(text: str, separator: str, shape: Shape) -> dict[int, Column] | None:
    """The wanted columns of `text`, or None unless each of its lines is one plain record."""
    data = text.encode()
    if not separator.isascii() or separator == " " or not (lines := _plain_lines(data)):
        return None
    # The other cells are split too, so that a row with too many is noticed, but kept to one byte.
    types = dict.fromkeys(range(shape.width), "S1") | dict.fromkeys(shape.keep, "object")
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            dtype=types,
            na_filter=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    # A short last row is how a file that was cut off shows.
    short = text.count(separator, text.rfind("\n", 0, -1) + 1) < shape.width - 1
    if short or frame.shape != (lines, shape.width):
        return None
    columns = {}
    for position in shape.keep:
        codes, labels = pd.factorize(frame[position].to_numpy())
        columns[position] = Column(codes.astype(np.int32), labels.tolist())
    return columns if all(text[:1].isdigit() for text in columns[shape.anchor].labels) else None


def _plain_lines(data: bytes) -> int:
    """The number of lines, or 0 if one is very long, a comment, or not ended in the usual way."""
    if not data.endswith(b"\n") or b"\0" in data:
        return 0
    byte = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(byte == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    comments = byte[starts[byte[starts] == ord("#")] + 1] == ord(" ")
    returns = np.count_nonzero(byte == ord("\r")) - np.count_nonzero(byte[ends - 1] == ord("\r"))
    return 0 if returns or comments.any() or (ends - starts).max() > MAX_CELL else len(ends)
