"""The results as an SVG bar chart: speeds as multiples of lib60870's."""

import math
from html import escape

from page import TITLES, number
from results import Result, ratio

WIDTH, LEFT, RIGHT, TOP, PITCH, HEADING, BAR = 760, 210, 56, 80, 38, 24, 14
OURS, LIMIT, INK, FAINT = "#1f6fb2", "#b9c0c8", "#1f2328", "#59636e"


def text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}"{more}>{escape(words)}</text>'


def box(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{BAR}" fill="{colour}"/>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str, more: str = "") -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"{more}/>'


def bar(y: float, speed: Result, scale: float, colour: str) -> list[str]:
    low, high = LEFT + speed["low"] * scale, LEFT + speed["high"] * scale
    return [box(LEFT, y, speed["median"] * scale, colour),
            line(low, y + BAR / 2, high, y + BAR / 2, INK),
            text(high + 6, y + BAR - 3, f"{number(speed['median'], 2)}×", ' font-size="12"')]


def speeds(row: Result) -> list[Result]:
    """Ours, and the limit's."""
    pair = (row["limit"], row["peer"]) if row["rate"] else (row["peer"], row["limit"])
    return [speed for speed in (row["lead"], ratio(*pair)) if speed]


def draw(results: Result) -> str:
    rows: list[tuple[str, list[Result]]] = []  # A heading has no speeds.
    for table, heading in TITLES.items():
        shown = [row for row in results["rows"] if row["label"] and row["table"] == table]
        if shown:
            rows.append((heading, []))
        rows += [(row["label"], speeds(row)) for row in shown]
    most = max(speed["high"] for _, pair in rows for speed in pair)
    step = 5 * math.ceil(most / 40)
    scale = (WIDTH - LEFT - RIGHT) / most
    bottom = TOP + sum(PITCH if pair else HEADING for _, pair in rows)
    title = "Speed as a multiple of lib60870's; more is better"
    shapes = [f"<title>{title}</title>", '<rect width="100%" height="100%" fill="#fff"/>',
              text(16, 28, title, ' font-size="16" font-weight="bold"'),
              box(LEFT, 44, BAR, OURS), text(LEFT + 20, 56, "Fernwirk"),
              box(LEFT + 95, 44, BAR, LIMIT), text(LEFT + 115, 56, "Bare loop or raw TCP"),
              line(LEFT + 275, 51, LEFT + 295, 51, INK),
              text(LEFT + 301, 56, "Lowest to highest round")]
    for mark in range(step, int(most) + 1, step):
        x = LEFT + mark * scale
        shapes += [line(x, TOP - 8, x, bottom, "#e6e9ed"),
                   text(x, bottom + 18, f"{mark}×", f' text-anchor="middle" fill="{FAINT}"')]
    y = TOP
    for label, pair in rows:
        shapes.append(text(LEFT - 10, y + BAR + 5, label, ' text-anchor="end"') if pair
                      else text(16, y + 16, label, ' font-weight="bold"'))
        for place, (speed, colour) in enumerate(zip(pair, (OURS, LIMIT))):
            shapes += bar(y + place * (BAR + 1), speed, scale, colour)
        y += PITCH if pair else HEADING
    shapes += [line(LEFT + scale, TOP - 8, LEFT + scale, bottom, INK, ' stroke-dasharray="3 3"'),
               text(LEFT + scale + 6, bottom + 18, "lib60870: 1×",
                    f' text-anchor="end" fill="{FAINT}"')]
    size = f'width="{WIDTH}" height="{bottom + 32}" viewBox="0 0 {WIDTH} {bottom + 32}"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" '
                      f'font-family="sans-serif" font-size="13" fill="{INK}">',
                      *shapes, "</svg>\n"])
