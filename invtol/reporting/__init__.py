"""Presents results: terminal, plots, HTML and spreadsheets. It reads only the documents that results hand it."""
