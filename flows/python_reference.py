"""The Python reference, generated from the signatures and Google-style docstrings."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

import griffe

_HEAD = """\
# Python reference

<!-- Generated from the docstrings by `make docs`. -->

These names keep working in later releases. All other modules are internal.
[Jadval in Python](python.md) shows them in use."""
# Jadval's docstrings give no types, and a `Returns` section is one paragraph.
_STYLE: dict[str, Any] = {
    "warnings": False,
    "returns_multiple_items": False,
    "returns_named_value": False,
    "returns_type_in_property_summary": False,
}
_MEMBERS = (property, cached_property, classmethod, staticmethod)


def python_reference(*modules: str) -> str:
    """The page, in Markdown, for the names in each module's `__all__`."""
    return "\n\n".join([_HEAD, *(part for name in modules for part in _module(name))]) + "\n"


def _module(name: str) -> Iterator[str]:
    module = import_module(name)
    values = {own: getattr(module, own) for own in module.__all__}
    functions = {own: value for own, value in values.items() if inspect.isfunction(value)}
    classes = {own: value for own, value in values.items() if inspect.isclass(value)}
    yield f"## `{name}`"
    yield from _docstring(module.__doc__)
    yield ", ".join(
        f"[`{own}`](#{name.replace('.', '')}{own.lower()}{'-1' * _is_second(own, values)})"
        for own in functions | classes
    )
    for own, function in functions.items():
        yield f"### `{name}.{own}`"
        yield f"```python\n{own}{_signature(function)}\n```"
        yield from _docstring(function.__doc__)
    described: dict[object, str] = {}
    for own, cls in classes.items():
        yield f"### `{name}.{own}`"
        yield from _class(own, cls, described)


def _is_second(name: str, values: dict[str, Any]) -> bool:
    """Anchors ignore case, so the class `Model` is numbered after the function `model`."""
    return name != name.lower() and name.lower() in values


def _class(name: str, cls: type, described: dict[object, str]) -> Iterator[str]:
    """`described` holds the members already on the page, so that an inherited one appears once."""
    constructor = vars(cls).get("__init__")
    is_generated = (cls.__doc__ or "").startswith(f"{cls.__name__}(")  # by dataclass or NamedTuple
    texts = [None if is_generated else cls.__doc__, constructor.__doc__ if constructor else None]
    if any("Args:" in (text or "") for text in texts):  # Otherwise users do not construct it.
        yield f"```python\n{name}{_signature(cls)}\n```"
    for text in texts:
        yield from _docstring(text)
    members = {
        own: member
        for base in reversed(cls.__mro__)
        if base.__module__.startswith("jadval")
        for own, member in vars(base).items()
        if not own.startswith("_") and (inspect.isfunction(member) or isinstance(member, _MEMBERS))
    }
    shared: dict[str, list[str]] = {}
    for own, member in members.items():
        if member in described:
            shared.setdefault(described[member], []).append(f"`{own}`")
            continue
        described[member] = name
        is_property = isinstance(member, property | cached_property)
        call = "" if is_property else _signature(getattr(cls, own))
        yield f"#### `{name}.{own}{call}`"
        yield from _docstring(inspect.getdoc(getattr(cls, own)))
    for other, names in shared.items():
        yield f"As in `{other}`: {', '.join(names)}."


def _signature(function: Any) -> str:
    """Without annotations, which name internal types and print differently in each Python."""
    parameters = inspect.signature(function).parameters.values()
    plain = [
        each.replace(annotation=each.empty, default=_default(each.default))
        for each in parameters
        if each.name != "self"
    ]
    return str(inspect.Signature(plain))


def _default(value: object) -> object:
    is_plain = value is None or isinstance(value, str | int | float | tuple)
    return value if is_plain or value is inspect.Parameter.empty else ...


def _docstring(text: str | None) -> Iterator[str]:
    for section in griffe.parse_google(griffe.Docstring(text or ""), **_STYLE):
        match section:
            case griffe.DocstringSectionText():
                yield from filter(None, [section.value])
            case griffe.DocstringSectionParameters():
                yield _grid("Argument", section.value)
            case griffe.DocstringSectionAttributes():
                yield _grid("Attribute", section.value)
            case griffe.DocstringSectionReturns() | griffe.DocstringSectionYields():
                title = section.kind.value.capitalize()
                yield from (f"{title}: {_line(each.description)}" for each in section.value)
            case griffe.DocstringSectionRaises():
                for error in section.value:
                    yield f"Raises `{error.annotation}`: {_line(error.description)}"
            case griffe.DocstringSectionExamples():
                for kind, part in section.value:
                    yield part if kind.value == "text" else f"```pycon\n{part}\n```"
            case griffe.DocstringSectionAdmonition():
                yield f"{section.title}:\n\n{section.value.description}"
            case _:
                raise ValueError(f"The reference cannot show a section of {section.kind.value}.")


def _grid(heading: str, items: list[Any]) -> str:
    rows = (
        f"| `{each.name}` | {_line(each.description).replace('|', '&#124;')} |" for each in items
    )
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])


def _line(text: str) -> str:
    return " ".join(text.split())
