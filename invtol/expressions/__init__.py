"""Formulas as data: their values, gradients, interval bounds and extremes, and the unknowns of loops."""
