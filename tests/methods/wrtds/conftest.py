from dataclasses import replace

import pytest

import wqlib as wq


@pytest.fixture(scope="session")
def river():
    """Fifteen water years of monthly samples, falling by 3% a year."""
    return wq.simulate(
        years=15, first_month=10, percent_per_year=-3, flow_slope=0.3, seasonality=0.2, seed=4
    ).record()


@pytest.fixture(scope="session")
def fit(river):
    return wq.wrtds(river)


@pytest.fixture
def with_flow(river):
    """The river with its flow from one date to another replaced."""

    def change(first, last, value):
        flow = river.daily_flow.copy()
        flow[first:last] = value
        return replace(river, daily_flow=flow)

    return change
