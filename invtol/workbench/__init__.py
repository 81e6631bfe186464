"""The local page of `invtol open`. It uses only the public API, which does all the arithmetic and the wording."""
