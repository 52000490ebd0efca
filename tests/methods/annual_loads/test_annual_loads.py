import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wqlib as wq
from studies.annual_loads import compare, record_of, river, score, simulated
from wqlib.data.calendar import decimal_year
from wqlib.methods.annual_loads.model import Process, regressors

DAILY = river(4, 0.3, seed=0)
SAMPLED = DAILY[13::26]


def loads(daily=DAILY, sampled=SAMPLED, censored=0):
    return wq.annual_loads(record_of(daily, sampled, censored))


def with_flow(days, flow):
    return DAILY.assign(flow=DAILY["flow"].mask(DAILY.index.isin(days), flow))


def failed(result):
    return {check.name for check in result.checks if not check.met}


def test_the_sparse_model_is_the_dense_one():
    daily, sampled = DAILY[:400], np.arange(3, 400, 11)
    design, v = regressors(decimal_year(daily["date"]), np.log(daily["flow"].to_numpy()))
    gap, h = np.abs(np.subtract.outer(daily.index.to_numpy(), np.arange(400))), np.exp(0.2 * v)
    dense = design @ design.T + np.outer(h, h) * (0.7 * 0.8**gap + 0.3 * 0.99**gap)
    dense += 0.09 * np.outer(v, v) * 0.99**gap
    known, y = dense[np.ix_(sampled, sampled)], np.log(daily["value"].to_numpy()[sampled])
    process = Process(design, v, sampled, 0.2)
    assert_allclose(process.solve(y), np.linalg.solve(known, y), atol=1e-8)
    assert process.log_det == pytest.approx(np.linalg.slogdet(known)[1])

    draws = process.through(np.tile(y, (2000, 1)), np.ones(2000), np.random.default_rng(0))
    weights = np.linalg.solve(known, dense[sampled]).T
    variance = np.diag(dense - weights @ dense[sampled]).clip(0)
    assert (np.abs(draws.mean(axis=0) - weights @ y) < 4.5 * (variance / 2000) ** 0.5 + 1e-6).all()
    assert_allclose(draws.var(axis=0), variance, rtol=0.15, atol=1e-6)


def test_a_river_sampled_every_day_gives_its_true_load():
    table = compare(DAILY[:730], record_of(DAILY[:730], DAILY[:730]))
    for column in ("load", "low", "high"):
        assert_allclose(table[column], table["truth"], rtol=1e-6)


@pytest.mark.parametrize("censored", [0, 0.4])
def test_intervals_hold_the_truth(censored):
    scores = simulated(4, 0.3, 8, censored)
    assert 78 < scores.loc["quarter", "coverage"] < 98
    assert abs(scores.loc["quarter", "bias"]) < 5


@pytest.mark.parametrize("years", [(1966, 1970), (1975, 1979)])
def test_a_real_river_sampled_monthly(shared, years):
    file = shared / "data" / "fraser" / "fraser-hope-sediment.csv"
    daily = pd.read_csv(file, parse_dates=["date"]).rename(columns={"suspended_sediment": "value"})
    daily = daily[daily["date"].between(f"{years[0] - 1}-10-01", f"{years[1]}-09-30")]
    records = (record_of(daily, daily[daily["date"].dt.day == day]) for day in range(1, 29, 3))
    coverage, bias, width = score(compare(daily, record) for record in records).loc["year"]
    assert coverage >= 80
    assert abs(bias) < 6
    assert width < 1.7


def test_a_seed_repeats():
    record = record_of(DAILY, SAMPLED, 0.2)
    first, again, other = (wq.annual_loads(record, seed=seed).annual() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("unit", "factor", "load_unit"), [("ug/L", 1e-3, "kg"), ("cfu/100 mL", 1e7, "organisms")]
)
def test_units_and_yields(unit, factor, load_unit):
    samples = SAMPLED.assign(site="River", parameter="X", remark="", unit=unit)
    data = wq.Dataset(
        samples.reset_index(drop=True),
        daily_flow=DAILY[["date", "flow"]].assign(site="River", filled=False),
        sites=pd.DataFrame({"drainage_area": [50.0]}, pd.Index(["River"], name="site")),
    )
    result, plain = wq.annual_loads(data.record()), loads().annual()
    assert result.load_unit == load_unit
    assert_allclose(result.annual()["load"], factor * plain["load"])
    assert_allclose(result.annual()["yield_high"], factor * plain["high"] / 50)
    assert plain["yield"].isna().all()


@pytest.mark.parametrize(("flow", "word"), [(np.nan, "missing"), (-1, "reversed")])
def test_a_year_that_lacks_a_day_has_no_load(flow, word):
    result = loads(with_flow([400], flow))
    table = result.annual()
    assert table["load"].isna().tolist() == [False, True, False, False]
    assert table.loc[2002, "note"] == f"No load: flow is {word} on 1 day."
    assert result.annual([4, 5])["load"].notna().all()
    assert result.monthly()["load"].isna().sum() == 1
    assert result.caveats[0].startswith("In 2002 flow is missing or reversed")
    assert "No load" in result.plot().get_legend_handles_labels()[1]


def test_dry_days_carry_nothing_and_their_samples_are_listed():
    result = loads(with_flow(range(31), 0))
    assert result.monthly().iloc[0][["load", "low", "high"]].tolist() == [0, 0, 0]
    assert result.annual()["load"].gt(0).all()
    assert "Left out for a flow of zero or less: 1 sample (2000-10-14)." in result.caveats


def test_the_finding_gives_the_last_whole_year():
    result = loads(DAILY[:-5])
    assert result.to_dict()["year"] == 2003
    tonnes = result.annual().loc[2003, "load"] / 1000
    assert f"from Oct 2002 to Sep 2003 was {tonnes:.0f} tonnes" in result.finding
    assert result.table("quarters").shape == (4, 4)


def test_a_flood_that_was_never_sampled_is_in_the_finding():
    assert failed(loads(sampled=DAILY[3::7])) == set()
    result = loads(with_flow(range(1400, 1404), 5000), DAILY[6::7])
    assert {"High flows sampled", "Narrow intervals"} <= failed(result)
    assert "but much of that year's water passed at flows that were never" in result.finding
    assert "never sampled" not in loads(with_flow(range(400, 404), 5000), DAILY[6::7]).finding


@pytest.mark.parametrize("bad", [False, True])
def test_each_check(bad):
    weekly = DAILY[3::7]
    swing = np.where(DAILY.index % 2, 1, 2.3 if bad else 1.4)
    cases = {
        "Flashiness": (DAILY.assign(flow=DAILY["flow"] * swing), weekly),
        "Censored samples": (DAILY, SAMPLED, 0.55 if bad else 0.45),
        "Months sampled": (DAILY, weekly[weekly["date"].dt.month > 2 + bad]),
        "Samples in every year": (DAILY, weekly.drop(weekly.loc[365 : 729 if bad else 715].index)),
    }
    for name, case in cases.items():
        assert (name in failed(loads(*case))) == bad, name


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (lambda: record_of(DAILY, SAMPLED[:35]), "35 days"),
        (lambda: record_of(DAILY, SAMPLED, 0.7), "17 of them measured"),
        (lambda: record_of(DAILY, SAMPLED.assign(value=1.0)), "concentration never varies"),
        (lambda: record_of(DAILY.assign(flow=1.0), SAMPLED), "flow never varies"),
        (lambda: wq.simulate().record(), "no daily flow"),
        (lambda: wq.simulate(flow=True, unit="NTU").record(), "no mass or count"),
    ],
)
def test_what_has_no_load_is_refused(record, message):
    with pytest.raises(wq.InsufficientDataError, match=message):
        wq.annual_loads(record())


def test_36_samples_are_enough():
    assert loads(sampled=SAMPLED[:36]).n == 36
