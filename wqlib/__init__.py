"""Water-quality trends, from the monitoring file you have to a folder of reports.

The names listed here are the whole public surface. Each loads on first use, which keeps
`import wqlib` and the command line quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "DataError": "data.errors",
    "InsufficientDataError": "data.errors",
    "Dataset": "data.dataset",
    "Record": "data.dataset",
    "simulate": "data.simulate",
    "demo_truth": "data.demo",
    "read": "readers",
    "trend": "methods.trend",
    "trends": "methods.trend",
    "flow_effect": "methods.trend",
    "summary": "methods.summary",
    "regional_trend": "methods.regional",
    "wrtds": "methods.wrtds",
    "wbt": "methods.wrtds",
    "jackknife_test": "methods.wrtds",
    "power": "methods.power",
    "power_study": "methods.power",
    "detectable_trend": "methods.power",
    "years_needed": "methods.power",
    "cheapest_plan": "methods.power",
    "multivariate_trend": "methods.multivariate",
    "load_trend": "methods.load",
    "publish": "reports.display",
    "show": "reports.display",
    "report": "reports.runner",
    "explore": "explorer",
}

__all__ = [*_HOMES, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("wqlib.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'wqlib' has no attribute {name!r}")
    return getattr(import_module(f"wqlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
