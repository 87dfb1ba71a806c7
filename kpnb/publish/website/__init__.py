"""Building the book as a static site. Start at `build`."""
