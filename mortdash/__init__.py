"""Lee-Carter mortality models and their cohort extensions. docs/python.md describes this interface."""

from mortdash.actuarial.actual_expected import actual_expected
from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.level import Level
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
from mortdash.forecast.scale import project_table
from mortdash.forecast.specification import Arima
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit
from mortdash.reading.base_tables import read_base_table
from mortdash.reading.official import read_official
from mortdash.reading.reader import demo, read, read_scheme
from mortdash.reading.scales import read_scale
from mortdash.simulation.bootstrap import bootstrap
from mortdash.simulation.capital import value_at_risk
from mortdash.simulation.paths import Paths
from mortdash.simulation.simulate import simulate
from mortdash.studies.backtest import backtest
from mortdash.studies.bases import compare_bases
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
    "Level",
    "Paths",
    "Projection",
    "WorkerError",
    "__version__",
    "actual_expected",
    "backtest",
    "bootstrap",
    "cohort_autocorrelations",
    "cohort_evidence",
    "cohort_spikes",
    "compare",
    "compare_bases",
    "demo",
    "fit",
    "improvements",
    "observed_improvements",
    "project",
    "project_table",
    "ratio_tests",
    "read",
    "read_base_table",
    "read_official",
    "read_scale",
    "read_scheme",
    "residuals",
    "shock_years",
    "simulate",
    "stability",
    "tilt_profile",
    "value_at_risk",
    "yearly_change",
]
