"""Finding the ends of a circuit that undo each other, whatever its gates are made of."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

_Step = TypeVar("_Step")


def peeled(
    steps: Sequence[_Step], wires: Sequence[Iterable[Any]], undoes: Callable[[_Step, _Step], bool]
) -> tuple[list[_Step], list[_Step]]:
    """Return V and M such that the steps, each on its `wires`, are V, M and the inverse of V."""
    lines: dict[Any, deque[int]] = defaultdict(deque)
    for index, touched in enumerate(wires):
        for wire in touched:
            lines[wire].append(index)
    outer, inner = [], dict(enumerate(steps))
    for first, step in enumerate(steps):
        own = [lines[wire] for wire in wires[first]]
        if not (own and all(len(line) > 1 and line[0] == first for line in own)):
            continue
        last = own[0][-1]
        if all(line[-1] == last for line in own) and undoes(steps[last], step):
            outer.append(inner.pop(first))
            del inner[last]
            for line in own:
                line.popleft()
                line.pop()
    return outer, list(inner.values())
