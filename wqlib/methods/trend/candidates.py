"""The increments and seasons that an analysis chose among, as tables for a reader."""

import pandas as pd

from wqlib.methods.trend import rules
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.increments import cell_numbers, coverage_of

_YES = {True: "yes", False: ""}


def coverage_table(analysis: TrendAnalysis) -> pd.DataFrame:
    """For each increment, how many of the period's have a sample, and whether that is enough."""
    options, prepared = analysis.options, analysis.prepared
    used, rows = prepared.cells.calendar, []
    steps = {used} if options.by_date else {used, *options.blocks.values()}
    for step in sorted(steps, key=lambda step: step.months):
        found = coverage_of(cell_numbers(prepared.samples, step, options), len(step), options)
        total = (found.last_year - found.first_year + 1) * len(step)
        rows.append(
            {
                "Increment": step.noun,
                "In the period": total,
                "With a sample": round(found.increments * total),
                "Share": found.increments,
                "Share of years": found.years,
                "Meets the rule": "yes" if found.passed else "no",
                "Used": _YES[step == used],
            }
        )
    return pd.DataFrame(rows)


def seasonality_table(analysis: TrendAnalysis) -> pd.DataFrame:
    """The Kruskal-Wallis test of each way to divide the year, and any season that is unfit."""
    rows = []
    for seasons, statistic, p_value in analysis.season_tests:
        fault = rules.season_fault(analysis.prepared.cells, len(seasons), analysis.options.method)
        note = f"{seasons.names[fault[0]]} {fault[1]}" if fault else ""
        rows.append((seasons.noun, statistic, p_value, _YES[seasons == analysis.seasons], note))
    return pd.DataFrame(rows, columns=["Seasons", "Kruskal-Wallis", "p-value", "Used", "Note"])
