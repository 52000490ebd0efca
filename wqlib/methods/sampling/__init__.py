"""Did the sampling change, rather than the water?

Each check asks whether something about the samples shifted during the record, and if so whether
that could explain the trend (`shifts`). What can shift is the time of year (`months`), the
conditions of sampling (`conditions`) or the laboratory's work (`laboratory`). A `jump` betrays a
change that nobody recorded.
"""

from wqlib.methods.sampling.api import checks_of, sampling_checks
from wqlib.methods.sampling.conditions import crowded_days
from wqlib.methods.sampling.shifts import Compared

__all__ = ["Compared", "checks_of", "crowded_days", "sampling_checks"]
