"""Imports Matplotlib, which refuses to load if the environment names a backend that it does not have."""

import importlib
import os
import sys
from contextlib import suppress

from invtol.errors import InputError


def import_matplotlib() -> None:
    """Import Matplotlib even if MPLBACKEND, as inherited from a notebook, names a missing backend. Files need none."""
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = importlib.import_module("matplotlib")
    except UnicodeDecodeError:
        raise InputError("matplotlibrc: Matplotlib cannot read this settings file; save it as UTF-8") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):  # the caller's own figures still get it, if it is there
            matplotlib.rcParams["backend"] = backend
