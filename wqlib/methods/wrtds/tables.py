"""A fit's tables with headings for a reader."""

import pandas as pd

_YEARS = {
    "n_samples": "Samples",
    "flow": "Flow (m³/s)",
    "conc": "Concentration{unit}",
    "fn_conc": "Normalised{unit}",
    "flux_per_year": "Flux (kg/yr)",
    "fn_flux_per_year": "Normalised (kg/yr)",
    "kalman_flux_per_year": "Kalman (kg/yr)",
    "fn_yield": "Normalised yield (kg/km²/yr)",
    "note": "Note",
}
_CAUSES = {
    "percent": "Change (%)",
    "percent_from_relation": "At given flows (%)",
    "percent_from_flow": "From the flows (%)",
}


def years_table(annual: pd.DataFrame, period: str, unit: str) -> pd.DataFrame:
    """The annual values, without the columns that are empty."""
    table = annual.filter(list(_YEARS)).dropna(axis=1, how="all")
    table = table.loc[:, table.ne("").any()]
    table = table.rename(columns=lambda name: _YEARS[name].format(unit=f" ({unit})" * bool(unit)))
    return table.rename_axis(period[0].upper() + period[1:])


def causes_table(change: pd.DataFrame) -> pd.DataFrame:
    """The two parts of a change, in percent of the starting value."""
    table = change[list(_CAUSES)].dropna().rename(columns=_CAUSES)
    return table.rename(index={"conc": "Concentration", "flux": "Flux"}).rename_axis("Quantity")
