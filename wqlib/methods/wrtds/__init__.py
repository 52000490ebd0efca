"""Weighted Regressions on Time, Discharge and Season, and the uncertainty of its trends."""

from wqlib.methods.wrtds.bootstrap import wbt
from wqlib.methods.wrtds.fit import wrtds
from wqlib.methods.wrtds.jackknife import jackknife_test

__all__ = ["jackknife_test", "wbt", "wrtds"]
