"""How spread propagates from parts to an output: distributions, formulas, extremes, exact tails and sampling."""
