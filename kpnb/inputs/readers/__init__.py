"""A reader for each declared table, with the checks that are particular to it."""
