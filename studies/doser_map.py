"""Where the paper's "IT7 to IT8" holds, over the dose, the piston and the pins. The rest of the drive is assumed.

Where the study is not valid, the linkage cannot make the stroke.
"""

from pathlib import Path

import invtol

GRIDS = {
    "piston": {"dose.mass": "50..600 g:12", "drive.piston": "25..70:10"},
    "pins": {"dose.mass": "50..350 g:13", "drive.pins": [3, 6, 10, 18, 30]},
}

study = invtol.load(Path(__file__).with_name("doser.toml"), {"choose.grades": [f"IT{n}" for n in range(5, 12)]})
for name, geometry in GRIDS.items():
    grid = invtol.sweep(study, geometry)
    grid.save(f"doser_map_{name}.png")
    table = grid.to_frame().query("status != 'invalid'")
    holds = table[table["grade"].isin(["IT7", "IT8"])]
    print(
        f"Over dose and {name}, IT7 or IT8 is the answer at {len(holds)} of the {len(table)} points that can be built,"
    )
    print(f"with strokes from {holds['stroke'].min():.0f} to {holds['stroke'].max():.0f} mm.")
