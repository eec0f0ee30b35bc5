"""Mathematics on arrays. The names listed here are Jadval's Python interface."""

from ..domain.errors import ModelError
from .actuarial.cohort import cohort_values
from .actuarial.table import MortalityTable
from .experience import Experience
from .forecasting.contract import Fit, Model, Parameter
from .forecasting.evaluation.bootstrap.result import Bootstrap
from .forecasting.evaluation.bootstrap.run import bootstrap
from .forecasting.forecast import Forecast
from .forecasting.registry import model, model_names
from .laws.catalogue import Gompertz, HeligmanPollard, Kannisto, Makeham, PhaseType
from .life_tables import LifeTable, life_table
from .schemes.scheme import Scheme, SchemeFit

__all__ = [
    "Bootstrap",
    "Experience",
    "Fit",
    "Forecast",
    "Gompertz",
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
    "bootstrap",
    "cohort_values",
    "life_table",
    "model",
    "model_names",
]
