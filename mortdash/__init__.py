"""Lee-Carter mortality models and their cohort extensions. docs/python.md describes this interface."""

from mortdash.actuarial.base_table import BaseTable
from mortdash.diagnostics.cohort_series import cohort_autocorrelations
from mortdash.diagnostics.comparison import compare, ratio_tests
from mortdash.diagnostics.evidence import cohort_evidence
from mortdash.diagnostics.residuals import residuals
from mortdash.diagnostics.suspects import cohort_spikes, shock_years
from mortdash.errors import InputError, WorkerError
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.forecast.improvement import improvements, observed_improvements, yearly_change
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.specification import Arima
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit
from mortdash.reading.base_tables import read_base_table
from mortdash.reading.official import read_official
from mortdash.reading.reader import demo, read
from mortdash.simulation.bootstrap import bootstrap
from mortdash.simulation.paths import Paths
from mortdash.simulation.simulate import simulate
from mortdash.studies.backtest import backtest
from mortdash.studies.stability import stability
from mortdash.studies.tilt import tilt_profile
from mortdash.version import __version__

__all__ = [
    "Arima",
    "BaseTable",
    "Dataset",
    "Experience",
    "Fit",
    "InputError",
    "Paths",
    "Projection",
    "WorkerError",
    "__version__",
    "backtest",
    "bootstrap",
    "cohort_autocorrelations",
    "cohort_evidence",
    "cohort_spikes",
    "compare",
    "demo",
    "fit",
    "improvements",
    "observed_improvements",
    "project",
    "ratio_tests",
    "read",
    "read_base_table",
    "read_official",
    "residuals",
    "shock_years",
    "simulate",
    "stability",
    "tilt_profile",
    "yearly_change",
]
