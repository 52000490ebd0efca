"""One statement for many sites that share the same wet and dry years.

The sites' own trends over one `period` are counted by direction (`aggregate`), and their scores
are summed in the regional Kendall test (`pooled`). Both allow for correlation between sites.
"""

from wqlib.methods.regional.api import regional_trend
from wqlib.methods.regional.result import RegionalTrend

__all__ = ["RegionalTrend", "regional_trend"]
