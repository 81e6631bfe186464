"""Studies that are being edited: their forms, their faults, how their sheet was read, and saving with the comments.

The workbench is built on this, and a script can use it in the same way.
"""

from invtol.editing.draft import Draft
from invtol.editing.forms import Field, Form, Grid
from invtol.editing.keys import KeyPath
from invtol.editing.sheet_views import SheetView
from invtol.kinds import KINDS
from invtol.runtime.caps import FILE_BYTES
from invtol.runtime.folders import confined_to

__all__ = ["FILE_BYTES", "KINDS", "Draft", "Field", "Form", "Grid", "KeyPath", "SheetView", "confined_to"]
