"""The words, tables and charts of a survey's results."""
