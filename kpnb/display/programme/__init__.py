"""The words, tables and charts of the programme model."""
