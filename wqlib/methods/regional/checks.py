"""What is looked at before a regional finding is trusted."""

from collections import Counter
from collections.abc import Iterator, Sequence

from wqlib.data.text import count, listing
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, remark
from wqlib.findings.verdicts import NO_CHANGE
from wqlib.findings.words import likelihood_words
from wqlib.methods.regional import network
from wqlib.methods.regional.network import Row, Site
from wqlib.methods.trend.checks import MUCH_CENSORING
from wqlib.methods.trend.covariate import covariate_name

_FEW_YEARS = 10
_FEW_SITES = 5
_VERY_LIKELY = 0.90
_DISSENT = 0.1
_YEARS_SHORT = 2


def regional_checks(row: Row, sites: Sequence[Site], left_out: Sequence[str]) -> Iterator[Check]:
    """The checks of a network, given the fields of its result."""
    yield _agreement(sites)
    yield _sampling(row, sites)
    yield _one_direction(sites)
    yield _own_reports(row, sites)
    caveat = f"{count(len(left_out), 'site is', 'sites are')} left out: {listing(left_out, 5)}."
    yield Check("Sites left out", f"{len(left_out):,}", not left_out, caveat)
    yield from _size(row, sites)
    yield _censoring(network.censored_share(sites))
    if sites[0].analysis.options.adjust:
        yield _covariate(sites)
    if sites[0].row["method"] == "lwp":
        yield from _majority(row)
    if len(units := dict.fromkeys(site.row["unit"] or "none" for site in sites)) > 1:
        rate = "is given only in percent" if network.compounds(sites) else "cannot be given"
        text = f"The sites have different units ({listing(units)}), so the rate {rate}."
        yield remark("Units", text, MINOR)
    if suspect := [site.row["site"] for site in sites if site.analysis.warnings]:
        text = f"Reading the data raised warnings at {listing(suspect, 5)}; see their own reports."
        yield remark("Reading", text, MINOR)


def _agreement(sites: Sequence[Site]) -> Check:
    counts = network.courses(sites)
    rising, falling = counts[network.ROSE], counts[network.FELL]
    found = f"{count(rising, 'site')} clearly rose and {falling:,} clearly fell"
    # Chance alone gives about one site in twenty a clear trend each way.
    agree = min(rising, falling) < _DISSENT * len(sites)
    caveat = f"Sites disagree: {found}. One rate cannot describe them all."
    return Check("Agreement", found, agree, caveat)


def _sampling(row: Row, sites: Sequence[Site]) -> Check:
    """Whether the sites' own checks of sampling could explain the common change."""
    doubts = {
        site.row["site"]: names
        for site in sites
        if (names := [check.name.lower() for check in site.analysis.sampling if check.clause])
        and (row["verdict"] == NO_CHANGE or site.row["s"] * row["s"] > 0)
    }
    kinds = dict.fromkeys(name for names in doubts.values() for name in names if name != "jump")
    cause = f"a change in sampling ({listing(kinds)})" if kinds else "a jump"
    if kinds and ["jump"] in doubts.values():
        cause += " or a jump"
    decisive = row["verdict"] != NO_CHANGE and 2 * len(doubts) >= len(sites)
    return Check(
        "Sampling",
        f"In doubt at {count(len(doubts), 'site')}",
        3 * len(doubts) < len(sites),
        f"At {listing(doubts, 5)}, {cause} could explain or hide a trend. See the site reports.",
        "Under a third of the sites",
        DECISIVE if decisive else WEIGHTY,
        f"at {len(doubts):,} of the sites {cause} could explain it",
    )


def _one_direction(sites: Sequence[Site]) -> Check:
    turns = [turn for site in sites if (turn := site.analysis.turn)]
    peak = Counter(turn.peak for turn in turns).most_common(1)[0][0] if turns else True
    years = sorted(turn.year for turn in turns if turn.peak == peak)
    if 2 * len(years) < len(sites):
        return Check("One direction", f"A clear peak or trough at {count(len(turns), 'site')}")
    first, then = ("rose", "fell") if peak else ("fell", "rose")
    year = years[(len(years) - 1) // 2]
    clause = f"at {len(years):,} of the sites it {first} until about {year} and then {then}"
    caveat = f"One rate hides a turn. For the course since, test the years from {year}."
    return Check("One direction", clause.capitalize(), False, caveat, rank=DECISIVE, clause=clause)


def _own_reports(row: Row, sites: Sequence[Site]) -> Check:
    """Whether the sites' own reports, on all their years, have the verdicts that are counted."""
    others = [
        f"at {own['site']} it {network.course(own)} from {own['first_year']} to {own['last_year']}"
        for site in sites
        if (own := site.own) and network.course(own) != network.course(site.row)
    ]
    caveat = (
        f"The sites are compared from {row['first_year']} to {row['last_year']}. Their own "
        f"reports take each record as it stands, and so differ: {listing(others, 3)}."
    )
    found = f"Another verdict at {count(len(others), 'site')}"
    return Check("The sites' own reports", found, not others, caveat)


def _size(row: Row, sites: Sequence[Site]) -> Iterator[Check]:
    few = f"With {len(sites)} sites, the finding speaks for them and not for a wider region."
    yield Check("Sites", f"{len(sites):,}", len(sites) >= _FEW_SITES, few, f"{_FEW_SITES} or more")
    first, last = row["first_year"], row["last_year"]
    years = last - first + 1
    short = "Under ten years, the regional test is rough and seldom finds a trend."
    yield Check("Length", count(years, "year"), years >= _FEW_YEARS, short, "10 years or more")
    if partial := [
        f"{one['site']} ({one['first_year']} to {one['last_year']})"
        for one in (site.row for site in sites)
        if max(one["first_year"] - first, last - one["last_year"]) >= _YEARS_SHORT
    ]:
        text = f"Not sampled for the whole period: {listing(partial, 4)}."
        yield remark("Part of the period", text, MINOR)


def _majority(row: Row) -> Iterator[Check]:
    """Whether the count of directions has a winner, and says no more than the pooled test."""
    found = f"{row['n_decreasing']:,} down, {row['n_increasing']:,} up"
    caveat = (
        f"By the count of directions it is {likelihood_words(row['confidence'])} that most sites "
        f"are {row['direction']}, but chance often gives that, and the test of all the sites "
        "together does not bear it out."
    )
    met = row["verdict"] != NO_CHANGE or row["confidence"] <= _VERY_LIKELY
    if row["n_decreasing"] == row["n_increasing"]:
        met, caveat = False, "As many sites rise as fall, so the direction is a tie."
    yield Check("Count of directions", found, met, caveat)
    if row["var_strength"] <= 0 < 1 - row["confidence_uncorrected"]:
        text = "The confidence could not be corrected for correlation between sites, and is not."
        yield remark("Correlation", text, MINOR)


def _censoring(share: float) -> Check:
    caveat = (
        f"{share:.0%} of the results are below the reporting limit or above the measuring range. "
        "The rate rests on the others, and holds for these only if all changed alike."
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
