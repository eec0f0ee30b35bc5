"""Mathematics on arrays. The names listed here are Jadval's Python interface.

Each is loaded when first used, so that a life table does not wait for SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..domain.errors import ModelError
    from .actuarial.cohort import cohort_values
    from .actuarial.table import MortalityTable
    from .experience import Experience
    from .forecasting.contract import Fit, Model, Parameter
    from .forecasting.evaluation.bootstrap.result import Bootstrap
    from .forecasting.evaluation.bootstrap.run import bootstrap
    from .forecasting.evaluation.comparison import Backtest, backtest
    from .forecasting.forecast import Forecast
    from .forecasting.registry import model, model_names
    from .graduation.result import Graduation
    from .graduation.topals import topals
    from .graduation.whittaker_henderson import whittaker_henderson
    from .laws.catalogue import Gompertz, HeligmanPollard, Kannisto, Makeham, PhaseType
    from .life_tables import LifeTable, life_table
    from .schemes.scheme import Scheme, SchemeFit

__all__ = [
    "Backtest",
    "Bootstrap",
    "Experience",
    "Fit",
    "Forecast",
    "Gompertz",
    "Graduation",
    "HeligmanPollard",
    "Kannisto",
    "LifeTable",
    "Makeham",
    "Model",
    "ModelError",
    "MortalityTable",
    "Parameter",
    "PhaseType",
    "Scheme",
    "SchemeFit",
    "backtest",
    "bootstrap",
    "cohort_values",
    "life_table",
    "model",
    "model_names",
    "topals",
    "whittaker_henderson",
]

_MODULES = {
    "ModelError": "..domain.errors",
    "cohort_values": ".actuarial.cohort",
    "MortalityTable": ".actuarial.table",
    "Experience": ".experience",
    "Fit": ".forecasting.contract",
    "Model": ".forecasting.contract",
    "Parameter": ".forecasting.contract",
    "Bootstrap": ".forecasting.evaluation.bootstrap.result",
    "bootstrap": ".forecasting.evaluation.bootstrap.run",
    "Backtest": ".forecasting.evaluation.comparison",
    "backtest": ".forecasting.evaluation.comparison",
    "Forecast": ".forecasting.forecast",
    "model": ".forecasting.registry",
    "model_names": ".forecasting.registry",
    "Graduation": ".graduation.result",
    "topals": ".graduation.topals",
    "whittaker_henderson": ".graduation.whittaker_henderson",
    "Gompertz": ".laws.catalogue",
    "HeligmanPollard": ".laws.catalogue",
    "Kannisto": ".laws.catalogue",
    "Makeham": ".laws.catalogue",
    "PhaseType": ".laws.catalogue",
    "LifeTable": ".life_tables",
    "life_table": ".life_tables",
    "Scheme": ".schemes.scheme",
    "SchemeFit": ".schemes.scheme",
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_MODULES[name], __name__), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
