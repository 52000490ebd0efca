import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from studies import loftis
from wqlib.methods.multivariate.catalogue import TESTS

TABLES = {2: "table2-manova-vs-anocov.csv", 3: "table3-mci-vs-sk.csv"}


def within_noise(expected, *trials):
    variance = expected * (1 - expected) * sum(1 / n for n in trials)
    return pytest.approx(expected, abs=4 * variance**0.5)


@pytest.mark.parametrize("row", range(11))
def test_rejection_rates_match_a_separate_simulation(reference, row):
    case = pd.read_csv(reference / "multivariate" / "rejection-rates.csv").iloc[row]
    lognormal = case.errors == "lognormal"
    design = loftis.Design(case.years, case.structure, case.ar1, case.slopes, case.slope, lognormal)
    rates = loftis.rejection_rates(design, trials=10_000, seed=row)
    for column, expected in case["MCI":].items():
        name = column.lower().removesuffix("_bonferroni").replace("senpuri", "sen_puri")
        assert rates[name] == within_noise(expected, 10_000, case.trials), column


@pytest.mark.parametrize("table", TABLES)
def test_the_papers_tables_match_a_separate_simulation(reference, table):
    theirs = pd.read_csv(reference / "multivariate" / TABLES[table])
    cells = theirs.merge(loftis.reproduce(table, trials=2000), on=["slopes", "structure"])
    assert len(cells) == len(theirs) == len(loftis.published_marks(table))
    assert cells["paper"].tolist() == cells["paper_mark"].tolist()
    for cell in cells.itertuples():
        assert cell.joint == within_noise(cell.power_multivariate, 2000, cell.trials)
        assert cell.bonferroni == within_noise(cell.power_bonferroni, 2000, cell.trials)
        assert cell.contradiction or cell.distance < 2


def test_the_contradictions_are_three_cells_of_structure_3():
    assert set(loftis.contradictions(2)) == {("1:0:0", 3), ("1:1:-1", 3), ("1:0.5:0", 3)}
    assert not loftis.contradictions(3)


def test_the_study_runs_the_tests_that_users_get():
    design = loftis.Design(pattern="1:-1:0", slope=0.1)
    values = design.errors(np.random.default_rng(0), 15) + design.trend
    results = [wq.multivariate_trend(loftis.as_lake(values[:, :, trial])) for trial in range(15)]
    one_by_one = [(result.tests["p_value"] < 0.05).tolist() for result in results]
    assert loftis.rejections(values, list(TESTS)).T.tolist() == one_by_one
