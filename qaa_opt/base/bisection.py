"""The fewest iterations for which something holds."""

from bisect import bisect_left
from collections.abc import Callable


def first_true(holds: Callable[[int], bool], least: int, most: int) -> int | None:
    """Return the first depth where `holds`, by growing strides from `least`, then halving."""
    # The answer is seldom more than a few per cent above `least`.
    failed, depth, stride = least - 1, least, 1 + least // 16
    while not holds(depth):
        if depth >= most:
            return None
        failed, depth, stride = depth, min(depth + stride, most), 2 * stride
    return failed + 1 + bisect_left(range(failed + 1, depth), True, key=holds)
