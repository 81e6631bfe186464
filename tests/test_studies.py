import runpy

import matplotlib.pyplot as plt
import pytest
from helpers import ROOT

SAYS = {
    "shim": "Use 2.5 mm shims",
    "doser": "Make the drive to IT7",
    "valve": "Ø40 H6/g5",
    "chain": "ISO 2768-c",
    "gearbox": "cost 5.07",
    "clutch": "cost 24.5",
    "thermal_fit": "hole H8 and shaft e7",
    "spring": "force is",
    "five_ways": "0.06 mm: fitting",
    "bolt_pattern": "Use hole_at",
    "four_bar": "proven cheapest",
    "own_model": "thickness ±0.025",
    "joined_pyomo": "Together they cost 22.09",  # as by trying every design; 21.43 without the shop's rule
    "joined_scipy": "a cost of 19.48",  # as by differential evolution
    "shim_trade_off": "within the study's limits costs 28",
    "doser_trade_off": "within the study's limits",
    "valve_trade_off": "H6/g5",
    "chain_trade_off": "±90.55 mm",
    "doser_map": "IT7 or IT8 is the answer",
    "shim_risk": "4.70 mm shims overload 20 %",
}


@pytest.mark.parametrize("script", sorted((ROOT / "studies").glob("*.py")), ids=lambda path: path.stem)
def test_a_study_prints_its_answer_and_saves_its_figure(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert SAYS[script.stem] in capsys.readouterr().out
    assert min(plt.imread(path).std() for path in tmp_path.glob("*.png")) > 0.02
    imports = "".join(line for line in script.read_text("utf-8").splitlines() if "import " in line)
    assert "invtol." not in imports.replace("invtol.models", "")  # only the public API
