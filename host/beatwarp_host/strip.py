"""Draw a signal in the terminal, with Braille characters of two dots by four."""

import numpy as np
from numpy.typing import NDArray

_BLANK = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def strip_chart(values: NDArray[np.floating], width: int, rows: int) -> list[str]:
    """Lines of text, top first. A column spans all of its samples, so no narrow peak is lost."""
    depths = np.rint(np.interp(values, (values.min(), values.max()), (4 * rows - 1, 0)))
    edges = np.linspace(0, len(values) - 1, 2 * width + 1).astype(int)
    dots = np.zeros((4 * rows, 2 * width), dtype=np.int64)
    for column in range(2 * width):
        span = depths[edges[column] : edges[column + 1] + 1]
        dots[int(span.min()) : int(span.max()) + 1, column] = 1
    codes = np.einsum("rycx,yx->rc", dots.reshape(rows, 4, width, 2), _DOT_BITS)
    return ["".join(chr(_BLANK + code) if code else " " for code in row) for row in codes]
