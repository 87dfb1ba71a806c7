"""The words, tables and charts of population sizes."""
