"""The words, tables and charts of HIV incidence."""
