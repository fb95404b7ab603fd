"""Reads the files that people write, however their editor or spreadsheet saved them."""
