"""A method keeps its colour and its dashes in every figure."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from qaa_opt.report.plot import style

# Okabe and Ito's colours go to the commonest methods, and Tol's muted ones to the others. Ours are
# solid and each formula has its own dashes, so that they differ in grey print too.
_METHODS: dict[str, tuple[str, Any]] = {
    "learned": (style.BLUE, "-"),
    "refined": ("#003F63", "-"),
    "optimal": ("#E69F00", "-"),
    "ylc": (style.VERMILION, (0, (5, 2))),
    "grover": ("#009E73", (0, (1, 1.4))),
    "long": ("#CC79A7", (0, (6, 1.5, 1, 1.5))),
    "høyer": ("#56B4E9", (0, (4, 1.2, 1, 1.2, 1, 1.2))),
    "grover ±π": ("#117733", (0, (3, 1, 1, 1))),
    "kwon–bae": ("#882255", (0, (2, 3))),
    "moore": ("#8C6D31", (0, (8, 2))),
    "π/3": ("#999933", (0, (1, 2.5))),
    "tailored": ("#332288", "-"),
    "weak": (style.BLUE, "-"),
    "test-restart": ("#882255", (0, (5, 2))),
}
_SPELLINGS = {"hoyer": "høyer", "kwon-bae": "kwon–bae", "pi3": "π/3"}
_OTHER_COLOURS = ("#AA4499", "#555555", "#44AA99", "#CC6677", "#6699CC", "#997700")

# Further schedules of one method keep its hue, mixed with this share of white or black.
_SHADES = (("black", 0.0), ("black", 0.45), ("white", 0.4), ("black", 0.22), ("white", 0.2))


def method_looks(names: Iterable[Iterable[str]]) -> list[dict[str, Any]]:
    """Return a colour and dashes for each curve, given the names by which it is known.

    The first of a curve's names that is a method's decides. Other curves get spare colours.
    """
    methods = [next((x for x in map(_key, aliases) if x in _METHODS), None) for aliases in names]
    looks, seen, taken = [], Counter[str](), [_METHODS[method][0] for method in methods if method]
    for index, method in enumerate(methods):
        look = style.line_style(index)
        if method is None:
            look["color"] = _spare_colour(taken)
            taken.append(look["color"])
        elif not seen[method]:
            look["color"], look["linestyle"] = _METHODS[method]
        else:
            look["color"] = style.mixed(_METHODS[method][0], *_SHADES[seen[method] % len(_SHADES)])
        seen[method or ""] += 1
        looks.append(look)
    return looks


def method_look(name: str) -> dict[str, Any]:
    """Return the colour and the dashes of one method."""
    return method_looks([[name]])[0]


def method_dots(name: str, count: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the styles of two series of `count` points: the method's dots, and black crosses."""
    colours = method_look(name)["color"], style.INK
    dots, crosses = (style.dots(k, count) | {"color": colours[k]} for k in (0, 1))
    return dots, crosses | {"markeredgewidth": 0.8}


def _spare_colour(taken: list[str]) -> str:
    """Return the least used spare colour that is least like any in the figure."""
    from matplotlib.colors import to_rgb

    def merit(colour: str) -> tuple[int, float]:
        distances = (math.dist(to_rgb(colour), to_rgb(other)) for other in taken)
        return -taken.count(colour), min(distances, default=0)

    return max(_OTHER_COLOURS, key=merit)


def _key(name: str) -> str:
    """Return a name's method: "Long, tuned" and "Long for a = 0.1" are both Long's."""
    phrase = name.partition(",")[0].strip().lower()
    method = phrase if phrase in _METHODS else phrase.partition(" ")[0]
    return _SPELLINGS.get(method, method)
