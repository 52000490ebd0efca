"""The finding of a regional analysis, and its caveats."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wqlib.data.text import count, listing, p_text
from wqlib.findings.categories import has_true_zero
from wqlib.findings.rates import period_text, range_text, rate_text, too_steep
from wqlib.findings.words import CLEAR, likelihood_words
from wqlib.methods.regional.network import Site
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.wording import MOSTLY_CENSORED, MUCH_CENSORING

Row = Mapping[str, Any]

_FEW_YEARS = 10
_FEW_SITES = 5
_LIKELY, _VERY_LIKELY = 0.67, 0.90


def finding(row: Row, sites: Sequence[Site]) -> str:
    """The common trend and its rate, and then how many sites move which way.

    The Kendall test leads, because it keeps its false-alarm rate and the count does not.
    """
    options, subject = sites[0].analysis.options, f"{row['parameter']} across {len(sites):,} sites"
    if options.adjust:
        subject += f", allowing for {covariate_name(options.covariate)},"
    names, unit = rate_fields(row, sites)
    rate, low, high = (row[name] for name in names)
    verdict, size = "shows no clear common trend", ""
    if _clear(row):
        verdict = f"is highly likely {'increasing' if row['s'] > 0 else 'decreasing'}"
        size = ", " + rate_text(rate, low, high, unit, options.level, rising=row["s"] > 0)
    elif low < high and low <= 0 <= high:
        # With few years the interval can exclude zero where the test does not: it is too narrow.
        size = " " + range_text(low, high, unit, options.level)
    down, up = (f"{n:,}" if n else "none" for n in (row["n_decreasing"], row["n_increasing"]))
    tally = f"It trends down at {down} and up at {up} of them"
    if _borne_out(row) and row["confidence"] > _LIKELY:
        tally += (
            f", and it is {likelihood_words(row['confidence'])} that most are {row['direction']}"
        )
    period = period_text(row["first_year"], row["last_year"])
    return f"{subject} {verdict}{size}, {period}. {tally}."


def _clear(row: Row) -> bool:
    return bool(1 - row["p_value"] / 2 > CLEAR)


def _borne_out(row: Row) -> bool:
    """Whether the Kendall test finds a trend in the direction of most sites."""
    return _clear(row) and (row["s"] < 0) == (row["direction"] == "decreasing")


def rate_fields(row: Row, sites: Sequence[Site]) -> tuple[tuple[str, ...], str]:
    """The fields of the rate and its limits, and their unit: percent, where that makes sense."""
    values = (site.analysis.prepared.samples.values for site in sites)
    sensible = all(has_true_zero(row["parameter"], one) for one in values)
    sensible &= not too_steep(row["percent_per_year"], row["percent_low"], row["percent_high"])
    sensible &= _censored_share(sites) <= MOSTLY_CENSORED
    if not math.isnan(row["percent_per_year"]) and (sensible or math.isnan(row["slope"])):
        return ("percent_per_year", "percent_low", "percent_high"), "%"
    return ("slope", "slope_low", "slope_high"), f" {row['unit'] or 'units'}"


def _censored_share(sites: Sequence[Site]) -> float:
    censored, samples = (
        sum(site.row[name] for site in sites) for name in ("n_censored", "n_samples")
    )
    return float(censored / samples)


def caveats(row: Row, sites: Sequence[Site], left_out: Sequence[str]) -> Iterator[str]:
    """Whatever should make a reader trust the finding less."""
    if left_out:
        yield f"{count(len(left_out), 'site is', 'sites are')} left out: {listing(left_out, 5)}."
    if row["n_decreasing"] == row["n_increasing"]:
        yield "As many sites rise as fall, so the direction is a tie."
    elif row["confidence"] > _VERY_LIKELY and not _borne_out(row):
        yield (
            f"By the count of directions it is {likelihood_words(row['confidence'])} that most "
            f"sites are {row['direction']}, but chance often gives that, and the regional Kendall "
            f"test does not bear it out ({p_text(row['p_value'])})."
        )
    if len(sites) < _FEW_SITES:
        yield f"With {len(sites)} sites, the finding speaks for them and not for a wider region."
    if row["last_year"] - row["first_year"] + 1 < _FEW_YEARS:
        yield "Under ten years, the regional Kendall test is rough and seldom finds a trend."
    if (censored := _censored_share(sites)) > MUCH_CENSORING:
        yield (
            f"{censored:.0%} of the results are beyond a limit, so the rate is that of "
            "the measured values, which can differ from the median's."
        )
    if (moving := sum(site.analysis.covariate_p < 0.05 for site in sites)) > len(sites) / 4:
        name = covariate_name(sites[0].analysis.options.covariate)
        yield (
            f"There is a trend in {name} itself at {count(moving, 'site')}, so the adjustment may "
            "leave some of its effect, or take part of a real trend with it."
        )
    if row["var_strength"] <= 0 < 1 - row["confidence_uncorrected"]:
        yield "The confidence could not be corrected for correlation between sites, and is not."
    if len(units := Counter(site.row["unit"] for site in sites)) > 1:
        names = listing(unit or "none" for unit in units)
        yield f"The sites have different units ({names}), so the rate is given only in percent."
    clear = Counter(site.row["direction"] for site in sites if site.row["p_value"] < 0.01)
    if min(clear["increasing"], clear["decreasing"]) >= max(0.1 * len(sites), 1):
        yield (
            f"Sites disagree: at p < 0.01, {count(clear['increasing'], 'rises', 'rise')} and "
            f"{count(clear['decreasing'], 'falls', 'fall')}. Opposite trends cancel when pooled."
        )
    if suspect := [site.row["site"] for site in sites if site.analysis.warnings]:
        yield f"Reading the data raised warnings at {listing(suspect, 5)}; see their own reports."
