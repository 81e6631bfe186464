"""Read generated stack sheets with this checkout and with releases, and count the outcomes.

    python benchmarks/sheets/compare.py --count 2000 --seed 1 --release FOLDER --keep FOLDER

A sheet is read rightly if its worst cases, its limits and the exit status are all true.
The kept folder caches the sheets and the releases' outcomes until these scripts change.
The exit status is 1 if this checkout loses anything that a release read rightly.
"""

import argparse
import hashlib
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from generate import generate

HERE = Path(__file__).resolve().parent
MILLIMETRES = {"mm": 1, "µm": 1e-3, "μm": 1e-3, "um": 1e-3, "cm": 10, "m": 1000, "in": 25.4}
PRECISION = 1e-5  # mm
GRADES = ["right", "right with a doubt", "wrong with a doubt", "refused", "silently wrong"]
GRADES += ["crashed", "slip named", "slip not named"]


def same(found, truth, keys):
    scale = MILLIMETRES.get(found["unit"], 1)
    for key in keys:
        if found[key] is None or truth[key] is None:
            if found[key] != truth[key]:
                return False
        elif not math.isclose(found[key] * scale, truth[key], abs_tol=PRECISION):
            return False
    return True


def matches(found, truths, keys):
    """Tell whether the requirements pair off by their values."""
    left = list(found)
    for truth in truths:
        twin = next((each for each in left if same(each, truth, keys)), None)
        if twin is None:
            return False
        left.remove(twin)
    return not left


def is_met(truth):
    above = truth["min"] is None or truth["low"] >= truth["min"] - PRECISION
    return above and (truth["max"] is None or truth["high"] <= truth["max"] + PRECISION)


def faults(sheet, outcome):
    """Return which of the numbers, the limits and the exit status are not true."""
    if "requirements" not in outcome:
        return {"numbers", "limits", "exit"}
    found, truths = outcome["requirements"], sheet["requirements"]
    checks = {
        "numbers": matches(found, truths, ["low", "high"]),
        "limits": matches(found, truths, ["low", "high", "min", "max"]),
        "exit": outcome["exit"] == (0 if all(map(is_met, truths)) else 1),
    }
    return {name for name, passed in checks.items() if not passed}


def grade(sheet, outcome):
    if "crashed" in outcome:
        return "crashed"
    if slip := sheet["slip"]:
        said = outcome.get("refused") or json.dumps(outcome["doubts"], ensure_ascii=False)
        named = slip["name"] in said or re.search(rf"\b([Rr]ow |[A-Z]){slip['row']}\b", said)
        return "slip named" if named else "slip not named"
    if "refused" in outcome:
        return "refused"
    if faults(sheet, outcome):
        return "wrong with a doubt" if outcome["doubts"] else "silently wrong"
    return "right with a doubt" if outcome["doubts"] else "right"


def is_lost(sheet, before, now):
    """Tell whether a release had true numbers and exit status, and this checkout does worse."""
    old = faults(sheet, before)
    return not sheet["slip"] and old <= {"limits"} and not faults(sheet, now) <= old


def solve_all(checkout, folder, sheets):
    if not (checkout / "invtol").is_dir():
        sys.exit(f"{checkout} is not a checkout of invtol.")
    run = subprocess.run(
        [sys.executable, HERE / "solve_all.py"],
        input="\n".join(str(folder / sheet["file"]) for sheet in sheets),
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(run.stdout)


def cached(path, key, make, *arguments):
    if path.exists() and (saved := json.loads(path.read_text()))["key"] == key:
        return saved["data"]
    data = make(*arguments)
    path.write_text(json.dumps({"key": key, "data": data}))
    return data


def generate_all(folder, seed, count):
    return [generate(folder, seed, index) for index in range(count)]


def show(title, sheets, outcomes):
    print(f"\n{title}: {len(sheets)}")
    for sheet in sheets:
        outcome = outcomes[sheet["file"]]
        said = outcome.get("refused") or outcome.get("crashed")
        said = said or "wrong " + ", ".join(sorted(faults(sheet, outcome)))
        print(f"  {sheet['file']}: {said.splitlines()[0][:200]}")
        print(f"    {', '.join(sheet['features'])}")


def compare(folder, seed, count, releases):
    """Print the counts, and return the number of sheets lost."""
    scripts = [path for path in sorted(HERE.glob("*.py")) if path.name != "compare.py"]
    key = [seed, count, hashlib.sha256(b"".join(map(Path.read_bytes, scripts))).hexdigest()]
    sheets = cached(folder / "truth.json", key, generate_all, folder, seed, count)
    old = {}
    for release in releases:
        path = folder / f"release-{release.name}.json"
        old[release.name] = cached(path, [*key, str(release)], solve_all, release, folder, sheets)
    now = solve_all(HERE.parents[1], folder, sheets)
    (folder / "present.json").write_text(json.dumps(now))

    for name in ("silently wrong", "crashed", "slip not named"):
        chosen = [sheet for sheet in sheets if grade(sheet, now[sheet["file"]]) == name]
        show(name.capitalize(), chosen, now)
    lost = [
        sheet
        for sheet in sheets
        if any(is_lost(sheet, each[sheet["file"]], now[sheet["file"]]) for each in old.values())
    ]
    show("Read rightly by a release, but not now", lost, now)

    readers = old | {"present": now}
    counts = [Counter(grade(s, each[s["file"]]) for s in sheets) for each in readers.values()]
    print(f"\n{'':20}" + "".join(f"{name:>10}" for name in readers))
    for name in GRADES:
        print(f"{name:20}" + "".join(f"{each[name]:10}" for each in counts))
    print(f"Read rightly by a release, but not now: {len(lost)} of {count}")
    return len(lost)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--release", type=Path, nargs="+", action="extend", default=[])
    parser.add_argument("--keep", type=Path, help="a folder for the sheets and the outcomes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        releases = [path.resolve() for path in options.release]
        return 1 if compare(folder, options.seed, options.count, releases) else 0


if __name__ == "__main__":
    sys.exit(main())
