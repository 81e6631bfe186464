"""Follows a workbook's formulas, to find each result as an expression in the cells that hold dimensions."""
