"""Explains a solution or its absence. These modules find the facts, and `results` puts them into words."""
