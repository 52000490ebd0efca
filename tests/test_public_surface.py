"""What a release promises: names, signatures, commands, flags, parameters and result columns.

`public_surface.txt` has a line for each. A line may be added, by running this file, but never
changed or taken out: that would break somebody's program.
"""

import dataclasses
import inspect
from pathlib import Path

import pandas as pd
import pytest

import wqlib as wq
from wqlib.cli import main
from wqlib.findings.result import Result
from wqlib.methods.power.options import PowerOptions
from wqlib.reports.templates.discover import find_templates

PROMISED = Path(__file__).with_name("public_surface.txt")


def signature(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters, start=1):
        if not p.name.startswith("_"):
            kind = "keyword" if p.kind is p.KEYWORD_ONLY else f"argument {position}"
            kind = "any keywords" if p.kind is p.VAR_KEYWORD else kind
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"{name} {kind}: {p.name}{default}"


def members(name, value):
    """The public attributes and methods of an object, and the columns of its tables."""
    if isinstance(value, pd.DataFrame):
        yield from (f"{name} column: {column}" for column in value.columns)
        return
    if isinstance(value, Result):
        yield from (f"{name} column: {column}" for column in value.to_dict())
    for attribute in (a for a in getattr(value, "_fields", dir(value)) if not a.startswith("_")):
        member, label = getattr(value, attribute), f"{name}.{attribute}"
        if inspect.ismethod(member):
            yield from signature(label, member)
        else:
            yield label
            if isinstance(member, pd.DataFrame) and not member.columns.equals(member.index):
                yield from members(label, member)


def results():
    data = wq.read("wqlib:demo")
    record = data.record("Mill Creek", "Nitrate")
    trend, fit, plan = wq.trend(record), wq.wrtds(record), {"sd": 0.3, "trials": 200}
    regional = wq.regional_trend(data, "Nitrate")
    return {
        "read()": data,
        "record()": record,
        "demo_truth()": wq.demo_truth(),
        "trend()": trend,
        "trend().by_season()": trend.by_season(),
        "trend().line()": trend.line(),
        "trends()": wq.trends(data),
        "flow_effect()": wq.flow_effect(trend),
        "summary()": wq.summary(record),
        "step_test()": wq.step_test(record, "2015-01-01"),
        "regional_trend()": regional,
        "regional_trend().groups()": regional.groups(),
        "wrtds()": fit,
        **{f"wrtds().{name}()": getattr(fit, name)() for name in ("annual", "monthly", "daily")},
        "wbt()": wq.wbt(fit, replicates=40),
        "jackknife_test()": wq.jackknife_test(fit),
        "power()": wq.power(years=10, percent_per_year=2, **plan),
        "power_study()": wq.power_study(record, trials=200),
        "detectable_trend()": wq.detectable_trend(trend),
        "years_needed()": wq.years_needed(percent_per_year=5, **plan),
        "cheapest_plan()": wq.cheapest_plan(percent_per_year=5, cost_per_sample=1, **plan),
        "multivariate_trend()": wq.multivariate_trend(data, "Clear Lake"),
        "load_trend()": wq.load_trend(record),
        "trend_periods()": wq.trend_periods(record, [10, "all"]),
        "multivariate_power()": wq.multivariate_power(slopes=[0.1, 0], correlation=0.5, years=10),
        "smooth_trend()": (smooth := wq.smooth_trend(record)),
        "smooth_trend().compare()": smooth.compare(2005, 2024),
        "state()": (state := wq.state(record, "wqlib:demo")),
        "state().rolling()": state.rolling(),
        "state().projection()": state.projection(trend),
        "annual_loads()": (loads := wq.annual_loads(record, start=2020)),
        "annual_loads().annual()": loads.annual(),
    }


def surface():
    for name in wq.__all__:
        value = getattr(wq, name)
        plain = inspect.isfunction(value) or dataclasses.is_dataclass(value)
        yield from signature(f"wq.{name}", value) if plain else [f"wq.{name}"]
    yield from (line for line in signature("wq.power option", PowerOptions) if ":" in line)
    for name in wq.plot.__all__:
        yield from signature(f"wq.plot.{name}", getattr(wq.plot, name))
    for name in wq.stats.__all__:
        yield from signature(f"wq.stats.{name}", getattr(wq.stats, name))
    yield from signature("wq.Check", wq.Check)
    for name, value in results().items():
        yield from members(name, value)
    for name in main.list_commands(None):
        yield f"wqlib {name}"
        for parameter in main.get_command(None, name).params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"wqlib {name} {flag}" for flag in flags if flag.startswith("-"))
    for name, template in find_templates().templates.items():
        yield from (f"template {name}: {p.name} = {p.default!r}" for p in template.options.values())


@pytest.fixture(scope="module")
def present():
    return set(surface())


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines())


def test_nothing_promised_is_gone(present):
    assert sorted(promised() - present) == []


def test_nothing_is_public_by_accident(present):
    assert sorted(present - promised()) == [], "make it private, or run this file to promise it"


if __name__ == "__main__":
    lines = sorted(promised() | set(surface()))
    PROMISED.write_text("\n".join(lines) + "\n", encoding="utf-8")
