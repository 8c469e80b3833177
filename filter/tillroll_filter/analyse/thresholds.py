"""Every distance by which a page is taken apart. Lengths are in ems of the type concerned."""

PHRASE_GAP = 1.0  # Words that are further apart are in different columns,
JUSTIFIED_GAP = 1.8  # unless all the gaps of a line are alike, up to this.
NUMBER_GAP = 0.55  # Two numbers are in different columns from this gap on.
SPACED_GAP = 2.6  # Single ideographs this near are one word, spread out to fill its place.
SAME_BASELINE = 0.25  # Baselines that differ less are one line,
SAME_ROW = 0.4  # and a label and its value may differ by this much.
PANEL_GUTTER = 2.0  # The least gap between blocks that have nothing to do with each other.
PANEL_GAP = 1.3  # A blank this tall, across both, ends them.

LINE_GAP = 1.0  # Lines that are further apart are different blocks,
COLUMN_GAP = 1.6  # or this far, if the lower one keeps to the columns above it,
ROW_GAP = 4.5  # or this far, if it is one more row of the same table.
HEADING_GAP = 0.7  # The lines of a table's headings are no further apart.
SPANNING_LINES = 3  # How many lines may run across a table's columns before it goes on.
CLEAR_GAP = 0.35  # A gap that is this much wider than the narrowest one parts groups of lines.

PROSE_WIDTH = 20.0  # A shorter line was ended on purpose, as in an address, and stays a line.
CELL_PROSE_WIDTH = 11.0  # The same in a table's cell.
LABEL_WIDTH = 16.0  # The widest label of a value.
AMOUNT_WIDTH = 10.0  # The widest amount, with its currency or its unit.
FLUSH = 0.5  # Edges that differ less are aligned.

INLINE_HEIGHT = 1.5  # A picture that is no taller stands in its line, as a letter does.
WRITING_WIDTH = 5.0  # A shorter rule is no line to write on.
WRITING_ROOM = 1.8  # The blank above a line to sign on.
DASH = 0.35  # The thickest dash of a dashed line,
DASHED_LENGTH = 4.0  # and the shortest such line.
