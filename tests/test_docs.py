"""Runs the examples in the README and the docs, in order, in a folder that holds `studies/`.

A `python` block is run, and each `# prints: TEXT` must be in its output. In a `console` block each `$ invtol` line is
run, and the lines shown under it must be in its output. A `toml` or `csv` block is saved under the name after its
language.
"""

import re
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest
from helpers import ROOT

from invtol.runtime import caps

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def squeezed(text):
    return re.sub(r"\s+", " ", text).strip()


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_examples_and_links(page, run, tmp_path, capfd):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    text, names = page.read_text("utf-8"), {}
    for language, name, body in re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", text):
        if language in ("toml", "csv"):
            (tmp_path / name).write_text(body, "utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)  # noqa: S102 - the project's own examples
            printed = capfd.readouterr().out
            assert all(expected in printed for expected in re.findall("# prints: (.*)", body)), printed
        elif language == "console":
            for command, *shown in (example.splitlines() for example in re.split(r"(?m)^\$ invtol ", body)[1:]):
                done = run(*shlex.split(command))
                assert done.status in (0, 1) or any(line.startswith("error:") for line in shown), done.err
                for line in shown:
                    assert squeezed(line.removesuffix("...")) in squeezed(done.out + done.err), done.out + done.err
    plt.close("all")
    assert all((page.parent / target).exists() for target in re.findall(r"\]\((?!https?:)([^)#]+)", text))


def test_the_stated_limits_are_the_real_ones():
    page = (ROOT / "docs" / "input.md").read_text("utf-8")
    assert all(
        f"| {value:,} |" in page for name, value in vars(caps).items() if name.isupper() and isinstance(value, int)
    )
