"""Small projects on disk, and ways to run them without starting Prefect."""

import json

import reference
from jadval.flows.cli import main
from jadval.flows.runner import Runner
from jadval.flows.settings.file import load_settings
from jadval.flows.update import update
from jadval.warehouse import connect


def run(settings, **options):
    return update(load_settings(settings), Runner(), **options)


def sql(folder, query):
    with connect(folder / "warehouse.duckdb") as connection:
        return connection.sql(query).pl()


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def iran(folder):
    """The Iran example, pointed at the reference folder, with its warehouse in `folder`."""
    data = reference.path("demography/data")
    text = (reference.ROOT / "examples/iran.toml").read_text()
    settings = folder / "jadval.toml"
    settings.write_text(text.replace("../../shared/demography/data", str(data)))
    return settings


class Terminal:
    """Calls the command line in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        self.out, self.err = self.capsys.readouterr()
        assert "Traceback" not in self.err
        return code

    def json(self, *arguments):
        assert self(*arguments, "--json") == 0, self.err
        return json.loads(self.out)
