"""The answer for each record and the counts of them all, from rows that any template may give."""

from pathlib import Path

import pandas as pd
import pytest

import wqlib as wq
from wqlib.reports.folder.manifest import Entry, Manifest
from wqlib.reports.pages.marks import state_mark, trend_mark
from wqlib.reports.pages.overview import Overview

CLEAR, SWINGS, FLAT = "clear trend", "within swings", "no clear change"


def trend(rate, verdict=CLEAR, years=(2001, 2020), reach=1, **more):
    return {
        "verdict": verdict,
        "direction": "increasing" if rate > 0 else "decreasing",
        "rate": rate,
        "rate_low": rate - reach,
        "rate_high": rate + reach,
        "first_year": years[0],
        "last_year": years[1],
        "finding": f"It moved {rate} from {years[0]}.",
        **more,
    }


def lately(rate, verdict=CLEAR, caveats=(), doubted=False, **more):
    row = trend(rate, verdict, (2011, 2020), period="10", **more)
    return {"lately": {"row": row, "caveats": list(caveats), "doubted": doubted}}


def job(site, row, template="b", parameter="Nitrate", **more):
    status = "done" if row else "skipped"
    return Entry(template, site, parameter, status, "Too few.", row=row, more=more)


def state(site, status, **more):
    return job(site, {"status": status, "band": "", "finding": f"It {status}."} | more, "a")


def overview(*jobs, ends=None):
    """The templates rank by name. Each record runs from 2001 to 2020, or to its site's end."""
    samples = [
        (site, pd.Timestamp(year, 6, 1), parameter, 1.0, "", "mg/L")
        for site, parameter in {job.id[1:] for job in jobs}
        for year in (2001, (ends or {}).get(site, 2020))
    ]
    columns = ["site", "date", "parameter", "value", "remark", "unit"]
    manifest = Manifest(
        templates={job.template: {"title": job.template, "order": 1} for job in jobs},
        jobs={job.id: job for job in jobs},
    )
    return Overview(manifest, wq.Dataset(pd.DataFrame(samples, columns=columns)), Path())


def answer(*jobs, **options):
    return overview(*jobs, **options).answers["A", jobs[0].parameter]


@pytest.mark.parametrize(
    ("row", "better", "expected"),
    [
        (trend(2), "lower", ("worse3", "▲ +2.0%", "degrading")),
        (trend(2), "higher", ("better3", "▲ +2.0%", "improving")),
        (trend(-2), "lower", ("better3", "▼ −2.0%", "improving")),
        (trend(-2), "neither", ("down3", "▼ −2.0%", "falling")),
        (trend(2), None, ("up3", "▲ +2.0%", "rising")),
        (trend(2, outlook="improving"), None, ("better3", "▲ +2.0%", "improving")),
        (trend(-2, outlook="degrading"), None, ("worse3", "▼ −2.0%", "degrading")),
        (trend(-2, SWINGS), "higher", ("worse1", "▽ −2.0%", "worse, within swings")),
        (trend(2, FLAT), "lower", ("flat", "○", FLAT)),
        (trend(2, "too short"), "lower", ("unsure", "△", "too short to tell")),
        (
            trend(1) | {"rate": None, "slope": 0.02, "unit": "°C"},
            None,
            ("up3", "▲ +0.020 °C", "rising"),
        ),
        (trend(1) | {"rate": -0.1}, None, ("up3", "▲", "rising")),
        ({"verdict": CLEAR}, None, ("unsure", "◆", CLEAR)),
        ({"verdict": "guilty", "rate": "high"}, None, ("none", "–", "not analysed")),
        (
            {"direction": "decreasing", "confidence": 0.93, "percent_per_year": -3},
            "lower",
            ("better2", "▼▼ −3.0%", "very likely decreasing"),
        ),
        ({"direction": "decreasing", "confidence": 0.6}, "lower", ("flat", "○", "no clear trend")),
    ],
)
def test_a_mark_gives_verdict_direction_and_outlook(row, better, expected):
    mark = trend_mark(row, better)
    assert (mark.kind, mark.label, mark.words) == expected


def test_an_agencys_category_leads_with_the_verdict_beside_it():
    more = {"confidence": 0.99, "percent_per_year": 5, "category": "very likely degrading"}
    mark = trend_mark(trend(2, SWINGS, method="lwp", **more), "lower")
    assert (mark.label, mark.words, mark.beside) == ("▲▲▲ +5.0%", more["category"], SWINGS)


@pytest.mark.parametrize(
    ("status", "band", "place", "kind", "words"),
    [
        ("meets", "", None, "better3", "meets"),
        ("meets", "A", 0, "better3", "band A"),
        ("meets", "C", 0.67, "better1", "band C"),
        ("fails", "A", 0, "worse3", "fails: band A"),
        ("fails", "worse than C", 1, "worse3", "fails: worse than C"),
        ("", "", None, "none", "no guideline"),
    ],
)
def test_a_state_is_marked_by_its_status_and_band(status, band, place, kind, words):
    mark = state_mark({"status": status, "band": band, "band_place": place})
    assert (mark.kind, mark.words) == (kind, words)


def test_the_first_template_with_a_trend_is_the_headline_and_the_rest_are_evidence():
    found = answer(
        state("A", "meets"),
        job("A", {}, "b"),
        job("A", trend(2), "c", measures="concentration", **lately(1)),
        job("A", trend(2.1), "d", measures="flow-normalised load"),
        job("A", trend(5, years=(2005, 2020)), "e", measures="load"),
        job("A", trend(2, SWINGS, (2002, 2020)), "f", measures="load"),
    )
    assert [(label, claim.title) for label, claim in found.statements] == [
        ("State", "a"),
        ("All years", "c"),
        ("Lately", "c"),
    ]
    assert "above for concentration" in found.quote
    advice = {claim.title: text for claim, text, _ in found.evidence}
    assert list(advice) == ["b", "d", "e", "f"] and not advice["b"]
    assert "agrees" in advice["d"] and "Quote it for flow-normalised load" in advice["d"]
    for words in "differs", "load rather than concentration", "covers 2005–2020":
        assert words in advice["e"]
    assert "differs" in advice["f"] and "covers" not in advice["f"] and "Quote" not in advice["f"]


def test_a_users_choice_of_the_better_way_colours_the_evidence_too():
    found = answer(job("A", trend(2, outlook="improving")), job("A", trend(2), "c"))
    assert [claim.mark.words for claim in found.reports] == ["improving", "improving"]
    assert answer(job("A", trend(2))).trend.mark.words == "degrading"
    assert answer(job("A", trend(2, outlook=""))).trend.mark.words == "rising"


def test_each_caveat_is_said_once_and_the_one_that_could_overturn_comes_first():
    recent = lately(1, caveats=["Method.", "Gaps."], doubted=True)
    found = answer(
        job("A", trend(2), caveats=[["Gaps.", "Outlier."]], **recent),
        job("A", trend(2), "c", caveats=[["Outlier.", "Floods."]]),
        job("A", trend(2), "d", caveats=[["Floods."]]),
    )
    assert found.caveats == ["Method. This concerns the trend for 2011–2020.", "Gaps.", "Outlier."]
    assert [caveats for *_, caveats in found.evidence] == [["Floods."], []]


def test_a_detail_never_leads_the_caveats():
    detailed = job("A", trend(2), caveats=[["Thinned."]], details=["Thinned."])
    assert not answer(detailed).weighty
    found = answer(detailed, state("A", "meets", caveats="Few."))
    assert found.weighty and found.caveats == ["Few. This concerns the state.", "Thinned."]


@pytest.mark.parametrize(
    ("whole", "recent", "words"),
    [
        (trend(3), lately(2), ""),
        (trend(3), lately(-2), "differ because their years do"),
        (trend(0.1, FLAT), lately(2), "differ because their years do"),
        (trend(3, SWINGS), lately(0.5, FLAT, reach=1.4), "too few to show which way"),
        (trend(3), lately(0.5, FLAT, reach=1.4), "rise of 2001–2020 has slowed or stopped"),
        (trend(3), lately(0.5, FLAT, reach=1.6), "too few to show which way"),
        (trend(-3), lately(-0.5, FLAT, reach=1.6), "too few to show which way"),
        (trend(-3), lately(-0.5, FLAT, reach=1.4), "fall of 2001–2020 has slowed or stopped"),
        (trend(-3), lately(-5, SWINGS, reach=6), "point the same way"),
    ],
)
def test_a_recent_trend_that_reads_differently_is_explained(whole, recent, words):
    remarks = answer(job("A", whole, **recent)).remarks
    assert (words in remarks[0]) if words else not remarks


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (lately(2), "degrading"),
        (lately(2, SWINGS), "degraded, unclear lately"),
        (lately(-2, FLAT), "degraded, unclear lately"),
        (lately(-2), "degraded, but improving lately"),
        ({"doubts": [True]}, "degraded"),
        ({}, "degrading"),
    ],
)
def test_a_trend_is_in_the_present_tense_only_if_the_last_years_bear_it_out(more, words):
    view = overview(job("A", trend(2), **more), job("B", trend(2), **lately(2)))
    whole, tense = view.lenses[0], words.partition(",")[0]
    assert [whole.mark(one).words for one in view.answers.values()] == [words, "degrading"]
    assert whole.headline.endswith(f"clearly {tense}.")
    assert [mark.words for mark in whole.key] == [tense]
    assert {one.site: why for one, why in view.attention}["A"].startswith(tense.capitalize())


@pytest.mark.parametrize(
    ("verdict", "words"), [(CLEAR, "within a clear trend"), (FLAT, "where there is no clear trend")]
)
def test_a_curve_says_why_it_can_differ_from_the_verdict(verdict, words):
    curve = job("A", {"finding": "It fell."}, "c", series={"curve": {"value": [1]}})
    [(_, advice, _)] = answer(job("A", trend(2, verdict)), curve).evidence
    assert words in advice and "quote the answer above" in advice


def test_the_scope_is_what_is_reported_and_not_all_of_the_data():
    jobs = job("A", trend(2)), job("B", trend(2)), job("B", trend(2), parameter="pH")
    view = overview(*jobs, ends={"A": 2010})
    assert view.scope == "2 parameters at 2 sites, 2001 to 2020"
    for kept in jobs[0], job("A", {}, parameter=None):
        part = Manifest(templates=view.manifest.templates, jobs={kept.id: kept})
        assert Overview(part, view.data, Path()).scope == "1 parameter at 1 site, 2001 to 2010"


def test_the_failure_furthest_beyond_its_limit_comes_first():
    excesses = {"A": None, "B": 0.1, "C": 0.8}
    view = overview(*(state(site, "fails", excess=x) for site, x in excesses.items()))
    assert [one.site for one, _ in view.attention] == ["C", "B", "A"]


def test_periods_become_lenses_and_the_one_nearest_ten_years_speaks_for_the_present():
    rows = [trend(-2, years=(2021 - n, 2020), period=str(n)) for n in (5, 10)]
    view = overview(job("A", rows[0], rows=[rows[1], trend(2, period="all")]), job("B", {}))
    assert [lens.label for lens in view.lenses] == ["All years", "Last 10 years", "Last 5 years"]
    one, skipped = view.answers.values()
    words = [lens.mark(one).words for lens in view.lenses]
    assert words == ["degraded, but improving lately", "improving", "improving"]
    assert (one.trend.span, one.lately.span) == ("2001–2020", "2011–2020")
    assert {lens.claim(skipped).finding for lens in view.lenses} == {"Too few."}


def test_lately_is_a_short_records_own_trend_but_never_a_long_ones():
    view = overview(
        job("A", trend(2), **lately(-2)),
        job("B", trend(2, years=(2007, 2020))),
        job("C", trend(2, years=(2006, 2020))),
    )
    words = [view.lenses[1].mark(one).words for one in view.answers.values()]
    assert words == ["improving", "degrading", "not analysed"]
    assert "1 more record has no trend" in view.lenses[1].qualifications[-1]
    assert not view.answers["B", "Nitrate"].remarks
    assert "no trend for the last years" in view.answers["C", "Nitrate"].remarks[0]


def test_a_record_that_has_ended_is_said_to_have_and_is_not_counted():
    ends = {"A": 2018, "B": 2019, "C": 2020}
    view = overview(*(job(s, trend(2, years=(2001, y))) for s, y in ends.items()), ends=ends)
    assert [one.ended for one in view.answers.values()] == [2018, None, None]
    assert "ended in 2018" in view.answers["A", "Nitrate"].remarks[0]
    assert view.lenses[0].headline.startswith("Of 2 current records, none is clearly improving")
    assert "no longer sampled" in view.lenses[0].qualifications[-1]
    assert [one.site for one, _ in view.attention] == ["B", "C"]


def test_a_record_that_outlasts_the_period_asked_for_has_not_ended():
    jobs = [job(site, trend(2, years=(2001, 2010))) for site in "AB"]
    assert answer(*jobs, ends={"A": 2012}).ended is None


def test_the_counts_account_for_every_record():
    rows = [trend(-2), trend(-3), trend(2), trend(1, SWINGS), trend(1, FLAT), trend(1, "too short")]
    jobs = [job(site, row) for site, row in zip("ABCDEF", rows, strict=True)]
    states = [state("A", "meets"), state("B", "fails"), state("C", "fails"), state("D", "fails")]
    view = overview(*jobs, job("A", trend(1), parameter="Calcium", doubts=[True]), *states)
    trends, statuses = view.lenses
    assert trends.headline == "Of 7 records, 2 have clearly improved and 1 has clearly degraded."
    rest, notes = trends.qualifications
    for words in "1 has risen or fallen", "1 changed within its", "1 shows no", "1 is too short":
        assert words in rest
    assert "1 finding has a serious caveat" in notes
    assert statuses.headline == "Of 4 records with guidelines, 1 meets them and 3 fail."
    assert trends.against_state == {
        "meets": {"Improved": 1, "Unclear": 0, "Degraded": 0},
        "fails": {"Improved": 1, "Unclear": 1, "Degraded": 1},
    }


def test_clear_trends_are_weighed_against_the_number_of_records():
    # Benjamini and Hochberg at 10%: of four sorted values, only 0.02 is under its i / 4 × 0.1.
    tested = [(CLEAR, 0.02), (CLEAR, 0.06), (SWINGS, 0.5), (SWINGS, 0.9)]
    rows = [trend(2, verdict, p_value=0.001, p_robust=p) for verdict, p in tested]
    view = overview(*(job(site, row) for site, row in zip("ABCD", rows, strict=True)))
    assert "1 of the 2" in view.lenses[0].qualifications[-1]


def test_attention_goes_first_to_what_fails_and_is_getting_worse():
    view = overview(
        *(state(site, "fails") for site in ("both", "fails", "mending")),
        job("both", trend(1)),
        job("fails", trend(1, FLAT)),
        job("mending", trend(-2)),
        job("fast", trend(0.1, FLAT), **lately(5)),
        job("slow", trend(2), **lately(2)),
        job("stalled", trend(9), **lately(0.1, FLAT)),
        job("turned", trend(9), **lately(-2)),
        job("swings", trend(9, SWINGS)),
        job("good", trend(-9)),
    )
    order = ["both", "fails", "fast", "slow", "stalled", "mending", "turned"]
    assert [one.site for one, _ in view.attention] == order
    assert "but improving lately" in view.attention[-1][1]


def test_rows_of_version_1_are_counted_by_their_confidence():
    old = {"direction": "increasing", "confidence": 0.99, "outlook": "degrading"}
    view = overview(job("A", old | {"serial_doubt": True}), job("B", old | {"confidence": 0.8}))
    assert view.lenses[0].headline.endswith("and 1 is highly likely degrading.")
    assert [one.trend.doubted for one in view.answers.values()] == [True, False]
