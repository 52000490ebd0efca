"""What is looked at before a regional finding is trusted."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wqlib.data.text import count, listing, p_text
from wqlib.findings.checks import MINOR, Check, remark
from wqlib.findings.words import likelihood_words
from wqlib.methods.regional.network import Site, censored_share
from wqlib.methods.trend.checks import MUCH_CENSORING
from wqlib.methods.trend.covariate import covariate_name

Row = Mapping[str, Any]

_FEW_YEARS = 10
_FEW_SITES = 5
_VERY_LIKELY = 0.90


def all_sites(left_out: Sequence[str]) -> Check:
    """Whether every site that has the parameter is in the finding."""
    caveat = f"{count(len(left_out), 'site is', 'sites are')} left out: {listing(left_out, 5)}."
    return Check("Sites left out", f"{len(left_out):,}", not left_out, caveat)


def majority(row: Row, borne_out: bool) -> Check:
    """Whether the count of directions has a winner, and says no more than the pooled test."""
    found = f"{row['n_decreasing']:,} down, {row['n_increasing']:,} up"
    if row["n_decreasing"] == row["n_increasing"]:
        tie = "As many sites rise as fall, so the direction is a tie."
        return Check("Count of directions", found, False, tie)
    caveat = (
        f"By the count of directions it is {likelihood_words(row['confidence'])} that most "
        f"sites are {row['direction']}, but chance often gives that, and the regional Kendall "
        f"test does not bear it out ({p_text(row['p_value'])})."
    )
    return Check(
        "Count of directions", found, borne_out or row["confidence"] <= _VERY_LIKELY, caveat
    )


def of_network(row: Row, sites: Sequence[Site]) -> Iterator[Check]:
    """The checks of the network's size, its results and its sites' agreement."""
    few = f"With {len(sites)} sites, the finding speaks for them and not for a wider region."
    yield Check("Sites", f"{len(sites):,}", len(sites) >= _FEW_SITES, few, f"{_FEW_SITES} or more")
    years = row["last_year"] - row["first_year"] + 1
    short = "Under ten years, the regional Kendall test is rough and seldom finds a trend."
    yield Check("Length", count(years, "year"), years >= _FEW_YEARS, short, "10 years or more")
    yield _censoring(censored_share(sites))
    if sites[0].analysis.options.adjust:
        yield _covariate(sites)
    if row["var_strength"] <= 0 < 1 - row["confidence_uncorrected"]:
        text = "The confidence could not be corrected for correlation between sites, and is not."
        yield remark("Correlation", text, MINOR)
    if len(units := dict.fromkeys(site.row["unit"] or "none" for site in sites)) > 1:
        text = f"The sites have different units ({listing(units)}), so the rate is given only in "
        yield remark("Units", text + "percent.", MINOR)
    yield _agreement(sites)
    if suspect := [site.row["site"] for site in sites if site.analysis.warnings]:
        text = f"Reading the data raised warnings at {listing(suspect, 5)}; see their own reports."
        yield remark("Reading", text)


def _censoring(share: float) -> Check:
    caveat = (
        f"{share:.0%} of the results are beyond a limit, so the rate is that of the measured "
        "values, which can differ from the median's."
    )
    guide = f"{MUCH_CENSORING:.0%} or less"
    return Check("Censored share", f"{share:.0%}", share <= MUCH_CENSORING, caveat, guide)


def _covariate(sites: Sequence[Site]) -> Check:
    name = covariate_name(sites[0].analysis.options.covariate)
    moving = sum(site.analysis.covariate_p < 0.05 for site in sites)
    caveat = (
        f"There is a trend in {name} itself at {count(moving, 'site')}, so the adjustment may "
        "leave some of its effect, or take part of a real trend with it."
    )
    return Check(f"Trend in {name}", count(moving, "site"), moving <= len(sites) / 4, caveat)


def _agreement(sites: Sequence[Site]) -> Check:
    clear = [site.row["direction"] for site in sites if site.row["p_value"] < 0.01]
    rising, falling = clear.count("increasing"), clear.count("decreasing")
    found = f"at p < 0.01, {count(rising, 'rises', 'rise')} and {count(falling, 'falls', 'fall')}"
    caveat = f"Sites disagree: {found}. Opposite trends cancel when pooled."
    return Check("Agreement", found, min(rising, falling) < max(0.1 * len(sites), 1), caveat)
