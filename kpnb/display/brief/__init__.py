"""The words, tables and charts of the country brief."""
