"""How spread propagates from parts to an output: distributions, exact tails and sampling."""
