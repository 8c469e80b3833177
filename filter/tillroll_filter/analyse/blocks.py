"""What a page is made of. Each block keeps the box that it has on the page."""

from typing import Literal, NamedTuple

from tillroll_filter.geometry import Box
from tillroll_filter.read.page import Code, Figure, Word

Align = Literal["left", "centre", "right"]


class Paragraph(NamedTuple):
    """Lines that run on from each other, each with its words from left to right."""

    box: Box
    lines: list[list[Word]]
    align: Align = "left"
    is_right_to_left: bool = False


class Rule(NamedTuple):
    box: Box
    is_for_writing: bool = False  # It needs room above it, and parts nothing.


class Stack(NamedTuple):
    box: Box
    parts: list["Block"]  # From the top down.


class Beside(NamedTuple):
    """Blocks that stand side by side, and can be read one after the other."""

    box: Box
    parts: list["Block"]  # From left to right.
    is_right_to_left: bool = False


class Cell(NamedTuple):
    first: int  # Its columns.
    last: int
    block: "Block"
    is_amount: bool = False


class Row(NamedTuple):
    cells: list[Cell]
    has_rule_above: bool = False


class Column(NamedTuple):
    align: Align
    has_amounts: bool = False


class Table(NamedTuple):
    box: Box
    columns: list[Column]  # From left to right.
    rows: list[Row]
    has_headings: bool = False  # In its first row.
    is_right_to_left: bool = False


Block = Paragraph | Rule | Stack | Beside | Table | Figure | Code
