"""Against mgcv, at the tolerances in tests/reference/smooth/README.md."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wqlib as wq
from wqlib.methods.smooth.result import runs


@pytest.mark.parametrize("fit", ["independent", "year_effects"])
@pytest.mark.parametrize("name", ["rise-and-fall", "censored-step", "changing-season"])
def test_a_fit_matches_mgcv(reference, name, fit):
    folder = reference / "smooth" / name
    case = json.loads((folder / "expected.json").read_text())
    record, expected = wq.read(folder / "samples.csv").record(), case[fit]
    result = wq.smooth_trend(
        record, case["method_changes"], fit == "year_effects", case["interaction"]
    )
    model, middles = result._model, np.array(case["years"]) + 0.5
    summer = result.compare(case["start_years"], case["end_years"], months=[6, 7, 8])
    found = {
        "change": (result.log_change, result.se),
        "change_june_to_august": summer[:2],
        "trend": model.estimate(model.level(middles)),
        "slope": model.estimate(model.slope(middles)),
    }
    if case["method_changes"]:
        found["step"] = model.step_sizes()
    for key, (estimate, se) in found.items():
        assert_allclose(estimate, expected[key]["estimate"], rtol=0, atol=1e-4, err_msg=key)
        assert_allclose(se, expected[key]["se"], rtol=1e-3, err_msg=key)
    assert result.n == case["n"]
    assert result.sigma == pytest.approx(expected["sigma"], rel=1e-4)
    assert model.fit.edf.sum() == pytest.approx(expected["edf"]["total"], abs=0.01)

    months = result.curve["date"].to_numpy().astype("datetime64[M]")
    pointwise = runs(np.divide(*model.estimate(model.slope(model.grid))), 1.6449)
    for (way, *ends), period in zip(pointwise, expected["periods"], strict=True):
        assert (way > 0) == (period["direction"] == "rising")
        stated = np.array([period["first"], period["last"]], dtype="datetime64[M]")
        assert np.abs((months[ends] - stated).astype(int)).max() <= 1
