"""Cells to values: numbers, dates, yes and no, laboratory results. Start at `columns`."""
