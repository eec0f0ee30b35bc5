"""Models by name."""

from dataclasses import fields
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from ...domain.errors import ModelError
from ..labels import span
from .contract import Model

# Each name's class, and the options that the name fixes.
_MODELS: dict[str, tuple[str, dict[str, Any]]] = {
    "lee_carter": (".models.lee_carter:LeeCarter", {}),
    "lee_carter_poisson": (".models.gapc.family:LeeCarterPoisson", {}),
    "renshaw_haberman": (".models.gapc.family:RenshawHaberman", {}),
    "apc": (".models.gapc.family:APC", {}),
    "cbd": (".models.gapc.family:CBD", {}),
    "m7": (".models.gapc.family:M7", {}),
    "plat": (".models.gapc.family:Plat", {}),
    "hyndman_ullah": (".models.hyndman_ullah:HyndmanUllah", {}),
    "random_walk": (".models.random_walk:AgeRandomWalk", {}),
    "li_lee": (".models.li_lee:LiLee", {}),
    **{
        f"max_entropy_{n}": (".models.max_entropy.model:MaxEntropy", {"moments": n})
        for n in (4, 5, 6)
    },
    "ensemble": (".models.ensemble.blend:Ensemble", {}),
}
# An update compares these only if its settings name them.
_ON_REQUEST: dict[str, tuple[str, dict[str, Any]]] = {
    "lee_carter_logit": (".models.lee_carter_logit:LeeCarterLogit", {}),
}


def model_names() -> list[str]:
    """The names of the models that an update compares by default.

    Returns:
        Names for `model`. It also takes "lee_carter_logit", which is compared only on request.
    """
    return list(_MODELS)


def all_model_names() -> list[str]:
    """Every name that `model` knows."""
    return [*_MODELS, *_ON_REQUEST]


def name_of(instance: Model) -> str:
    """Its name in the registry, or else the name of its class."""
    kind = type(instance)
    for name, (path, fixed) in (_MODELS | _ON_REQUEST).items():
        is_kind = f"{__package__}{path}" == f"{kind.__module__}:{kind.__name__}"
        if is_kind and all(getattr(instance, option) == fixed[option] for option in fixed):
            return name
    return kind.__name__


def model(name: str, **options: Any) -> Model:
    """A forecasting model, ready to be fitted.

    Args:
        name: One of `model_names()`, "lee_carter_logit", or "module:Class" for your own.
        **options: The model's options. Every model takes `ages`, the first and last age to fit.

    Returns:
        The model. Call its `fit` with an `Experience`.

    Raises:
        ModelError: If the name or an option is unknown, or an option's value is not valid.
    """
    known = _MODELS | _ON_REQUEST
    if name not in known and ":" not in name:
        raise ModelError(f"There is no model {name!r}. {_suggest(name, list(known))}")
    path, fixed = known.get(name, (name, {}))
    kind = _load(path)
    allowed = [each.name for each in fields(kind) if each.init and each.name not in fixed]
    checked = {}
    for option, value in options.items():
        if option not in allowed:
            raise ModelError(f"{name} has no option {option!r}. {_suggest(option, allowed)}")
        if option == "ages" and isinstance(value, range | str):
            value = span(value, option)
        try:
            checked[option] = _checker(kind, option).validate_python(value)
        except ValidationError as error:
            expected = error.errors()[0]["msg"].replace("Input should", "it should")
            raise ModelError(f"{name}'s {option} is {value!r}: {expected}.") from None
    return kind(**fixed, **checked)


def _load(path: str) -> type[Model]:
    module, _, name = path.partition(":")
    try:
        kind = getattr(import_module(module, __package__), name)
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        raise ModelError(f"The model {path!r} cannot be imported: {error}.") from error
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise ModelError(f"{path} is not a subclass of jadval.models.Model.")
    return kind


@cache
def _checker(kind: type, option: str) -> TypeAdapter[Any]:
    config = ConfigDict(arbitrary_types_allowed=True)
    return TypeAdapter(get_type_hints(kind, include_extras=True)[option], config=config)


def _suggest(word: str, known: list[str]) -> str:
    nearest = "".join(f"Did you mean {name!r}? " for name in get_close_matches(word, known, 1))
    return f"{nearest}Choose from {', '.join(known)}."
