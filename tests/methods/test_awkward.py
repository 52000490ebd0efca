"""Every analysis answers an awkward record in sound words, or refuses it with a DataError."""

import contextlib
import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import wqlib as wq

pytestmark = pytest.mark.filterwarnings("error")


def network(change=lambda samples: samples, **options):
    data = wq.simulate(**{"years": 12, "flow_slope": 0.2, "sites": 2, "seed": 1} | options)
    return dataclasses.replace(data, samples=change(data.samples).reset_index(drop=True))


def with_values(change):
    return network(lambda samples: samples.assign(value=change(samples["value"])))


AWKWARD = {
    "one sample": lambda: network(lambda s: s.groupby("site").head(1)),
    "five samples": lambda: network(lambda s: s.groupby("site").head(5)),
    "one day": lambda: network(lambda s: s.assign(date=s["date"].iloc[0])),
    "one year": lambda: network(years=1),
    "twice a day": lambda: network(lambda s: pd.concat([s, s.assign(value=1.1 * s["value"])])),
    "long gap": lambda: network(lambda s: s[~s["date"].dt.year.between(2006, 2025)], years=30),
    "before 1970": lambda: network(first_year=1895),
    "constant": lambda: with_values(lambda v: 0 * v + 2),
    "zeros": lambda: with_values(lambda v: v.where(v > 1.2, 0)),
    "negative": lambda: with_values(lambda v: v - 1),
    "huge": lambda: with_values(lambda v: 1e30 * v),
    "all censored": lambda: network(limit=99),
    "mostly censored": lambda: network(limit=1.8),
}
OF_A_RECORD = [
    wq.summary,
    wq.trend,
    lambda record: wq.trend(record, method="lwp", adjust="loess"),
    lambda record: wq.flow_effect(wq.trend(record)),
    lambda record: wq.detectable_trend(wq.trend(record)),
    lambda record: wq.power_study(record, trials=20, years=5, max_years=6),
    wq.load_trend,
    lambda record: wq.jackknife_test(wq.wrtds(record)),
]
OF_A_DATASET = [
    wq.regional_trend,
    lambda data: wq.regional_trend(data, adjust="partial"),
    lambda data: wq.multivariate_trend(
        wq.Dataset(data.samples.assign(site="Lake", parameter=data.samples["site"]))
    ),
]


@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_record_gets_words_or_a_refusal(case):
    data = AWKWARD[case]()
    said = wq.trends(data)["finding"].tolist()
    for given, analyses in [(data.record("Simulated 1"), OF_A_RECORD), (data, OF_A_DATASET)]:
        for analysis in analyses:
            with contextlib.suppress(wq.DataError):
                result = analysis(given)
                said += [result.finding, *result.caveats]
    assert [text for text in said if re.search(r"\b(nan|inf|None)\b| –", text)] == []


def test_a_dataset_of_one_record_serves_as_that_record():
    data = network(sites=1)
    for analysis in (wq.summary, wq.trend, wq.load_trend, wq.wrtds):
        assert analysis(data).finding == analysis(data.record()).finding


@pytest.mark.parametrize("name", [*(f"plot.{name}" for name in wq.plot.__all__), "flow_effect"])
def test_the_wrong_kind_of_argument_is_named(name):
    function = getattr(wq.plot, name[5:]) if "." in name else getattr(wq, name)
    with pytest.raises(wq.DataError, match="Expected"):
        function([1, 2, 3])


def test_numpy_values_and_whole_floats_serve_as_options():
    record = wq.simulate(sites=np.int64(1), years=12.0, limit=0.8, seed=np.int64(1)).record()
    options = {"seed": 1, "first_month": 7, "start": 2002, "hi_censor": True, "strict": False}
    options |= {"coverage": [0.8, 0.8], "method": "lwp"}
    expected = wq.trend(record, **options).finding
    assert wq.trend(record, **{k: np.array(v)[()] for k, v in options.items()}).finding == expected
    assert wq.trend(record, **options | {"first_month": 7.0}).finding == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [("years", 2.5), ("seed", -1), ("sites", 0), ("sd", "a"), ("percent_per_year", -100),
     ("limit", "a"), ("step", 3), ("serial", 1)],
)  # fmt: skip
def test_the_simulator_names_a_bad_option(name, value):
    with pytest.raises(wq.DataError, match=f"{name} cannot be"):
        wq.simulate(**{name: value})


def test_nothing_is_said_to_fall_by_more_than_all_of_it():
    data = network(percent_per_year=-60)
    site = wq.trend(data.record("Simulated 1"))
    assert site.percent_per_year < -100
    for result in (site, wq.regional_trend(data)):
        assert result.rate == pytest.approx(-60, abs=2)
        assert "fell by 6" in result.finding


def test_a_median_below_the_limit_leaves_the_rate_true():
    data = wq.simulate(sites=3, years=20, percent_per_year=-2, limit=1.2)
    for result in (wq.trend(data.record("Simulated 1")), wq.regional_trend(data)):
        assert result.rate_low < -2 < result.rate_high
        assert "% a year" in result.finding


def test_a_curve_pulled_by_an_outlier_is_flagged():
    sound = network(sites=1)
    spiked = network(lambda s: s.assign(value=s["value"].mask(s.index == 70, 1e4)), sites=1)
    for data, flagged in [(sound, False), (spiked, True)]:
        assert ("adds scatter" in " ".join(wq.trend(data, adjust="loess").caveats)) == flagged


def test_the_partial_test_is_worded_as_in_the_table():
    effect = wq.flow_effect(wq.trend(wq.read("wqlib:demo").record("Alder River", "Nitrate")))
    assert effect.table().set_index("Trend").loc["Partial test", "Verdict"] in effect.caveats[-1]


def test_a_stand_in_lies_below_a_negative_limit(make_record):
    assert wq.summary(make_record("<-2 <-2 <-2 1 2")).median < -2


def test_a_wild_extrapolation_is_doubted_in_the_finding_itself():
    july = network(lambda s: s[s["date"].dt.month == 7], samples_per_year=120)
    for data, doubted in [(network(), False), (july, True)]:
        fit = wq.wrtds(data.record("Simulated 1"))
        for result in (fit, wq.jackknife_test(fit)):
            assert ("exceed every sample" in result.finding) == doubted


def test_the_row_says_how_its_finding_is_qualified():
    table = pd.concat(
        wq.trends(wq.simulate(sites=30, serial=0.7, parameter=name)) for name in ("Nitrate", "pH")
    )
    for flags, words in [
        (table["verdict"] == "within swings", "own swings"),
        (table["percent_applies"], "% a year"),
    ]:
        assert flags.tolist() == table["finding"].str.contains(words).tolist()
        assert flags.nunique() == 2


def test_a_refusal_counts_the_samples_as_well_as_the_values():
    with pytest.raises(wq.InsufficientDataError, match="its 12 samples in 1 year give 2 distinct"):
        wq.trend(network(sites=1, years=1), increment="halfyear")
