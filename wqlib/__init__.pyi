# Every public name. Editors read this file, and so does `__init__.py`.
from wqlib import plots
from wqlib import stats as stats
from wqlib.data.dataset import Dataset as Dataset
from wqlib.data.dataset import Record as Record
from wqlib.data.demo import demo_truth as demo_truth
from wqlib.data.errors import DataError as DataError
from wqlib.data.errors import InsufficientDataError as InsufficientDataError
from wqlib.data.simulate import simulate as simulate
from wqlib.explorer import explore as explore
from wqlib.findings.checks import Check as Check
from wqlib.findings.result import Result as Result
from wqlib.methods.annual_loads import annual_loads as annual_loads
from wqlib.methods.load import load_trend as load_trend
from wqlib.methods.multivariate import multivariate_power as multivariate_power
from wqlib.methods.multivariate import multivariate_trend as multivariate_trend
from wqlib.methods.power import cheapest_plan as cheapest_plan
from wqlib.methods.power import detectable_trend as detectable_trend
from wqlib.methods.power import power as power
from wqlib.methods.power import power_study as power_study
from wqlib.methods.power import years_needed as years_needed
from wqlib.methods.regional import regional_trend as regional_trend
from wqlib.methods.smooth import smooth_trend as smooth_trend
from wqlib.methods.state import state as state
from wqlib.methods.step import step_test as step_test
from wqlib.methods.summary import summary as summary
from wqlib.methods.trend import flow_effect as flow_effect
from wqlib.methods.trend import trend as trend
from wqlib.methods.trend import trend_periods as trend_periods
from wqlib.methods.trend import trends as trends
from wqlib.methods.wrtds import jackknife_test as jackknife_test
from wqlib.methods.wrtds import wbt as wbt
from wqlib.methods.wrtds import wrtds as wrtds
from wqlib.readers import read as read
from wqlib.reports.display import publish as publish
from wqlib.reports.display import show as show
from wqlib.reports.runner import report as report

plot = plots
__version__: str
