"""Unknowns that equations fix, as steps of an expression: their values, slopes and bounds, on one branch."""
