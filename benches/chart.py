"""Draws size against speed as SVG, for `race --chart`."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

PANEL_WIDTH: int = 400
PANEL_HEIGHT: int = 320
LEFT: int = 56
TOP: int = 44
GAP: int = 40
RADIUS: int = 4
OURS: str = "#c2410c"
THEIRS: str = "#334155"

Spot = tuple[float, float]


@dataclass(frozen=True)
class Point:
    """One program's size in bytes, and its speeds in MB/s."""

    name: str
    size: int
    compress: float
    decompress: float


@dataclass(frozen=True)
class Box:
    """A rectangle, by its centre and its reach to each side."""

    x: float
    y: float
    reach_x: float
    reach_y: float

    def overlaps(self, other: "Box") -> bool:
        return (
            abs(self.x - other.x) < self.reach_x + other.reach_x
            and abs(self.y - other.y) < self.reach_y + other.reach_y
        )

    def nearest(self, spot: Spot) -> Spot:
        return (
            min(max(spot[0], self.x - self.reach_x), self.x + self.reach_x),
            min(max(spot[1], self.y - self.reach_y), self.y + self.reach_y),
        )


def free_box(dot: Spot, words: str, taken: list[Box]) -> Box:
    """The nearest place for `words` around a `dot` that overlaps nothing."""
    reach_x, reach_y = 3.7 * len(words) + 1, 7
    boxes: Iterator[Box] = (
        Box(dot[0] + right * (reach_x + gap), dot[1] + down * (reach_y + gap), reach_x, reach_y)
        for gap in itertools.count(RADIUS + 2, 4)
        for right, down in [(0, -1), (0, 1), (1, 0), (-1, 0), (-1, -1), (1, 1), (-1, 1), (1, -1)]
    )
    return next(box for box in boxes if not any(map(box.overlaps, taken)))


def label(x: float, y: float, words: str, anchor: str = "middle", colour: str = THEIRS) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def grid_line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="#e2e8f0"/>'


def round_numbers(low: float, high: float) -> list[float]:
    """1, 2 and 5 times the powers of ten, from `low` to `high`."""
    powers: range = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [step * 10.0**power for power in powers for step in (1, 2, 5) if low <= step * 10.0**power <= high]


def panel(left: int, caption: str, points: list[Point], speeds: list[float]) -> list[str]:
    """Speed on a logarithmic axis, and size upwards: the best place is the bottom right."""
    slowest, fastest = min(speeds) / 1.5, max(speeds) * 1.5
    smallest, largest = min(point.size for point in points) * 0.96, max(point.size for point in points) * 1.04
    bottom: int = TOP + PANEL_HEIGHT

    def x_of(speed: float) -> float:
        return left + PANEL_WIDTH * math.log(speed / slowest) / math.log(fastest / slowest)

    def y_of(size: float) -> float:
        return bottom - PANEL_HEIGHT * (size - smallest) / (largest - smallest)

    parts: list[str] = [label(left + PANEL_WIDTH / 2, bottom + 38, caption)]
    for speed in round_numbers(slowest, fastest):
        parts += [grid_line(x_of(speed), TOP, x_of(speed), bottom), label(x_of(speed), bottom + 18, f"{speed:g}")]
    step: float = round_numbers((largest - smallest) / 10, largest)[0]
    for multiple in range(math.ceil(smallest / step), math.floor(largest / step) + 1):
        y: float = y_of(multiple * step)
        parts += [
            grid_line(left, y, left + PANEL_WIDTH, y),
            label(left - 6, y + 4, f"{multiple * step / 1e6:g}", "end"),
        ]

    dots: list[Spot] = [(x_of(speed), y_of(point.size)) for point, speed in zip(points, speeds, strict=True)]
    taken: list[Box] = [Box(x, y, RADIUS, RADIUS) for x, y in dots]
    line: list[str] = []
    for point, (x, y) in zip(points, dots, strict=True):
        ours: bool = point.name.startswith("bwz -")
        colour, words = (OURS, point.name.removeprefix("bwz ")) if ours else (THEIRS, point.name)
        box: Box = free_box((x, y), words, taken)
        taken.append(box)
        edge_x, edge_y = box.nearest((x, y))
        parts += [
            f'<path d="M{x:.1f} {y:.1f}L{edge_x:.1f} {edge_y:.1f}" stroke="{colour}" stroke-opacity="0.5"/>',
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{RADIUS}" fill="{colour}"/>',
            label(box.x, box.y + 4, words, colour=colour),
        ]
        line += [f"{x:.1f},{y:.1f}"] if ours else []
    return [*parts, f'<polyline points="{" ".join(line)}" fill="none" stroke="{OURS}" stroke-opacity="0.4"/>']


def row(title: str, points: list[Point]) -> list[str]:
    return [
        label(LEFT, 24, title, "start"),
        f'<g transform="rotate(-90)">{label(-TOP - PANEL_HEIGHT / 2, 18, "compressed size, MB")}</g>',
        *panel(LEFT, "compression, MB/s", points, [point.compress for point in points]),
        *panel(LEFT + PANEL_WIDTH + GAP, "decompression, MB/s", points, [point.decompress for point in points]),
    ]


def draw(results: dict[str, list[Point]]) -> str:
    """A row of two panels for each set of files."""
    width, row_height = LEFT + 2 * PANEL_WIDTH + GAP + 16, TOP + PANEL_HEIGHT + 52
    height: int = row_height * len(results)
    parts: list[str] = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="13">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        label(width - 16, 24, "● bwz, by level", "end", OURS),
    ]
    for number, (title, points) in enumerate(results.items()):
        parts += [f'<g transform="translate(0 {number * row_height})">', *row(title, points), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
