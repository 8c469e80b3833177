"""Box-drawing and block characters, drawn from their names so that they meet at every size.

A font's own stop short of the gap between lines, and hinting moves them a dot apart.
"""

import unicodedata

from PIL import Image

from tillroll_filter.text.grid import Grid

_DIRECTIONS = {
    "LEFT": ("LEFT",),
    "RIGHT": ("RIGHT",),
    "UP": ("UP",),
    "DOWN": ("DOWN",),
    "HORIZONTAL": ("LEFT", "RIGHT"),
    "VERTICAL": ("UP", "DOWN"),
}
_OPPOSITE = {"LEFT": "RIGHT", "RIGHT": "LEFT", "UP": "DOWN", "DOWN": "UP"}
_STROKES = {"LIGHT": 1, "SINGLE": 1, "HEAVY": 2, "DOUBLE": 3}  # How many thin lines wide.
_DOUBLE = _STROKES["DOUBLE"]


def is_box(text: str) -> bool:
    return len(text) == 1 and "\u2500" <= text <= "\u259f" and text not in "╱╲╳"


def draw(character: str, size: tuple[int, int], grid: Grid) -> Image.Image:
    """White on black."""
    cell = Image.new("1", size)
    if character in "░▒▓":
        _shade(cell, "░▒▓".index(character) + 1)
    elif character >= "\u2580":
        for left, top, right, bottom in _eighths(character):
            across = (round(left * cell.width / 8), round(right * cell.width / 8))
            down = (round(top * cell.height / 8), round(bottom * cell.height / 8))
            cell.paste(255, (across[0], down[0], across[1], down[1]))
    else:
        _lines(cell, _arms(character), grid)
    return cell


def _shade(cell: Image.Image, quarters: int) -> None:
    for y in range(cell.height):
        for x in range(cell.width):
            if (0, 2, 3, 1)[y % 2 * 2 + x % 2] < quarters:
                cell.putpixel((x, y), 255)


def _eighths(block: str) -> list[tuple[int, int, int, int]]:
    """Its rectangles, in eighths of the cell."""
    if "▁" <= block <= "█":
        return [(0, ord("█") - ord(block), 8, 8)]
    if "▉" <= block <= "▏":
        return [(0, 0, 7 + ord("▉") - ord(block), 8)]
    if block in "▀▐▔▕":
        return [{"▀": (0, 0, 8, 4), "▐": (4, 0, 8, 8), "▔": (0, 0, 8, 1), "▕": (7, 0, 8, 8)}[block]]
    quadrants = unicodedata.name(block).split(" AND ")
    corners = [(4 * ("RIGHT" in name), 4 * ("LOWER" in name)) for name in quadrants]
    return [(x, y, x + 4, y + 4) for x, y in corners]


def _arms(character: str) -> dict[str, int]:
    """From a name such as "DOWN SINGLE AND RIGHT DOUBLE". Dashes are drawn whole, arcs square."""
    arms: dict[str, int] = {}
    strokes = 1
    for part in unicodedata.name(character).replace("DOUBLE DASH", "").split(" AND "):
        words = part.split()
        strokes = next((_STROKES[word] for word in words if word in _STROKES), strokes)
        arms |= {arm: strokes for word in words for arm in _DIRECTIONS.get(word, ())}
    return arms


def _lines(cell: Image.Image, arms: dict[str, int], grid: Grid) -> None:
    stroke_dots = max(1, round(grid.cell_dots / 6))
    stroke_rows = max(1, round(stroke_dots * grid.head.dpi_down / grid.head.dpi_across))
    upright = max(arms.get("UP", 0), arms.get("DOWN", 0))
    level = max(arms.get("LEFT", 0), arms.get("RIGHT", 0))

    def paint(arm: str, colour: int, narrower: int) -> None:
        """From the cell's edge to the far side of the line that it meets."""
        is_level = arm in ("LEFT", "RIGHT")
        reach = (upright if is_level else level) or arms[arm]
        if narrower and arms.get(_OPPOSITE[arm]) == _DOUBLE:
            reach = _DOUBLE
        wide, tall = (reach, arms[arm]) if is_level else (arms[arm], reach)
        width, height = (wide - narrower) * stroke_dots, (tall - narrower) * stroke_rows
        left, top = (int(grid.cell_dots) - width) // 2, (int(grid.line_rows) - height) // 2
        box = (
            0 if arm == "LEFT" else left,
            0 if arm == "UP" else top,
            cell.width if arm == "RIGHT" else left + width,
            cell.height if arm == "DOWN" else top + height,
        )
        cell.paste(colour, box)

    for arm in arms:
        paint(arm, 255, 0)
    for arm in arms:  # A double line is a wide one with its middle taken out.
        if arms[arm] == _DOUBLE:
            paint(arm, 0, 2)
    for arm in arms:
        if arms[arm] == arms.get(_OPPOSITE[arm]) == 1:
            paint(arm, 255, 0)
