"""Weighted Regressions on Time, Discharge and Season, and the uncertainty of its trends."""

from wqlib.methods.wrtds.api import jackknife_test, wbt, wrtds

__all__ = ["jackknife_test", "wbt", "wrtds"]
