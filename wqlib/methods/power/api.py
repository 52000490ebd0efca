"""The public questions about power."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from wqlib.data.calendar import PeriodEnd, Seasons
from wqlib.data.dataset import Record
from wqlib.data.errors import DataError
from wqlib.methods.power import answers
from wqlib.methods.power.finished import finished_record
from wqlib.methods.power.options import LENGTH, PowerOptions, checked_costs, checked_target, several
from wqlib.methods.power.planner import Planner, pilot_record
from wqlib.methods.power.result import CheapestPlan, DetectableTrend, PowerStudy, YearsNeeded
from wqlib.methods.power.scale import natural_scale, stated_trends
from wqlib.methods.power.study import build_study, power_table, study_trends
from wqlib.methods.trend import Trend

Numbers = float | Sequence[float]


def power(
    record: Record | None = None,
    *,
    years: int | Sequence[int] = (5, 10, 20),
    percent_per_year: Numbers | None = None,
    slope: Numbers | None = None,
    samples_per_year: int | Sequence[int] | None = None,
    seasons: Seasons | None = None,
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    sd: float | None = None,
    median: float | None = None,
    model: str = "auto",
    serial: float | str = "auto",
    test: str = "auto",
    limit: float | str | None = "auto",
    resolution: float | str | None = "auto",
    missing: float = 0.0,
    alpha: float = 0.10,
    trials: int = 2000,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """The chance of detecting a trend, for a grid of designs.

    Parameters
    ----------
    record : Record, optional
        A pilot, whose scatter about its seasons and trend is resampled. Without one, give `sd`.
    years : int or list
        Lengths of the programme.
    percent_per_year, slope : float or list
        The trends: compound percent a year, or else units a year. Negative for a fall.
    samples_per_year : int or list
        Plans of evenly spaced samples. By default the pilot's own frequency, or monthly.
    seasons : str, mapping or list
        A plan with one sample in each of these seasons, given as for `wq.trend`.
    first_month : int
        The month that starts the year.
    start, end : year or date
        The part of the pilot to use.
    sd, median : float
        In place of a pilot: the standard deviation of single samples within a season (of their
        natural logs, under the log model), and their level at the start.
    model : {"auto", "log", "linear", "irvine"}
        "auto" is log for percent and linear for slopes. "irvine" multiplies the medians by the
        trend and adds errors of constant size (Irvine, Manlove and Hollimon 2012).
    serial : float or "auto"
        The correlation of samples a month apart. "auto" takes the pilot's, if it is clear, for
        `power`; for `power_clear` it takes that of real records like the pilot.
    test : {"auto", "plain", "hirsch_slack"}
        "auto" takes the Hirsch-Slack variance where the plain test has too many false alarms.
    limit, resolution : float, None or "auto"
        The planned reporting limit and step of rounding. "auto" follows the pilot.
    missing : float
        The chance that a sample is lost.
    alpha : float
        The two-sided significance level; 0.10 by default.
    trials, seed : int
        The number of simulated records for each design, 2000 by default, and their seed.
    **options
        None is taken: a misspelt keyword is refused, with a list of the right ones.

    Returns
    -------
    DataFrame
        A row for each design: plan, samples_per_year, years, percent_per_year and slope; the
        plain seasonal Kendall test's power, power_se (its Monte Carlo error), false_alarms (the
        rate with no trend) and test; note (what qualifies the row); and power_clear, the chance
        of the verdict "clear trend" in the right direction.

    Notes
    -----
    The simulation follows Irvine, Manlove and Hollimon (2012). For `power_clear` the errors also
    swing slowly, as those of long real records do, and an eighth of the trials (at least 250)
    are run.

    Examples
    --------
    >>> table = power(sd=0.3, years=[10, 12], percent_per_year=2.5, alpha=0.05)
    >>> table["power"].round(1).tolist()
    [0.6, 0.9]
    """
    planner, trends = _planner(locals())
    return power_table(planner, planner.candidates(), several(LENGTH)("years", years), trends)


def detectable_trend(
    record: Record | Trend | None = None,
    *,
    years: int | None = None,
    target: float = 0.8,
    samples_per_year: int | Sequence[int] | None = None,
    seasons: Seasons | None = None,
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    sd: float | None = None,
    median: float | None = None,
    model: str = "auto",
    serial: float | str = "auto",
    test: str = "auto",
    limit: float | str | None = "auto",
    resolution: float | str | None = "auto",
    missing: float = 0.0,
    alpha: float = 0.10,
    trials: int = 2000,
    seed: int = 0,
    **options: Any,
) -> DetectableTrend:
    """The smallest rise and fall that have a `target` chance of being detected.

    Parameters
    ----------
    record : Record or result of `wq.trend`, optional
        For a pilot, or none, the answer is for a plan of `years`, with the options of `wq.power`.
        For the result of `wq.trend` it is for that record as it was tested, and the only option
        is `alpha`.
    years : int
        The length of the programme.
    target : float
        The power to reach.
    samples_per_year, seasons, first_month, start, end, sd, median, model
        The plan and the water, as for `power`.
    serial, test, limit, resolution, missing, alpha, trials, seed, **options
        The errors, the laboratory and the simulation, as for `power`.

    Returns
    -------
    DetectableTrend
        `rise_clear` and `fall_clear`; `rise` and `fall` for the plain test; and a `finding`.

    Examples
    --------
    >>> round(detectable_trend(sd=0.3, samples_per_year=12, years=10, alpha=0.05).rise)
    3
    """
    settings = PowerOptions.among(locals())
    target = checked_target(target, settings.alpha)
    if isinstance(record, Trend):
        given, unset = vars(settings) | {"years": years}, vars(PowerOptions(alpha=alpha))
        if extra := [name for name, value in given.items() if value != unset.get(name)]:
            raise DataError(
                f"{extra[0]} has no meaning for a record that has been tested. To plan further "
                "sampling, pass the record itself."
            )
        return finished_record(record, settings.alpha, target)
    pilot = pilot_record(record, settings)
    if years is None:
        raise DataError("Give years, the length of the programme.")
    planner = Planner(pilot, natural_scale(pilot, settings.model), settings)
    return answers.detectable(planner, planner.only_candidate(), LENGTH("years", years), target)


def years_needed(
    record: Record | None = None,
    *,
    percent_per_year: float | None = None,
    slope: float | None = None,
    target: float = 0.8,
    max_years: int = 30,
    samples_per_year: int | Sequence[int] | None = None,
    seasons: Seasons | None = None,
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    sd: float | None = None,
    median: float | None = None,
    model: str = "auto",
    serial: float | str = "auto",
    test: str = "auto",
    limit: float | str | None = "auto",
    resolution: float | str | None = "auto",
    missing: float = 0.0,
    alpha: float = 0.10,
    trials: int = 2000,
    seed: int = 0,
    **options: Any,
) -> YearsNeeded:
    """The fewest years, up to `max_years`, that give a `target` chance of detecting a trend.

    Parameters
    ----------
    record : Record, optional
        A pilot. Without one, give `sd`.
    percent_per_year, slope : float
        The trend: compound percent a year, or else units a year. Negative for a fall.
    target : float
        The power to reach.
    max_years : int
        The longest programme to consider.
    samples_per_year, seasons, first_month, start, end, sd, median, model
        The plan and the water, as for `power`.
    serial, test, limit, resolution, missing, alpha, trials, seed, **options
        The errors, the laboratory and the simulation, as for `power`.

    Returns
    -------
    YearsNeeded
        `years_clear`; `years` for the plain test; and a `finding`.

    Examples
    --------
    >>> years_needed(sd=0.3, samples_per_year=12, percent_per_year=2.5, alpha=0.05).years
    12
    """
    planner, trends = _planner(locals())
    most, target = LENGTH("max_years", max_years), checked_target(target, alpha)
    return answers.needed(planner, planner.only_candidate(), _only(trends), target, most)


def cheapest_plan(
    record: Record | None = None,
    *,
    cost_per_sample: float,
    cost_per_year: float = 0.0,
    percent_per_year: float | None = None,
    slope: float | None = None,
    target: float = 0.8,
    max_years: int = 30,
    samples_per_year: int | Sequence[int] | None = None,
    seasons: Seasons | None = None,
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    sd: float | None = None,
    median: float | None = None,
    model: str = "auto",
    serial: float | str = "auto",
    test: str = "auto",
    limit: float | str | None = "auto",
    resolution: float | str | None = "auto",
    missing: float = 0.0,
    alpha: float = 0.10,
    trials: int = 2000,
    seed: int = 0,
    **options: Any,
) -> CheapestPlan:
    """The cheapest plan that has a `target` chance of detecting a trend within `max_years`.

    The plans are those of `samples_per_year` (by default 1, 2, 4, 6 and 12) and of `seasons`.

    Parameters
    ----------
    record : Record, optional
        A pilot. Without one, give `sd`.
    cost_per_sample, cost_per_year : float
        The cost of a sample, and the fixed cost of a year.
    percent_per_year, slope : float
        The trend: compound percent a year, or else units a year. Negative for a fall.
    target : float
        The power to reach.
    max_years : int
        The longest programme to consider.
    samples_per_year, seasons, first_month, start, end, sd, median, model
        The plan and the water, as for `power`.
    serial, test, limit, resolution, missing, alpha, trials, seed, **options
        The errors, the laboratory and the simulation, as for `power`.

    Returns
    -------
    CheapestPlan
        `plan_clear` and `cost_clear`; `plan` and `cost` for the plain test; and all the `plans`.

    Examples
    --------
    >>> cheapest_plan(sd=0.3, percent_per_year=2.5, cost_per_sample=100, max_years=11).plan
    'monthly'
    """
    planner, trends = _planner(locals())
    most, costs = LENGTH("max_years", max_years), checked_costs(cost_per_sample, cost_per_year)
    trend, target = _only(trends), checked_target(target, alpha)
    candidates = planner.candidates([1, 2, 4, 6, 12])
    needed = [answers.needed(planner, each, trend, target, most) for each in candidates]
    return answers.cheapest(planner, needed, most, *costs)


def power_study(
    record: Record | None = None,
    *,
    percent_per_year: Numbers | None = None,
    slope: Numbers | None = None,
    years: int = 10,
    target: float = 0.8,
    max_years: int = 30,
    cost_per_sample: float | None = None,
    cost_per_year: float = 0.0,
    samples_per_year: int | Sequence[int] | None = None,
    seasons: Seasons | None = None,
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    sd: float | None = None,
    median: float | None = None,
    model: str = "auto",
    serial: float | str = "auto",
    test: str = "auto",
    limit: float | str | None = "auto",
    resolution: float | str | None = "auto",
    missing: float = 0.0,
    alpha: float = 0.10,
    trials: int = 2000,
    seed: int = 0,
    **options: Any,
) -> PowerStudy:
    """Compare sampling plans: power curves, years needed, detectable trends and costs.

    The plans are quarterly (or `seasons`) and monthly, unless `samples_per_year` names others.

    Parameters
    ----------
    record : Record, optional
        A pilot. Without one, give `sd`.
    percent_per_year, slope : float or list
        The trends, of which the middle one leads: 1, 2.5 and 5 percent a year unless given. Where
        percent means nothing for the pilot, they are `slope`, or else round slopes that suit it.
    years : int
        The length of programme for the detectable trends and the example.
    target : float
        The power to reach.
    max_years : int
        The longest programme to consider.
    cost_per_sample, cost_per_year : float
        The cost of a sample, and the fixed cost of a year.
    samples_per_year, seasons, first_month, start, end, sd, median, model
        The plan and the water, as for `power`.
    serial, test, limit, resolution, missing, alpha, trials, seed, **options
        The errors, the laboratory and the simulation, as for `power`.

    Returns
    -------
    PowerStudy
        The answers, with tables for a reader and data for the figures.

    Examples
    --------
    >>> study = power_study(sd=0.3, percent_per_year=2.5, alpha=0.05)
    >>> [(answer.plan, answer.years) for answer in study.needed]
    [('quarterly', 17), ('monthly', 12)]
    """
    settings = PowerOptions.among(locals())
    pilot = pilot_record(record, settings)
    scale, trends = study_trends(pilot, settings.model, percent_per_year, slope)
    if cost_per_sample is None and cost_per_year:
        raise DataError("To cost the plans, give cost_per_sample as well as cost_per_year.")
    return build_study(
        Planner(pilot, scale, settings),
        trends,
        years=LENGTH("years", years),
        most=LENGTH("max_years", max_years),
        target=checked_target(target, settings.alpha),
        costs=None if cost_per_sample is None else checked_costs(cost_per_sample, cost_per_year),
    )


def _planner(given: dict[str, Any]) -> tuple[Planner, list[float]]:
    """The planner and the trends, from a function's `locals()`."""
    settings = PowerOptions.among(given)
    pilot = pilot_record(given["record"], settings)
    scale, trends = stated_trends(pilot, settings.model, given["percent_per_year"], given["slope"])
    return Planner(pilot, scale, settings), trends


def _only(trends: list[float]) -> float:
    if len(trends) > 1 or trends[0] == 0:
        raise DataError("Give one trend, other than 0. power_study compares several.")
    return trends[0]
