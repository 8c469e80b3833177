"""A code on a row of its own, with a whole number of dots to each module."""

from tillroll_filter.geometry import Box
from tillroll_filter.layout.fitting import Room
from tillroll_filter.layout.placements import Placement, Redrawn
from tillroll_filter.read.page import Code

LEAST_DOTS = 2  # To a module. Scanners do better with three to a square.
_MODULE_MM = (0.37, 0.75)  # The least that is wished for, and the most.
_BAR_MM = (0.25, 0.5)
_BAR_HEIGHT_MM = (8.0, 16.0)
_LEAST_QUIET_MM = 2.0


def place(code: Code, room: Room, top: float, placed: list[Placement]) -> float:
    """Gives the bottom of its quiet zone. The paper's own margins serve at its sides."""
    columns, rows = code.modules.size
    is_square = code.row_modules == 1
    is_along = not is_square and columns * LEAST_DOTS > room.width_dots
    per_mm = (
        (room.rows_per_mm, room.dots_per_mm) if is_along else (room.dots_per_mm, room.rows_per_mm)
    )
    least, most = _MODULE_MM if is_square else _BAR_MM
    wished_mm = min(max(code.module_mm, least), most)
    if is_square:
        wished_mm = max(wished_mm, LEAST_DOTS / room.rows_per_mm)
    pitch = max(LEAST_DOTS, round(wished_mm * per_mm[0]))
    if not is_along:
        pitch = max(1, min(pitch, room.width_dots // columns))
    module_mm = pitch / per_mm[0]
    row_mm = module_mm * code.row_modules
    if rows == 1:
        row_mm = min(max(code.module_mm * code.row_modules, _BAR_HEIGHT_MM[0]), _BAR_HEIGHT_MM[1])
    length, height = columns * module_mm, rows * max(1, round(row_mm * per_mm[1])) / per_mm[1]
    width, height = (height, length) if is_along else (length, height)
    quiet = max(_LEAST_QUIET_MM, module_mm * code.quiet_modules * (is_along or rows > 1))
    left = max(0, room.width_mm - width) / 2
    placed.append(Redrawn(code, Box(0, 0, width, height).moved(left, top + quiet), is_along))
    return top + height + 2 * quiet
