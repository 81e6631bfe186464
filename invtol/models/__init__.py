"""The papers' physics as pure functions, fit to hand to `scipy.optimize`."""

from invtol.models import chain, frame, leakage, linkage

__all__ = ["chain", "frame", "leakage", "linkage"]
