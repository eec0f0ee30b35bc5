"""The league of registers, on any seed, and on places with heavier migration than its own.

python benchmarks/registers.py [SEED] [others]
"""

import sys
import tempfile
from importlib import import_module

from measure import ROOT

sys.path.insert(0, str(ROOT / "tests"))
import reference

# Each with the first census of its cases. The numbers are Australian states, in order of name.
OTHERS = {
    "denmark": (1955, 1985),
    "lithuania": (1962, 1992),
    "russia": (1962, 1990),
    "iceland_rounded": (1960, 1995),
    **dict.fromkeys(("1", "3", "4", "7"), (1972, 1995)),
}


def main(seed="1", places="league"):
    sys.path.insert(0, str(reference.path("leagues")))
    league, common = import_module("registers"), import_module("common")
    states = common.regions("australia_states")

    def load(name):
        if not name.isdigit():
            return common.nation(name)
        return states._replace(deaths=states.deaths[int(name)], exposure=states.exposure[int(name)])

    with tempfile.TemporaryDirectory() as folder:
        results = league.league(
            folder, OTHERS if places == "others" else league.CASES, load, int(seed)
        )
    print(f"{'figure':8}{'registers':12}{'tables':>7}{'error':>8}{'held':>7}{'score':>8}")
    for (name, kind), (count, error, held, score) in results.items():
        print(f"{name:8}{kind:12}{count:7}{error:8.3f}{held:7.0%}{score:8.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
