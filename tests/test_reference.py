"""The API reference has every public name."""

import re

from helpers import ROOT

import invtol


def documented(page):
    return set(re.findall(r"(?m)^::: invtol\.(\S+)", (ROOT / "docs" / page).read_text("utf-8")))


def test_every_public_name_is_in_the_reference():
    assert set(invtol.__all__) - documented("api.md") == {"__version__", "models"}
    assert "editing" in documented("api.md")
    assert documented("models.md") == {f"models.{name}" for name in invtol.models.__all__}
