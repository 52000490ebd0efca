"""One answer for each record, put together from all that the templates published about it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from wqlib.data.dataset import Series
from wqlib.data.text import listing
from wqlib.findings.categories import better_direction
from wqlib.findings.words import capitalised
from wqlib.reports.execution.task import DONE, FAILED
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.pages import marks
from wqlib.reports.pages.marks import Mark, number_in
from wqlib.reports.publication import ALL_YEARS, Row

_LATELY_YEARS = 10
_LONG_RECORD = 15  # years; the trend of a shorter record is itself a recent one
_CLOSE_SHARE, _CLOSE_POINTS = 0.25, 0.2  # two rates nearer than either of these agree
_EVENED = "with wet and dry years evened out"
_MEANINGS = {
    "concentration": "what was in the water when it was sampled",
    "flow-adjusted concentration": f"what was in the water, {_EVENED}",
    "flow-normalised concentration": f"what was in the water, {_EVENED}",
    "load": "the amount carried past the site, which also follows the flow",
    "flow-normalised load": f"the amount carried past the site, {_EVENED}",
}


@dataclass(frozen=True, eq=False)
class Claim:
    """One row that a report published, or a job that published none.

    Attributes
    ----------
    entry : Entry
        The job, with its `status`, `page` and `published`.
    title : str
        The title of its template.
    row : dict
        The published values. It is empty unless the job is done.
    caveats : list of str
        The weightiest first.
    doubted : bool
        Whether one of them could overturn the finding.
    measures : str
        What its figure is of, or "".
    better : str or None
        Which way is better for the record: "lower", "higher" or "neither".
    is_past : bool
        Whether its mark is worded in the past tense.
    """

    entry: Entry
    title: str
    row: Row
    caveats: list[str]
    doubted: bool = False
    measures: str = ""
    better: str | None = None
    is_past: bool = False

    @property
    def finding(self) -> str:
        """Its finding, or why there is none."""
        return capitalised(str(self.row.get("finding") or self.entry.reason or "See the report."))

    @property
    def period(self) -> str:
        """The name of its period, such as "10" or "all"."""
        return str(self.row.get("period") or ALL_YEARS)

    @cached_property
    def years(self) -> tuple[int, int] | None:
        """The first and last years that it covers, if it says."""
        first, last = number_in(self.row, "first_year"), number_in(self.row, "last_year")
        return (int(first), int(last)) if first and last else None

    @property
    def span(self) -> str:
        """Those years as a label, such as "2005–2024"."""
        return "–".join(map(str, dict.fromkeys(self.years or ())))

    @property
    def is_trend(self) -> bool:
        """Whether it says which way the record is going."""
        return marks.is_trend(self.row)

    @property
    def is_state(self) -> bool:
        """Whether it says where the record stands."""
        return not self.is_trend and ("band" in self.row or self.row.get("status") in marks.STATES)

    @cached_property
    def mark(self) -> Mark:
        """Its mark, which for a row that is neither trend nor state is that of no analysis."""
        if self.entry.status == FAILED:
            return marks.FAILURE
        if self.is_state:
            return marks.state_mark(self.row)
        mark = marks.trend_mark(self.row, self.better)
        return replace(mark, words=mark.past) if self.is_past else mark


@dataclass(frozen=True, eq=False)
class Answer:
    """All that the folder says of one record.

    Attributes
    ----------
    record : Series
        Its site, parameter, unit and samples.
    ended : int or None
        The year of its last sample, if that is too long ago to speak for the present.
    trends : dict of Claim
        The headline by period, longest first: the rows of the first template that gave a trend.
    recent : Claim or None
        The headline over the last years, where the record is much longer than those.
    state : Claim or None
        The first row with a status or a band.
    reports : list of Claim
        One for each job, skipped and failed ones too, in the templates' order.
    series : dict
        The published lines, by name, as in `Publication`. The first of each name is kept.
    """

    record: Series
    ended: int | None
    trends: dict[str, Claim]
    recent: Claim | None
    state: Claim | None
    reports: list[Claim]
    series: dict[str, dict[str, list[Any]]]

    @property
    def site(self) -> str:
        """The record's site."""
        return self.record.site

    @property
    def parameter(self) -> str:
        """The record's parameter."""
        return self.record.parameter

    @cached_property
    def link(self) -> str:
        """Its address on its site's page, as seen from the index."""
        return f"{paths.site_page(self.site)}#{paths.slug(self.parameter)}"

    @cached_property
    def trend(self) -> Claim | None:
        """The headline over its longest period."""
        return longest(self.trends.values()) if self.trends else None

    @property
    def lately(self) -> Claim | None:
        """The headline that speaks for the last years: the recent one, or a short record's."""
        years = self.trend and self.trend.years
        return self.recent or (
            self.trend if years and years[1] - years[0] + 1 < _LONG_RECORD else None
        )

    def is_past(self, claim: Claim) -> bool:
        """Whether a clear trend of a current record may no longer hold."""
        if self.ended or not (claim.is_trend and claim.mark.sure):
            return False
        if (recent := self.recent) is None:  # a turn would be among its serious caveats
            return claim.doubted and not marks.is_graded(claim.row)
        if claim.years and recent.years and claim.years[0] >= recent.years[0]:
            return False
        return recent.mark.kind != claim.mark.kind

    @property
    def since(self) -> str:
        """What to add to such a trend about the last years, if they were analysed."""
        if self.recent is None:
            return ""
        mark = self.recent.mark
        return f", but {mark.words} lately" if mark.sure else ", unclear lately"

    @property
    def status(self) -> str:
        """One of "meets", "fails" and "cannot tell", or "" without a guideline."""
        status = self.state and self.state.row.get("status")
        return str(status) if status in marks.STATES else ""

    @cached_property
    def statements(self) -> list[tuple[str, Claim]]:
        """The claims that make the answer, each with its label. No finding is there twice."""
        found = [("State", self.state)] if self.state else []
        found += [(period_label(period), claim) for period, claim in self.trends.items()]
        if self.recent:
            found.append(("Its last years" if self.ended else "Lately", self.recent))
        once: dict[str, tuple[str, Claim]] = {}
        for label, claim in found:
            once.setdefault(claim.finding, (label, claim))
        return list(once.values())

    @property
    def caveats(self) -> list[str]:
        """Those of the statements, each once, led by any that could overturn a finding."""
        return [caveat for _, caveat in self._ranked]

    @property
    def weighty(self) -> list[str]:
        """The caveats that are more than details."""
        return [caveat for is_detail, caveat in self._ranked if not is_detail]

    @cached_property
    def _ranked(self) -> list[tuple[bool, str]]:
        led = sorted(self.statements, key=lambda s: (not s[1].doubted, s[1] is not self.trend))
        found: dict[str, tuple[bool, str]] = {}
        for _, claim in led:
            details = claim.entry.published.details
            years = f"for {claim.span}" if claim.span else "over other years"
            about = "the state" if claim is self.state else f"the trend {years}"
            for caveat in claim.caveats:
                general = self.trend is None or caveat in self.trend.caveats
                text = caveat if general else f"{caveat} This concerns {about}."
                found.setdefault(caveat, (caveat in details, text))
        return sorted(found.values(), key=lambda pair: pair[0])

    @property
    def remarks(self) -> list[str]:
        """Sentences on how to read the statements together."""
        ended = f"Sampling ended in {self.ended}, so none of this describes the present."
        found = [ended] if self.ended else []
        if self.trend and self.recent and self.recent.is_trend:
            found.append(_long_and_recent(self.trend, self.recent))
        elif self.trend and self.trend.years and not (self.lately or self.ended):
            found.append("That is the net change. There is no trend for the last years alone.")
        return list(filter(None, found))

    @property
    def evidence(self) -> Iterator[tuple[Claim, str, list[str]]]:
        """Each other report, with when to quote it or why it differs, and its unsaid caveats."""
        said = {caveat for _, claim in self.statements for caveat in claim.caveats}
        quoted = {self.trend.measures} if self.trend else set()
        for claim in self.reports:
            if any(claim.entry is stated.entry for _, stated in self.statements):
                continue
            advice = ""
            if self.trend and claim.is_trend:
                advice = _advice(claim, self.trend, is_new=claim.measures not in quoted)
                quoted.add(claim.measures)
            elif self.trend and self.trend.is_trend and "curve" in claim.entry.published.series:
                advice = _curve_advice(self.trend)
            yield claim, advice, [caveat for caveat in claim.caveats if caveat not in said]
            said.update(claim.caveats)

    @property
    def quote(self) -> str:
        """Which of several reports' trends to quote, or "" if there is only one."""
        if self.trend is None or sum(claim.is_trend for claim in self.reports) < 2:
            return ""
        return f"Quote the answer above{_purpose(self.trend)}."


def claims_of(entry: Entry, title: str, better: str | None = None) -> list[Claim]:
    """A job's rows, or one empty claim if it has none."""
    published = entry.published
    if entry.status != DONE or not published.rows:
        return [Claim(entry, title, {}, [])]
    rows = zip(published.rows, published.caveats, published.doubts, strict=False)
    return [
        Claim(entry, title, row, caveats, doubted or _old_doubt(row), published.measures, better)
        for row, caveats, doubted in rows
    ]


def answer(
    record: Series, jobs: list[Entry], titles: Mapping[str, str], leaders: set[str], now: int
) -> Answer:
    """The answer from a record's jobs, in the templates' order.

    `leaders` are the templates that give trends anywhere in the folder, and `now` is the last
    year that it covers.
    """
    ways = (marks.better_way(entry.row) for entry in jobs)
    better = next(filter(None, ways), None) or better_direction(record.parameter)
    found = [claims_of(entry, titles[entry.template], better) for entry in jobs]
    tried = [claims for claims in found if claims[0].entry.template in leaders]
    headline = max(tried, key=lambda claims: any(c.is_trend for c in claims), default=[])
    headline.sort(key=lambda claim: -period_years(claim.period))
    series: dict[str, Any] = {}
    for entry in jobs:
        series |= {n: line for n, line in entry.published.series.items() if n not in series}
    last = record.dates[-1].item().year
    return Answer(
        record=record,
        ended=last if last < now - 1 else None,
        trends={claim.period: claim for claim in headline},
        recent=_recent(headline) if headline else None,
        state=next((claim for claims in found for claim in claims if claim.is_state), None),
        reports=[longest(claims) for claims in found],
        series=series,
    )


def longest(claims: Iterable[Claim]) -> Claim:
    """The one that stands for a report's rows: its trend over the longest period, or its first."""
    return max(claims, key=lambda claim: (claim.is_trend, period_years(claim.period)))


def period_years(period: str) -> float:
    """The length that a period's name stands for."""
    return int(period) if period.isdecimal() else math.inf if period == ALL_YEARS else 0


def period_label(period: str) -> str:
    """A period's name for a reader.

    >>> period_label("10"), period_label("all"), period_label("Since the upgrade")
    ('Last 10 years', 'All years', 'Since the upgrade')
    """
    if period.isdecimal():
        return f"Last {period} years"
    return "All years" if period == ALL_YEARS else period


def _old_doubt(row: Row) -> bool:
    """Version 1 had one doubt, and a key for it."""
    return "verdict" not in row and bool(row.get("serial_doubt"))


def _recent(headline: list[Claim]) -> Claim | None:
    """The recent trend that was published as such, or else the period that is most like one."""
    whole = longest(headline)
    if (lately := whole.entry.published.lately).get("row"):
        return replace(whole, **{name: lately[name] for name in ("row", "caveats", "doubted")})
    shorter = [c for c in headline if c.period.isdecimal() and c.is_trend]
    shorter = [claim for claim in shorter if claim.years != whole.years]
    return min(shorter, key=lambda claim: abs(int(claim.period) - _LATELY_YEARS), default=None)


def _long_and_recent(whole: Claim, recent: Claim) -> str:
    """Why the whole record and its last years read differently, if they do."""
    before, after = whole.mark, recent.mark
    if (before.tone, before.sure) == (after.tone, after.sure):
        return ""
    if before.tone and after.tone in ("", before.tone) and not after.sure:
        change = "rise" if whole.row["direction"] == "increasing" else "fall"
        lower, upper = (recent, whole) if change == "rise" else (whole, recent)
        top, bottom = number_in(lower.row, "rate_high"), number_in(upper.row, "rate_low")
        # Both rates are uncertain, so their intervals must lie apart.
        if before.sure and top is not None and bottom is not None and top < bottom:
            return f"The {change} of {whole.span} has slowed or stopped in {recent.span}."
        if after.tone:
            return "The last years point the same way, but on their own are too few to be sure."
        return "The last years on their own are too few to show which way it is going."
    return (
        f"These differ because their years do. Quote {whole.span or 'the first'} for the net "
        f"change, and {recent.span or 'the last'} for the latest course."
    )


def _curve_advice(headline: Claim) -> str:
    """Why a curve, which has no verdict, can read differently from the headline."""
    why = (
        "It can turn, or show no clear rise or fall, within a clear trend: a few years on their "
        "own tell less than all of them together."
        if headline.mark.sure
        else "It can show a rise or a fall where there is no clear trend: it follows the record's "
        "own swings, and a trend must be more than those."
    )
    return f"A curve is no test of a trend. {why} For the trend, quote the answer above."


def _agree(one: Mark, other: Mark) -> bool:
    if (one.tone, one.sure) != (other.tone, other.sure):
        return False
    if one.percent is None or other.percent is None:
        return True
    return math.isclose(one.percent, other.percent, rel_tol=_CLOSE_SHARE, abs_tol=_CLOSE_POINTS)


def _purpose(claim: Claim) -> str:
    meaning = f": {_MEANINGS[claim.measures]}" if claim.measures in _MEANINGS else ""
    return f" for {claim.measures}{meaning}" if claim.measures else ""


def _advice(claim: Claim, headline: Claim, *, is_new: bool) -> str:
    """How a report's trend stands to the headline, and what to quote it for."""
    quote = f" Quote it{_purpose(claim)}." if is_new and claim.measures else ""
    above = f"the {headline.span} trend above" if headline.span else "the trend above"
    if _agree(claim.mark, headline.mark):
        return f"This agrees with {above}.{quote}"
    unlike = []
    if claim.measures and headline.measures and claim.measures != headline.measures:
        unlike.append(f"measures {claim.measures} rather than {headline.measures}")
    # Water years and calendar years name the same samples a year apart.
    if any(abs(a - b) > 1 for a, b in zip(claim.years or (), headline.years or (), strict=False)):
        unlike.append(f"covers {claim.span}")
    return f"This differs from {above}, as it {listing([*unlike, 'uses another method'])}.{quote}"
