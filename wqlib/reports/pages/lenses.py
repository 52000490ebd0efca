"""How are our waters? The records seen by their trend over one period, or by their state."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from wqlib.data.text import count, listing
from wqlib.findings.categories import NO_TREND
from wqlib.findings.verdicts import CLEAR_TREND, NO_CHANGE, TOO_SHORT, WITHIN_SWINGS
from wqlib.reports.pages.answers import Answer, Claim, period_label, period_years
from wqlib.reports.pages.marks import (
    NOT_ANALYSED,
    STATES,
    Mark,
    is_graded,
    number_in,
    tally,
)
from wqlib.stats.fdr import adjusted_p

LATELY, STATE = "lately", "state"
_FALSE_DISCOVERY_RATE = 0.10
_COURSES = {
    "better": "Improving",
    "down": "Falling",
    "": "Unclear",
    "up": "Rising",
    "worse": "Degrading",
}
_COURSES_RUN = {
    "better": "Improved",
    "down": "Fallen",
    "": "Unclear",
    "up": "Risen",
    "worse": "Degraded",
}


@dataclass(frozen=True, eq=False)
class Lens:
    """One way to see every record: a matrix, a map, and their counts.

    Records that have ended keep their marks, and are left out of the counts.

    Attributes
    ----------
    name : str
        A period such as "10" or "all", or "lately", or "state".
    label : str
        The same for a reader.
    claim : callable
        Gives an answer's claim under this lens, or None.
    leads : bool
        Whether it is the first, which says what holds for them all.
    """

    name: str
    label: str
    answers: list[Answer]
    claim: Callable[[Answer], Claim | None]
    leads: bool = False

    def mark(self, answer: Answer) -> Mark:
        """A record's mark under this lens. It says so if the last years do not bear it out."""
        if (claim := self.claim(answer)) is None:
            return NOT_ANALYSED
        mark = claim.mark
        return replace(mark, words=mark.past + answer.since) if answer.is_past(claim) else mark

    @cached_property
    def analysed(self) -> list[tuple[Answer, Claim]]:
        """Each record that has a result, with that result."""
        return [(answer, claim) for answer, claim in self._claims if claim and claim.mark.analysed]

    @cached_property
    def current(self) -> list[Claim]:
        """The results of the records that are still sampled."""
        return [claim for answer, claim in self.analysed if not answer.ended]

    @cached_property
    def key(self) -> list[Mark]:
        """Each kind of mark that some record has."""
        marks = (claim.mark if claim else NOT_ANALYSED for _, claim in self._claims)
        return [mark for mark, _ in tally(marks)]

    @cached_property
    def by_parameter(self) -> dict[str, list[tuple[Mark, int]]]:
        """How many current records have each mark, for each parameter; the fullest first."""
        groups: dict[str, list[Mark]] = {}
        for claim in self.current:
            groups.setdefault(str(claim.entry.parameter), []).append(claim.mark)
        return {p: tally(groups[p]) for p in sorted(groups, key=lambda p: (-len(groups[p]), p))}

    @cached_property
    def graded(self) -> bool:
        """Whether the marks give the confidence in the direction, and not the verdict."""
        return any(claim.is_trend and is_graded(claim.row) for _, claim in self.analysed)

    @cached_property
    def has_both(self) -> bool:
        """Whether a verdict stands beside any of those."""
        return any(claim.mark.beside for _, claim in self.analysed)

    @property
    def headline(self) -> str:
        """The counts that matter most, in a sentence."""
        if not self.current:
            return "No record that is still sampled has a result."
        kind = "current record" if any(answer.ended for answer in self.answers) else "record"
        if len(self.current) == 1:
            answer, claim = next(pair for pair in self.analysed if not pair[0].ended)
            return f"For the one {kind}, {claim.entry.id.subject}: {self.mark(answer).words}."
        return f"Of {count(len(self.current), kind)}{self._counted()}."

    @property
    def qualifications(self) -> list[str]:
        """The sentences that account for the other records."""
        doubted = sum(claim.doubted for claim in self.current)
        ended = sum(bool(answer.ended) for answer in self.answers)
        left = len(self.answers) - ended - len(self.current)
        lack = (
            "no guideline or too few samples" if self.name == STATE else "no trend for these years"
        )
        notes = [
            *_said(doubted, "finding has", "findings have", "a serious caveat (*)"),
            *_said(left, "more record has", "more records have", lack),
        ]
        if self.leads and ended:
            notes.append(f"no count includes the {count(ended, 'record')} no longer sampled")
        others = self._others() if len(self.current) > 1 else ()
        return [*others, *_sentence("Note that", notes)]

    @property
    def against_state(self) -> dict[str, dict[str, int]]:
        """By status and then by course, how many current records there are."""
        return {}

    @cached_property
    def _is_past(self) -> bool:
        """Whether the counts and the key would be untrue of some record's present."""
        return any(one.is_past(claim) for one in self.answers if (claim := self.claim(one)))

    @cached_property
    def _claims(self) -> list[tuple[Answer, Claim | None]]:
        claims = [(answer, self.claim(answer)) for answer in self.answers]
        if not self._is_past:
            return claims
        return [(answer, claim and replace(claim, is_past=True)) for answer, claim in claims]

    def _counted(self) -> str:
        raise NotImplementedError

    def _others(self) -> Iterator[str]:
        raise NotImplementedError


class _Trends(Lens):
    @property
    def against_state(self) -> dict[str, dict[str, int]]:
        pairs = Counter(
            (answer.status, claim.mark.tone if claim.mark.sure else "")
            for answer, claim in self.analysed
            if answer.status and not answer.ended
        )
        statuses, tones = {status for status, _ in pairs}, {tone for _, tone in pairs}
        shown = [tone for tone in _COURSES if tone in {*tones, "better", "", "worse"}]
        return {
            status: {self._courses[tone]: pairs[status, tone] for tone in shown}
            for status in STATES
            if status in statuses
        }

    @property
    def _courses(self) -> dict[str, str]:
        return _COURSES_RUN if self._is_past else _COURSES

    @property
    def _verbs(self) -> tuple[str, str]:
        return ("has", "have") if self._is_past else ("is", "are")

    @cached_property
    def _sure(self) -> Counter[str]:
        return Counter(claim.mark.tone for claim in self.current if claim.mark.sure)

    @cached_property
    def _neutral(self) -> bool:
        return all(claim.better == "neither" for claim in self.current)

    def _counted(self) -> str:
        how = "highly likely" if self.graded else "clearly"
        return ", " + listing(
            f"{_some(self._sure[tone], *self._verbs)} {how} {self._courses[tone].lower()}"
            for tone in (("up", "down") if self._neutral else ("better", "worse"))
        )

    def _others(self) -> Iterator[str]:
        neutral = 0 if self._neutral else self._sure["up"] + self._sure["down"]
        moving = f"{self._courses['up']} or {self._courses['down']}".lower()
        rest = _said(neutral, *self._verbs, f"{moving} where neither way is known to be better")
        verdicts = Counter(claim.row.get("verdict") for claim in self.current)
        if self.graded:
            leaning = sum(bool(c.mark.tone) and not c.mark.sure for c in self.current)
            rest += _said(leaning, "only leans", "only lean", "one way")
            rest += _said(sum(not c.mark.tone for c in self.current), "shows", "show", NO_TREND)
        else:
            changed = "changed within its own", "changed within their own"
            rest += _said(verdicts[WITHIN_SWINGS], *changed, "swings")
            rest += _said(verdicts[NO_CHANGE], "shows", "show", NO_CHANGE)
            rest += _said(verdicts[TOO_SHORT], "is", "are", "too short to tell")
        yield from _sentence("Of the rest," if self._sure else "In all,", rest)
        if self.graded:
            clear = _said(verdicts[CLEAR_TREND], "has", "have", "a clear trend")
            yield from _sentence("Allowing for each record's own swings,", clear)
        yield from self._chance()

    def _chance(self) -> Iterator[str]:
        """Among many records, some look clear by chance."""
        plain, robust = (
            [number_in(c.row, p) for c in self.current] for p in ("p_value", "p_robust")
        )
        clear = [claim.row.get("verdict") == CLEAR_TREND for claim in self.current]
        if len(clear) < 2 or not any(clear) or None in plain:
            return
        both = [max(p or 0, 1 if q is None else q) for p, q in zip(plain, robust, strict=True)]
        firm = int(((adjusted_p(both) < _FALSE_DISCOVERY_RATE) & clear).sum())
        if firm < (total := sum(clear)):
            some = f"{total - firm:,}" if firm else "any"
            doubtful = f"{some} of the {total:,} clear trends" if total > 1 else "one clear trend"
            yield f"With so many records tested, {doubtful} could be down to chance."


class _States(Lens):
    @cached_property
    def _statuses(self) -> Counter[str]:
        return Counter(claim.row.get("status", "") for claim in self.current)

    def _counted(self) -> str:
        if not self._statuses.keys() & STATES.keys():
            bands = tally(claim.mark for claim in self.current)
            return ", " + listing(f"{count(n, 'is', 'are')} in {mark.words}" for mark, n in bands)
        meet = _some(self._statuses["meets"], "meets", "meet")
        fail = _some(self._statuses["fails"], "fails", "fail")
        return f" with guidelines, {meet} them and {fail}"

    def _others(self) -> Iterator[str]:
        unsure = self._statuses["cannot tell"]
        yield from _sentence("Of the rest,", _said(unsure, "is", "are", "too uncertain to judge"))


def lenses(answers: list[Answer]) -> list[Lens]:
    """A lens for each period, longest first; for the last years; and for the state."""
    periods = {p for answer in answers for p, claim in answer.trends.items() if claim.row}
    found: list[Lens] = [
        _Trends(period, period_label(period), answers, _over(period))
        for period in sorted(periods, key=lambda period: (-period_years(period), period))
    ]
    if len(found) == 1 and any(answer.recent for answer in answers):
        found.append(_Trends(LATELY, "Lately", answers, lambda answer: answer.lately))
    state = _States(STATE, "State", answers, lambda answer: answer.state)
    found += [state] if state.analysed else []
    return [replace(lens, leads=not place) for place, lens in enumerate(found)]


def needing_attention(answers: list[Answer]) -> list[tuple[Answer, str]]:
    """The current records that fail a guideline or are degrading, the worst first, and why."""
    found = [(*concern, answer) for answer in answers if (concern := _concern(answer))]
    found.sort(key=lambda one: one[0])
    return [(answer, reason) for _, reason, answer in found]


def _concern(answer: Answer) -> tuple[tuple[int, float, bool, float], str] | None:
    """A key to sort by, and the reason."""
    if answer.ended:
        return None
    fails, recent = answer.status == "fails", answer.recent
    worse = next((c for c in (recent, answer.trend) if c and c.mark.kind == "worse3"), None)
    better = any(c.mark.kind == "better3" for c in (recent or answer.trend,) if c)
    excess = (number_in(answer.state.row, "excess") or 0) if answer.state and fails else 0
    if worse is None:
        reason = "Fails a guideline, but is improving" if better else "Fails a guideline"
        return ((5 if better else 2, -excess, False, 0), reason) if fails else None
    rank = {"worse": 0, "better": 3}.get(recent.mark.tone, 1) if recent else 0
    verb, course = "is", "degrading"
    if answer.is_past(worse):
        verb, course = "has", f"degraded over all years{answer.since}"
    reason = f"Fails a guideline, and {verb} {course}" if fails else course.capitalize()
    speed = abs(worse.mark.percent or 0)
    return (rank + (0 if fails else 3), -excess, worse.doubted, -speed), reason


def _over(period: str) -> Callable[[Answer], Claim | None]:
    """A job that gave no rows stands for every period."""

    def claim(answer: Answer) -> Claim | None:
        missing = answer.trend if answer.trend and not answer.trend.row else None
        return answer.trends.get(period, missing)

    return claim


def _some(n: int, singular: str, plural: str) -> str:
    return count(n, singular, plural) if n else f"none {singular}"


def _said(n: int, singular: str, plural: str, rest: str) -> list[str]:
    return [f"{count(n, singular, plural)} {rest}"] if n else []


def _sentence(opening: str, clauses: list[str]) -> list[str]:
    return [f"{opening} {listing(clauses)}."] if clauses else []
