"""The six analyses as tabs: the controls that lead, the Python they make, and the views.

Every other option of an analysis's template gets a plain control under "More options".
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wqlib.data.calendar import MONTHS, PARKS
from wqlib.explorer.controls import Choice, Control, Entry, OpenChoice, Slider, Variables, Year
from wqlib.explorer.script import Script, Shown, call, literal
from wqlib.methods.multivariate.catalogue import TESTS
from wqlib.reports.folder.manifest import JobId
from wqlib.reports.templates.parameters import Parameter

Maker = Callable[[Parameter, Any], Control]
Values = dict[str, Any]


@dataclass(frozen=True)
class Analysis:
    """One tab.

    Attributes
    ----------
    controls : dict
        By option, what makes its control from its declaration and its first value.
    views : dict
        By title, what is shown under the finding.
    script : callable
        Makes the steps from the subject, the options that are not at their defaults, and the
        view. They must give `result`.
    own : dict
        The defaults of options that only the tab has, and not its template.
    """

    title: str
    question: str
    controls: Mapping[str, Maker]
    views: Mapping[str, tuple[Shown, ...]]
    script: Callable[[JobId, Values, str], Script]
    own: Values = field(default_factory=dict)


def _choice(label: str, choices: Mapping[str, Any]) -> Maker:
    return lambda option, value: Choice(label, choices, value)


def _slider(label: str, low: float, high: float, step: float, form: str) -> Maker:
    return lambda option, value: Slider(label, low, high, step, value, form)


def _entry(label: str, hint: str) -> Maker:
    return lambda option, value: Entry(label, option, value, hint)


def _seasons(named: Mapping[str, Any]) -> Maker:
    choices = {**named, **{f"Park seasons: {code}": code for code in PARKS}}
    other = "Dates of the seasons", "1 Nov to 30 Apr, 1 May to 31 Oct"
    return lambda option, value: OpenChoice("Seasons", choices, value, *other)


def _period(first: str = "From", last: str = "To", unset: str = "") -> dict[str, Maker]:
    return {
        "start": lambda option, value: Year(first, unset or "First sample", value),
        "end": lambda option, value: Year(last, unset or "Last sample", value),
    }


def _views(views: Mapping[str, list[str | tuple[str, str]]]) -> dict[str, tuple[Shown, ...]]:
    return {
        title: tuple(Shown(item) if isinstance(item, str) else Shown(*item) for item in items)
        for title, items in views.items()
    }


def _record(about: JobId) -> tuple[str, str]:
    return "record", call("data.record", literal(about.site), literal(about.parameter))


def _only(values: Values, *names: str) -> Values:
    return {name: values[name] for name in names if name in values}


def _trend(about: JobId, values: Values, view: str) -> Script:
    steps = [_record(about), ("result", call("wq.trend", "record", **values))]
    steps += [("effect", "wq.flow_effect(result)")] * (view == "Flow")
    return Script(tuple(steps), doing="Testing for a trend")


def _wrtds(about: JobId, values: Values, view: str) -> Script:
    compared = _only(values, "start", "end", "goal", "level")
    others = {*compared, "test", "replicates", "band_replicates"}
    fitting = {name: value for name, value in values.items() if name not in others}
    steps, doing = [_record(about), ("fit", call("wq.wrtds", "record", **fitting))], "Fitting WRTDS"
    resampling = _only(values, "seed") | {"progress": False}
    if values.get("test") == "bootstrap":
        options = compared | _only(values, "replicates") | resampling
        steps.append(("result", call("wq.wbt", "fit", **options)))
        doing = "Refitting WRTDS to resampled records, which takes some seconds"
    else:
        steps.append(("result", call("wq.jackknife_test", "fit", **compared)))
    if view == "Confidence band":
        size = {"replicates": values["band_replicates"]} if "band_replicates" in values else {}
        steps.append(("bands", call("fit.bands", **size, **_only(values, "level"), **resampling)))
        doing = "Resampling the record for the band, which takes some seconds"
    return Script(tuple(steps), doing=doing)


def _load(about: JobId, values: Values, view: str) -> Script:
    steps = _record(about), ("result", call("wq.load_trend", "record", **values))
    return Script(steps, doing="Fitting the trends in flow and load")


def _power(about: JobId, values: Values, view: str) -> Script:
    pilot = [] if "sd" in values else [_record(about)]
    study = "result", call("wq.power_study", *(name for name, _ in pilot), **values)
    return Script((*pilot, study), doing="Simulating sampling programmes")


def _multivariate(about: JobId, values: Values, view: str) -> Script:
    test = call("wq.multivariate_trend", "data", literal(about.site), **values)
    return Script((("result", test),), doing="Testing the variables together")


def _regional(about: JobId, values: Values, view: str) -> Script:
    test = call("wq.regional_trend", "data", literal(about.parameter), **values)
    return Script((("result", test),), doing="Testing every site")


_YEAR_START = {"first_month": _choice("Year starts in", {m: i for i, m in enumerate(MONTHS, 1)})}
_BLOCKS = {
    "Months": "month", "Two months": "bimonth", "Quarters": "quarter", "Half-years": "halfyear"
}  # fmt: skip
_ADJUSTMENTS = {
    "None": None,
    "Log-log line": "loglog",
    "LOESS curve": "loess",
    "Spline": "spline",
    "A line for each season": "seasonal_linear",
    "A log line for each season": "seasonal_log",
    "Partial Kendall test": "partial",
}
_RANK_CONTROLS = {
    "seasons": _seasons({"Automatic": "auto", "None": None, **_BLOCKS}),
    "adjust": _choice("Flow adjustment", _ADJUSTMENTS),
    "method": _choice("Method", {"Exact": "exact", "As LWPTrends": "lwp"}),
    **_YEAR_START,
}
_PLANS = {
    "Quarterly and monthly": None,
    "Yearly and half-yearly": [1, 2],
    "Quarterly and two-monthly": [4, 6],
    "Monthly and fortnightly": [12, 26],
    "Monthly and weekly": [12, 52],
}

# fmt: off
ANALYSES = {
    "site_trend": Analysis(
        "Trend", "Is this record rising or falling, and how sure can we be?",
        _period() | _RANK_CONTROLS,
        _views({
            "Trend": ["wq.plot.trend(result)", "result.table()"],
            "Seasons": [
                ("wq.plot.seasons(result)", "Each season's values and its own course."),
                "result.by_season()",
            ],
            "Flow": [
                "effect",
                "effect.adjusted and wq.plot.flow_effect(effect)",
                "effect.adjusted and effect.table()",
            ],
            "Sampling": [
                ("wq.plot.sampling(record)", "The months sampled, in the whole record."),
                "wq.summary(record).table()",
            ],
            "Checks": ["result.table('checks')"],
            "What it could detect": ["wq.detectable_trend(result)"],
        }),
        _trend,
    ),
    "wbt_uncertainty": Analysis(
        "WRTDS", "How much has changed, once wet and dry years are allowed for?",
        _period("Compare", "With", "Automatic") | {
            "time_window": _slider("Time window (years)", 2, 20, 0.5, ".1f"),
            "flow_window": _slider("Flow window (log units)", 0.5, 5, 0.25, ".2f"),
            "season_window": _slider("Season window (years)", 0.1, 1, 0.05, ".2f"),
            "goal": _entry("Goal (%)", "-15 is a fall of at least 15%."),
            "test": lambda option, value: Choice(
                "Test", {"Jackknife (quick)": "jackknife", "Bootstrap (slower)": "bootstrap"},
                value, "A saved report gives both.",
            ),
            **_YEAR_START,
        },
        _views({
            "Trend": ["wq.plot.flow_normalised(fit)", "result.table()"],
            "Confidence band": [(
                "wq.plot.flow_normalised(fit, bands)",
                "The band holds for each year alone. It is not a test of the change.",
            )],
            "Time and flow": [(
                "wq.plot.concentration_contours(fit)",
                "Estimated concentration. Some of these flows seldom occur in some seasons.",
            )],
            "Checks": ["wq.plot.wrtds_diagnostics(fit)", 'fit.table("checks")'],
            "Years": ['fit.table("years")', ('fit.table("left out")', "Samples left out.")],
        }),
        _wrtds,
        own={"test": "jackknife"},
    ),
    "load_trend": Analysis(
        "Load", "Did the load change because of the catchment, or because of the flow?",
        _period() | _YEAR_START | {
            "steps": _entry("Sudden changes", "Dates, such as 2012-06-01, that count as trend."),
            "method_changes": _entry("Changes of method", "Dates of changes that do not."),
        },
        _views({
            "Trends": [
                (
                    "wq.plot.load_trends(result)",
                    "An interval that crosses zero leaves the direction in doubt.",
                ),
                'result.table("trends")',
            ],
            "Fit": ["wq.plot.load_fit(result)", 'result.table("sizes")', 'result.table("model")'],
            "Checks": ["wq.plot.load_residuals(result)", 'result.table("checks")'],
        }),
        _load,
    ),
    "power_planning": Analysis(
        "Sampling plan", "How often, and for how long, must we sample to detect a trend?",
        {
            "samples_per_year": lambda option, value: OpenChoice(
                "Plans", _PLANS, value, "Samples a year", "3, 8"
            ),
            "seasons": _seasons({"Those of the plans": None}),
            "percent_per_year": _entry("Trends (% a year)", "One or several. If empty: 1, 2.5, 5."),
            "target": _slider("Chance of detection wanted", 0.5, 0.95, 0.05, ".0%"),
            "years": _slider("Years in mind", 3, 30, 1, ".0f"),
            "missing": _slider("Samples lost", 0, 0.5, 0.05, ".0%"),
            "alpha": _choice("Significance level", {"0.10": 0.1, "0.05": 0.05, "0.01": 0.01}),
            "cost_per_sample": _entry("Cost of a sample", "Give one to find the cheapest plan."),
        },
        _views({
            "Power": [
                "wq.plot.power_curves(result)",
                ("result.table('years')", "The years needed to reach the chance wanted."),
                ("result.table('detectable')", "The smallest trends found in the years in mind."),
                "result.cheapest",
                "result.table('cost')",
                "result.curves_caption",
            ],
            "A simulated record": ["wq.plot.simulated_record(result)", "result.example_caption"],
            "The pilot": ["wq.plot.pilot_residuals(result)", "result.table('seasons')"],
        }),
        _power,
    ),
    "multivariate_lake": Analysis(
        "Variables", "Has anything changed at this site, taking its variables together?",
        _period() | {
            "parameters": lambda option, value: Variables(
                "Variables", "Ctrl-click for several. With none, the best sampled are used.", value
            ),
            "test": _choice("Test", {test.label: name for name, test in TESTS.items()}),
            "seasons": _seasons({"None": None, **_BLOCKS}),
            **_YEAR_START,
        },
        _views({
            "Variables": [
                "wq.plot.multivariate_series(result)",
                'result.table("variables")',
                ('result.table("left out")', "Variables left out."),
            ],
            "Correlations": [(
                "wq.plot.multivariate_correlations(result)",
                "The columns are numbered like the rows.",
            )],
            "Every test": ['result.table("tests")'],
        }),
        _multivariate,
    ),
    "regional_aggregation": Analysis(
        "Region", "Is this parameter changing across the network?",
        _period(unset="Automatic") | _RANK_CONTROLS,
        _views({
            "Sites": [
                (
                    "wq.plot.site_slopes(result)",
                    "The shaded band is the interval of the rate of all sites together.",
                ),
                'result.table("sites")',
                ('result.table("left out")', "Sites left out."),
            ],
            "Groups": [
                ("wq.plot.confidence_bars(result)", "The number of sites in each category."),
                'result.table("groups")',
            ],
            "Map": ["wq.plot.site_map(result)"],
            "Every test": ['result.table("tests")', "wq.plot.site_correlations(result)"],
        }),
        _regional,
    ),
}
# fmt: on
