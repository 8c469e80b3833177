"""Boxes and stretches. On a page they are in millimetres from its top left corner."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

MM_PER_POINT = 25.4 / 72

Span = tuple[float, float]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def across(self) -> Span:
        return self.left, self.right

    @property
    def down(self) -> Span:
        return self.top, self.bottom

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.right + across, self.bottom + down)

    def grown(self, across: float, down: float) -> "Box":
        return Box(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def scaled(self, across: float, down: float) -> "Box":
        return Box(self.left * across, self.top * down, self.right * across, self.bottom * down)

    def within(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def touches(self, other: "Box") -> bool:
        left, top, right, bottom = other
        return self[0] < right and left < self[2] and self[1] < bottom and top < self[3]

    def holds(self, point: tuple[float, float]) -> bool:
        return self[0] <= point[0] <= self[2] and self[1] <= point[1] <= self[3]

    def shared_area(self, other: "Box") -> float:
        return self.within(other).area if self.touches(other) else 0.0

    def turned(self, degrees: float) -> "Box":
        """Its bounds, once the plane has turned clockwise about the origin."""
        if not degrees:
            return self
        left, top, right, bottom = self
        corners = ((left, top), (right, top), (left, bottom), (right, bottom))
        return around(turned_point(corner, degrees) for corner in corners)


def turned_point(point: tuple[float, float], degrees: float) -> tuple[float, float]:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return point[0] * cos - point[1] * sin, point[0] * sin + point[1] * cos


def around(points: Iterable[tuple[float, float]]) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def union(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


def overlap(one: Span, other: Span) -> float:
    """The length that they share. If they are apart, it is minus the gap."""
    return min(one[1], other[1]) - max(one[0], other[0])


def merged(spans: Iterable[Span], bridge: float = 0) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1] + bridge:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def clusters(boxes: list[Box], across: float, down: float) -> list[list[int]]:
    """The indices of boxes that a chain of gaps under those sizes joins, group by group."""
    leaders = list(range(len(boxes)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    earlier = Index()
    for index, box in enumerate(boxes):
        for other in earlier.touching(box.grown(across, down)):
            leaders[leader(other)] = leader(index)
        earlier.add(box)
    groups: dict[int, list[int]] = {}
    for index in range(len(boxes)):
        groups.setdefault(leader(index), []).append(index)
    return list(groups.values())


class Index:
    """Boxes filed by their rows, so that those near a place are found without trying all."""

    _ROW_MM = 6

    def __init__(self, boxes: Iterable[Box] = ()) -> None:
        self._boxes: list[Box] = []
        self._rows: defaultdict[int, list[int]] = defaultdict(list)
        for box in boxes:
            self.add(box)

    def add(self, box: Box) -> None:
        for row in range(int(box[1] // self._ROW_MM), int(box[3] // self._ROW_MM) + 1):
            self._rows[row].append(len(self._boxes))
        self._boxes.append(box)

    def touching(self, box: Box) -> list[int]:
        """Their numbers, in the order of adding."""
        left, top, right, bottom = box
        found = set()
        for row in range(int(top // self._ROW_MM), int(bottom // self._ROW_MM) + 1):
            for number in self._rows.get(row, ()):
                other = self._boxes[number]
                if left < other[2] and other[0] < right and top < other[3] and other[1] < bottom:
                    found.add(number)
        return sorted(found)
