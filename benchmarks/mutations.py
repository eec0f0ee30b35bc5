"""The share of random small changes to models/ and transforms/ that the tests catch.

    python benchmarks/mutations.py --seed 1

The changes are made to a copy, and the tests run on one core without the reference data. For each
change, the tests that reach its line run until one fails: the recorded cases, which catch most, and
then the others, quickest first, until the budget is spent.

mutmut skips module constants and names modules by path; cosmic-ray edits the checkout in place.
"""

import argparse
import ast
import gc
import hashlib
import json
import re
import tempfile
from pathlib import Path

from mutation_sites import FOLDERS, all_sites, draw
from mutation_tests import Recorder, applied, failures, prepare, run, with_probes

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / "build" / "mutations"
TESTS = ["tests/models", "tests/transforms"]
RECORDED = "/test_recorded_"
SLOWEST_FILE = 900  # seconds


def coverage(package, paths):
    """Each passing test's seconds, and the lines that it reaches, as file and text.

    It is kept in build/mutations until the test's file changes. Delete that after large changes
    to the source, since a stale entry can miss a catch.
    """
    CACHE.mkdir(parents=True, exist_ok=True)
    texts = source_lines(package)
    files = [
        file for path in map(Path, paths) for file in sorted(path.rglob("test_*.py")) or [path]
    ]
    probed = {path: with_probes(path, (package / path).read_text()) for path in texts}
    tests = {}
    with applied(package, probed):
        for file in files:
            kept = CACHE / f"{file.stem}-{hashlib.sha256(file.read_bytes()).hexdigest()[:16]}.json"
            if not kept.exists():
                if (found := run(Recorder(), [str(file)], SLOWEST_FILE)) is None:
                    raise SystemExit(f"{file} crashed or ran out of time with no change made.")
                for test in filter(None, found.values()):
                    test["lines"] = [texts[path][line - 1] for path, line in test["lines"]]
                kept.write_text(json.dumps(found))
            tests |= json.loads(kept.read_text())
    for name in [name for name, test in tests.items() if test is None]:
        print(f"Left out, since it fails with no change made: {name}", flush=True)
        del tests[name]
    return {name: (test["seconds"], set(test["lines"])) for name, test in tests.items()}


def source_lines(package):
    paths = [file.relative_to(package) for f in FOLDERS for file in (package / f).rglob("*.py")]
    return {
        str(path): [f"{path} {line.strip()}" for line in (package / path).read_text().split("\n")]
        for path in paths
    }


def lines_to_reach(package, texts, mutant):
    """The lines that a test must reach, and whether the mutant runs on import.

    They are its statement or, for what runs on import, its file and the lines that name it.
    """
    tree = ast.parse((package / mutant.path).read_text())
    around = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= node.end_lineno
    ]
    statement = around[-1]
    own = texts[mutant.path][statement.lineno - 1 : statement.end_lineno]
    if any(isinstance(node, ast.FunctionDef) for node in around):
        return set(own), False
    stored = [n for n in ast.walk(statement) if isinstance(getattr(n, "ctx", None), ast.Store)]
    names = {node.id for node in stored if isinstance(node, ast.Name)}
    naming = {t for file in texts.values() for t in file if names & set(re.findall(r"\w+", t))}
    return naming | set(texts[mutant.path]), True


def catcher(package, mutant, costs, budget):
    """The first test that fails on the mutant, "runaway" if the tests do not end, or None."""
    recorded, others, spent = [], [], 0.0
    for test in sorted(costs, key=costs.get):
        if RECORDED in test:
            recorded.append(test)
        elif spent < budget:
            others.append(test)
            spent += costs[test]
    with applied(package, {mutant.path: mutant.source}):
        for now in (recorded, others):
            # A file's tests stay together, so that they share their fixtures.
            files = list(dict.fromkeys(test.partition("::")[0] for test in now))
            now.sort(key=lambda test: files.index(test.partition("::")[0]))
            failed = failures(now, 15 + 5 * sum(map(costs.get, now)), "-x") if now else []
            if failed != []:
                return failed[0] if failed else "runaway"
    return None


def measure(package, mutants, paths, budget):
    tests, texts = coverage(package, paths), source_lines(package)
    catchers = []
    for mutant in mutants:
        lines, on_import = lines_to_reach(package, texts, mutant)
        # A test that runs no function, as of a setting's limits, may still see what import made.
        costs = {
            name: cost
            for name, (cost, reached) in tests.items()
            if lines & reached or (on_import and not reached)
        }
        catchers.append(test := catcher(package, mutant, costs, budget))
        verdict = "caught  " if test else "SURVIVED"
        print(f"{verdict} {mutant}  [{test or f'{len(costs)} tests reach it'}]", flush=True)
    used = sorted({test for test in catchers if test} - {"runaway"})
    if used and (broken := failures(used, SLOWEST_FILE)) != []:
        raise SystemExit(f"These tests fail with no change made, so mend them first: {broken}")
    return catchers


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--budget", type=float, default=60, help="seconds of tests for a change")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="test files or folders")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as copy:
        package = prepare(ROOT, Path(copy).resolve())
        gc.freeze()  # or each fork's collector would copy all the parent's memory
        mutants = draw(package, options.count, options.seed)
        catchers = measure(package, mutants, options.tests, options.budget)
        print(
            f"Seed {options.seed}: {sum(map(bool, catchers))} of {len(mutants)} caught "
            f"({catchers.count('runaway')} by a crash or the time limit), "
            f"drawn from {len(all_sites(package))} sites."
        )


if __name__ == "__main__":
    main()
