"""Solve the files named on standard input with the invtol on PYTHONPATH, and print JSON."""

import json
import sys
from pathlib import Path

import invtol

KEYS = ("low", "high", "min", "max", "unit")


def outcome(path):
    try:
        result = invtol.solve(path).to_dict()
    except invtol.InputError as error:
        return {"refused": str(error)}
    except Exception as error:
        return {"crashed": repr(error)}
    found = result["requirements"].values()
    return {
        "requirements": [{key: each.get(key) for key in KEYS} for each in found],
        "exit": 0 if result["status"] in ("optimal", "feasible") else 1,
        "doubts": result.get("doubts", []),
    }


if __name__ == "__main__":
    paths = sys.stdin.read().splitlines()
    json.dump({Path(path).name: outcome(path) for path in paths}, sys.stdout)
