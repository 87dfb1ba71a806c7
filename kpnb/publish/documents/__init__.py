"""A report as files: the HTML page, the Word file, the figures and the spreadsheets."""
