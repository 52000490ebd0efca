"""The mass that passed in each year, with an interval, from samples and daily flow."""

from wqlib.methods.annual_loads.api import annual_loads
from wqlib.methods.annual_loads.result import AnnualLoads

__all__ = ["AnnualLoads", "annual_loads"]
