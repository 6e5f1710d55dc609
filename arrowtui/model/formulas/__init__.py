"""A user's formulas. Text is parsed into a tree, which is data: nothing in it is ever run as Python."""
