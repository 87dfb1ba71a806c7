"""Running chapters, and turning them into reports and the book.

A notebook imports `kpnb.notebook`. The other modules are behind the command line.
"""
