"""Reads a stack from a sheet in three steps: decode the file, propose a layout, and interpret it strictly."""
