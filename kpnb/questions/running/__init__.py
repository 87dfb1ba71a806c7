"""What works on any question: checking parameters, reading them from a file or a workbook, and `analyse`."""
