"""Turns a workbook and its layout into a study. A cell parses in its role, or fails with its place."""
