import os
from dataclasses import dataclass

import pyomo.common.log  # noqa: F401 - its handler must not bind to one test's captured output
import pytest
from hypothesis import settings

from invtol import cli

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes already use every core
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150 * int(os.environ.get("INVTOL_SEEDS", "1")),
)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("INVTOL_DEBUG", raising=False)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(each) for each in arguments])
        return Run(stop.value.code or 0, *capfd.readouterr())

    return call
