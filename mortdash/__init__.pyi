from .actuarial.actual_expected import actual_expected
from .actuarial.base_table import BaseTable
from .actuarial.exposure import exposure
from .actuarial.level import Level
from .diagnostics.cohort_series import cohort_autocorrelations
from .diagnostics.comparison import compare, ratio_tests
from .diagnostics.evidence import cohort_evidence, cohort_improvement
from .diagnostics.residuals import residuals
from .diagnostics.suspects import cohort_spikes, shock_years
from .errors import InputError, WorkerError
from .experience.dataset import Dataset
from .experience.experience import Experience
from .experience.pooling import pool
from .explaining import explain_change
from .forecast.improvement import improvements, observed_improvements, yearly_change
from .forecast.project import project
from .forecast.projection import Projection
from .forecast.scale import project_table
from .forecast.specification import Arima
from .liabilities.valuation import value_pensions
from .models.fit import Fit
from .models.fitting import fit
from .reading.base_tables import read_base_table
from .reading.curves import read_curve
from .reading.official import read_official
from .reading.q_tables import read_q_table
from .reading.reader import demo, read, read_scheme
from .reading.scales import read_scale
from .simulation.bootstrap import bootstrap
from .simulation.capital import value_at_risk
from .simulation.paths import Paths
from .simulation.simulate import simulate
from .studies.backtest import backtest
from .studies.bases import compare_bases
from .studies.stability import stability
from .studies.tilt import tilt_profile
from .version import __version__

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
    "cohort_improvement",
    "cohort_spikes",
    "compare",
    "compare_bases",
    "demo",
    "explain_change",
    "exposure",
    "fit",
    "improvements",
    "observed_improvements",
    "pool",
    "project",
    "project_table",
    "ratio_tests",
    "read",
    "read_base_table",
    "read_curve",
    "read_official",
    "read_q_table",
    "read_scale",
    "read_scheme",
    "residuals",
    "shock_years",
    "simulate",
    "stability",
    "tilt_profile",
    "value_at_risk",
    "value_pensions",
    "yearly_change",
]
