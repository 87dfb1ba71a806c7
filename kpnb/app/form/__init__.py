"""The parts of the panel that takes a user's files and choices, in a chapter and on the upload page."""
