"""The sentences, tables and charts of each question, as functions of its analysis's result."""
