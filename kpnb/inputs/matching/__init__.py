"""Finding a declared table in a file: its sheet, its header and its columns. Start at `table`."""
