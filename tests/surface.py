"""What users' programs may rely on, found by introspection, as one fact on each line.

Run this file (`make surface`) at a release, to add its facts to surface.txt.
"""

import ast
import dataclasses
import inspect
import os
import re
import sys
import tempfile
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import click
from pydantic import BaseModel

import jadval
from jadval import models, warehouse
from jadval.flows import cli
from jadval.flows.settings.project import Settings

LIST = Path(__file__).with_suffix(".txt")
HEAD = "# The released surface. `make surface` adds to it. Never remove a line by hand."
# Every other line is an offer, which must stay. These are demands, which may only be dropped.
REQUIRES = " requires "
# `read --kind` checks its value in a callback, so its choices can only be found by trying them.
KINDS = "deaths census population exposure migration rates children life_table members"


def released():
    return set(LIST.read_text(encoding="utf-8").splitlines()) - {HEAD}


def current():
    return {*commands(), *settings(Settings), *python(), *model_options(), *flow(), *views()}


def breaks(old, new):
    """What would stop a program that was written against `old`."""
    lost = [f"missing: {line}" for line in old - new if REQUIRES not in line]
    demanded = [
        f"new demand: {line}"
        for line in new - old
        if REQUIRES in line and line.partition(REQUIRES)[0] in old
    ]
    return sorted(lost + demanded)


def commands():
    for name, command in {"jadval": cli.jadval, **cli.jadval.commands}.items():
        owner, position = f"command {name}", 0
        yield owner
        for parameter in command.params:
            if isinstance(parameter, click.Argument):
                position += 1
                names = [f"argument {position}"]
            else:
                names = [*parameter.opts, *parameter.secondary_opts]
            for each in names:
                is_flag = getattr(parameter, "is_flag", False)
                yield f"{owner} {each}" + (" VALUE" if each[0] == "-" and not is_flag else "")
                if parameter.multiple:
                    yield f"{owner} {each} may be repeated"
                if parameter.required:
                    yield f"{owner}{REQUIRES}{each}"
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"{owner} {each} = {choice}"
    for kind in {*KINDS.split(), *Settings.model_fields}:
        with suppress(click.BadParameter):
            cli.jadval.commands["read"].make_context("read", ["file", "--kind", kind])
            yield f"command read --kind = {kind}"


def settings(section, path=""):
    owner = f"setting {path or 'file'}"
    yield owner
    for name, field in section.model_fields.items():
        key = f"{path}.{field.alias or name}".lstrip(".")
        yield f"setting {key}"
        if field.is_required():
            yield f"{owner}{REQUIRES}{name}"
        for part in _parts(field.annotation):
            if isinstance(part, type) and issubclass(part, BaseModel):
                yield from settings(part, key)
        yield from (f"setting {key} = {choice}" for choice in _choices(field.annotation))


def python():
    for module in (jadval, models):
        for name in getattr(module, "__all__", ()):
            owner, value = f"python {module.__name__}.{name}", getattr(module, name)
            yield owner
            if inspect.isclass(value):
                yield from _class(owner, value)
            elif callable(value):
                yield from _call(owner, value)


def model_options():
    try:
        models.model("?")
    except models.ModelError as error:  # It also lists those that are no default candidates.
        names = re.findall(r"\w+", str(error).partition("Choose from")[2])
    for name in names:
        yield f"model {name}"
        default = models.model(name)
        hints = get_type_hints(type(default))
        for option in (field.name for field in dataclasses.fields(default)):
            with suppress(models.ModelError):  # The name fixes this option.
                models.model(name, **{option: getattr(default, option)})
                yield f"model {name} {option}"
                yield from (f"model {name} {option} = {each}" for each in _choices(hints[option]))


def flow():
    os.environ["DO_NOT_TRACK"] = "1"  # before Prefect is imported
    from jadval.flows.orchestration.flow import yearly_update

    yield f"flow named {yearly_update.name}"
    yield from _call("flow jadval.flows.orchestration.flow.yearly_update", yearly_update.fn)


def views():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "empty.duckdb")
        warehouse.publish(file, {}, warehouse.Provenance("", "", "{}", 1, "gregorian"))
        _, columns = warehouse.query(
            file,
            "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() "
            "WHERE NOT internal AND schema_name IN ('main', 'history')",
        )
    return [f"view {schema}.{view} {column} {kind}" for schema, view, column, kind in columns]


def _parts(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _choices(annotation):
    literals = (part for part in _parts(annotation) if get_origin(part) is Literal)
    return [choice for literal in literals for choice in get_args(literal)]


def _class(owner, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("jadval")]
    yield from (
        f"{owner} is a {b.__name__}" for b in cls.__mro__[1:-1] if b.__module__ == "builtins"
    )
    yield from (f"{owner}{REQUIRES}a subclass to define {n}" for n in _abstract(cls))
    with suppress(ValueError):  # An exception's own constructor has no signature.
        yield from _call(owner, cls)
    for name in {name for base in ours for name in _members(base) if not name.startswith("_")}:
        member = inspect.getattr_static(cls, name, None)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from _call(f"{owner}.{name}", getattr(cls, name), inspect.isfunction(member))
        else:
            yield f"{owner}.{name} is an attribute"


def _abstract(cls):
    return getattr(cls, "__abstractmethods__", ())


def _members(cls):
    """Those that the class declares, and those that its methods set on `self`."""
    yield from (*vars(cls), *inspect.get_annotations(cls))
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                yield name


def _call(owner, function, has_self=False):
    yield (owner := f"{owner}()")
    parameters = list(inspect.signature(function).parameters.values())[has_self:]
    for position, each in enumerate(parameters, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{owner} takes any {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{owner} takes {each.name} at position {position}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{owner} takes {each.name} by name"
        if each.default is each.empty:
            yield f"{owner}{REQUIRES}{each.name}"


if __name__ == "__main__":
    found = current()
    if LIST.exists() and (broken := breaks(released(), found)):
        sys.exit("\n".join(["The list is unchanged, since these break a release:", *broken]))
    LIST.write_text("\n".join([HEAD, *sorted(found), ""]), encoding="utf-8")
