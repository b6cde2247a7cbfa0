"""Which roads of a map's junction the words north, east, south and west mean."""

from __future__ import annotations

from cmath import phase
from itertools import permutations, product
from math import radians

_COMPASS = {"north": 1j, "east": 1 + 0j, "south": -1j, "west": -1 + 0j}
_SAME_ROAD = radians(25.0)
_FARTHEST = radians(67.5)


def compass_aliases(inbound: dict[str, complex], outbound: dict[str, complex]) -> dict[str, tuple[str, ...]]:
    """Edges by compass word, from the direction in which each edge lies.

    Up to four roads get a word each, even on a skewed junction. Failing that each takes the nearest word,
    which then may mean several.
    """
    directions = inbound | outbound
    roads: list[tuple[str, ...]] = []
    for a, b in sorted(
        product(inbound, outbound), key=lambda pair: _angle(inbound[pair[0]], outbound[pair[1]])
    ):
        if _angle(inbound[a], outbound[b]) < _SAME_ROAD and not any({a, b} & set(road) for road in roads):
            roads.append((a, b))
    roads += [(edge,) for edge in directions if not any(edge in road for road in roads)]
    errors = [{word: _angle(directions[road[0]], to) for word, to in _COMPASS.items()} for road in roads]

    def misfit(words: tuple[str, ...]) -> list[float]:
        return [error[word] for error, word in zip(errors, words, strict=True)]

    apart = [words for words in permutations(_COMPASS, len(roads)) if max(misfit(words)) <= _FARTHEST]
    nearest = tuple(min(error, key=error.__getitem__) for error in errors)
    chosen = min(apart, key=lambda words: sum(angle**2 for angle in misfit(words)), default=nearest)
    aliases: dict[str, tuple[str, ...]] = {}
    for word, road in zip(chosen, roads, strict=True):
        aliases[word] = aliases.get(word, ()) + road
    # An edge that is itself called "North" keeps that name, wherever it lies.
    return aliases | {edge.lower(): road for road in roads for edge in road if edge.lower() in _COMPASS}


def _angle(a: complex, b: complex) -> float:
    return abs(phase(a * b.conjugate()))
