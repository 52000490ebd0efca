import pytest

from studies import loads
from wqlib.methods.load.trends import TRENDS


@pytest.mark.parametrize(("name", "censored"), [("Assumptions hold", 0), ("Non-detects", 0.28)])
def test_intervals_cover_the_truth(name, censored):
    shares = loads.coverage(loads.SCENARIOS[name], trials=1000)
    assert shares["censored"] == pytest.approx(censored, abs=0.01)
    for trend in TRENDS:
        assert 0.92 <= shares[trend] <= 0.97, trend
