"""Inverts any input of any kind of study, by rebuilding the study at other values of it."""
