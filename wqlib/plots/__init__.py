"""Figures, as `wqlib.plot`.

A function that makes one panel takes `ax` and returns it; one that makes several takes `fig` and
returns it. None of them computes, shows or saves.
"""

# ruff: noqa: F403
from wqlib.plots.lake import *
from wqlib.plots.loads import *
from wqlib.plots.network import *
from wqlib.plots.planning import *
from wqlib.plots.river import *
from wqlib.plots.site import *
