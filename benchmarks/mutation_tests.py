"""Runs tests on a copy of the project, each run in a fork that has the libraries imported."""

import ast
import builtins
import contextlib
import importlib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest

LIBRARIES = (
    "hypothesis.extra.numpy",
    "polars",
    "pydantic.main",
    "scipy.signal",
    "scipy.stats",
    "statsmodels.api",
    "great_expectations",
)
MEMORY = 8 * 2**30  # bytes; stops a mutant that asks for a huge array


def prepare(root, copy):
    """Copy the checkout, put the copy first on the path, and import the slow libraries once."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=root, text=True).split("\0"):
        if (root / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, copy / name)
    project = tomllib.loads((copy / "pyproject.toml").read_text())
    installed = copy / "installed"
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        shutil.copytree(copy / folder, installed / package.replace(".", "/"))
    sys.path.insert(0, str(installed))
    sys.dont_write_bytecode = False
    os.chdir(copy)
    os.environ.update(
        PYTHONPATH=str(installed),
        JADVAL_REFERENCE=str(copy / "no-reference-data"),
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
        OPENBLAS_NUM_THREADS="1",
        POLARS_MAX_THREADS="1",
    )
    for library in LIBRARIES:
        importlib.import_module(library)
    return installed / "jadval"


@contextlib.contextmanager
def applied(package, sources):
    """For a while, the copy has these sources, which are given by path."""
    originals = {path: (package / path).read_text() for path in sources}

    def write(texts):
        for path, text in texts.items():
            (package / path).write_text(text)
            Path(importlib.util.cache_from_source(package / path)).unlink(missing_ok=True)

    write(sources)
    try:
        yield
    finally:
        write(originals)


def with_probes(path, source):
    """A source whose statements report to a `Recorder`. Tracing would take twice as long."""
    tree = ast.parse(source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for node in {inner for function in functions for inner in ast.walk(function)}:
        for field in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, field, None), list):
                for at, statement in reversed(list(enumerate(block))):
                    if at or not (isinstance(node, ast.FunctionDef) and ast.get_docstring(node)):
                        probe = f"_recorder.lines.add(({path!r}, {statement.lineno}))"
                        block.insert(at, ast.parse(probe).body[0])
    return ast.unparse(tree)


class Recorder:
    """A pytest plugin that finds the lines and the processor time of each passing test.

    What a shared fixture runs counts for every test that uses it. A failing test gets None.
    """

    def __init__(self):
        self.lines = set()
        self.fixtures = defaultdict(lambda: (set(), 0.0))
        self.not_passed = set()
        self.result = {}
        builtins._recorder = self

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        outer, self.lines, start = self.lines, set(), time.process_time()
        try:
            return (yield)
        finally:
            self.fixtures[fixturedef.argname] = self.lines, time.process_time() - start
            self.lines = outer | self.lines

    def pytest_runtest_logreport(self, report):
        if not report.passed:
            self.not_passed.add(report.nodeid)
        if report.failed:
            self.result[report.nodeid] = None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        self.lines, start = set(), time.process_time()
        try:
            return (yield)
        finally:
            shared = [self.fixtures[name] for name in item.fixturenames]
            lines = self.lines.union(*(lines for lines, _ in shared))
            if item.nodeid not in self.not_passed:
                self.result[item.nodeid] = {
                    "seconds": max(time.process_time() - start, sum(cost for _, cost in shared)),
                    "lines": list(lines),
                }


class Failures:
    """A pytest plugin that runs the chosen tests in their order, and lists those that fail."""

    def __init__(self, tests):
        self.order = {test: rank for rank, test in enumerate(tests)}
        self.result = []

    def pytest_collection(self):
        from hypothesis import Phase, settings

        # One failing example is enough, and shrinking it is slow.
        phases = [Phase.explicit, Phase.generate]
        settings.register_profile("unshrunk", settings(), phases=phases)
        settings.load_profile("unshrunk")

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        chosen = (item for item in items if item.nodeid in self.order)
        items[:] = sorted(chosen, key=lambda item: self.order[item.nodeid])

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.result.append(report.nodeid)

    pytest_collectreport = pytest_runtest_logreport


def run(plugin, arguments, seconds):
    """The plugin's result from a forked pytest, or None if it crashed or ran out of time."""
    with tempfile.TemporaryFile("w+") as answer:
        if child := os.fork():
            _, status = os.waitpid(child, 0)
            answer.seek(0)
            return None if status else json.load(answer)
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (int(seconds), int(seconds)))
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            quiet = ["-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
            code = pytest.main([*quiet, "--basetemp=scratch", *arguments], plugins=[plugin])
            json.dump(plugin.result, answer)
            answer.flush()
            os._exit(0 if plugin.result or code == pytest.ExitCode.OK else 1)
        finally:
            os._exit(1)


def failures(tests, seconds, *options):
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    return run(Failures(tests), [*options, *files], seconds)
