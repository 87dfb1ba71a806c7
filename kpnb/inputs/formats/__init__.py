"""Bytes to grids of cells, with one module for each file format. Start at `files`."""
