"""Lee-Carter mortality models and their cohort extensions. docs/python.md describes this interface."""

from mortdash.diagnostics.comparison import compare, ratio_tests
from mortdash.diagnostics.residuals import residuals
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.experience.reading.reader import demo, read
from mortdash.forecast.projection import Projection, project
from mortdash.forecast.specification import Arima
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit
from mortdash.version import __version__

__all__ = [
    "Arima",
    "Dataset",
    "Experience",
    "Fit",
    "InputError",
    "Projection",
    "__version__",
    "compare",
    "demo",
    "fit",
    "project",
    "ratio_tests",
    "read",
    "residuals",
]
