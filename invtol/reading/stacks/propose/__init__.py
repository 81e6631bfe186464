"""Proposes a layout for a workbook, from what the user says, then formulas, then headings, then the cells."""
