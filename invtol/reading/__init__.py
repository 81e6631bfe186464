"""Reads what people write: numbers, quantities, callouts, formulas, study files and sheets."""
