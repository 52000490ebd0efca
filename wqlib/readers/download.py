"""Every call to a download service. Nothing is returned that has not been checked."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from time import sleep
from typing import Any

import pandas as pd

from wqlib.data.errors import DataError
from wqlib.data.text import count, listing

_LONGEST_WAIT = 60  # seconds
_RESULT = ["Location_Identifier", "Activity_StartDate", "Result_Characteristic"]
_DAY = ["monitoring_location_id", "time", "value", "unit_of_measure"]
_DAY_FLAGS = ["parameter_code", "statistic_id", "approval_status", "qualifier"]
_KEY = (
    "A free key from https://api.waterdata.usgs.gov/signup/, put in API_USGS_PAT, raises the quota."
)


def site_id(text: str) -> str:
    """The identifier that the services use: a bare number is a USGS station."""
    if found := re.fullmatch(r"(usgs-)?(\d{8,15})", text.strip(), re.I):
        return f"USGS-{found[2]}"
    if not re.fullmatch(r"[^\s;]+-[^;]+", text.strip()):
        raise DataError(
            f"{text!r} is not a site. Give a USGS number of at least 8 digits, with its leading "
            "zeros, or a Water Quality Portal identifier such as AGENCY-1234."
        )
    return text.strip()


def are_codes(parameters: Sequence[str]) -> bool:
    """Whether parameters are given by USGS code. The services cannot take codes and names too."""
    kinds = {bool(re.fullmatch(r"\d{5}", name)) for name in parameters}
    if len(kinds) > 1:
        raise DataError("Give the parameters all by name or all by USGS code, not both.")
    return True in kinds


def period_end(text: str | None, last: bool) -> date | None:
    """The first or last day of a year, or a date, given as text."""
    if text is None:
        return None
    try:
        return date.fromisoformat(text + ("-12-31" if last else "-01-01") * (len(text) == 4))
    except ValueError:
        raise DataError(f"{text!r} is not a year or a date such as 2019-03-04.") from None


@dataclass(frozen=True)
class Services:
    """USGS Water Data and the Water Quality Portal, for one period.

    `say` is given a sentence on each reply and each retry.
    """

    start: date | None
    end: date | None
    retries: int
    base_url: str | None
    say: Callable[[str], None]

    def samples(self, sites: Sequence[str], parameters: Sequence[str]) -> pd.DataFrame:
        """Results in the WQX 3.0 layout: from USGS for its own sites, and else from the Portal."""
        codes = are_codes(parameters)
        usgs = [site for site in sites if site.startswith("USGS-")]
        others = [site for site in sites if site not in usgs]
        wanted = f"samples{f' of {listing(parameters)}' if parameters else ''}"
        parts = []
        with self._connected() as service:
            if usgs:
                query = {"usgs_pcode" if codes else "characteristic": [*parameters]}
                query |= self._dates(
                    "activity_start_date_lower", "activity_start_date_upper", "%Y-%m-%d"
                )
                call = partial(service.waterdata.get_samples, monitoring_location_id=usgs)
                parts.append(self._ask(wanted, usgs, call, query, _whole_results))
            if others:
                query = {"pCode" if codes else "characteristicName": [*parameters]}
                query |= self._dates("startDateLo", "startDateHi", "%m-%d-%Y")
                call = partial(service.wqp.get_results, legacy=False, siteid=others)
                parts.append(self._ask(wanted, others, call, query, _whole_results))
        table = pd.concat(parts, ignore_index=True)
        self._report("result", sites, table["Location_Identifier"], table["Activity_StartDate"])
        # The library adds times in UTC, which can fall on another day than the sampling.
        return table.drop(columns=[name for name in table if name.endswith("DateTime")])

    def daily_flow(self, gauges: Sequence[str]) -> pd.DataFrame:
        """Daily mean flow. Where a gauge has several series, the longest."""
        query = {"parameter_code": "00060", "statistic_id": "00003", "skip_geometry": True}
        if self.start or self.end:
            query["time"] = f"{self.start or '..'}/{self.end or '..'}"
        with self._connected() as service:
            call = partial(service.waterdata.get_daily, monitoring_location_id=[*gauges])
            table = self._ask("daily flow", gauges, call, query, partial(_lacking, _DAY))
        table = table.reindex(columns=[*_DAY, *_DAY_FLAGS, "time_series_id"])
        series = table.pop("time_series_id").fillna("")
        for gauge, ids in series.groupby(table["monitoring_location_id"]):
            if len(sizes := ids.value_counts()) > 1:
                self.say(f"{gauge} has {len(sizes)} series of daily flow. The longest is kept.")
                table = table.drop(ids.index[ids != sizes.idxmax()])
        table["time"] = table["time"].astype(str).str[:10]
        table["qualifier"] = [" ".join(q) if isinstance(q, list) else q for q in table["qualifier"]]
        self._report("day", gauges, table["monitoring_location_id"], table["time"])
        return table.sort_values(_DAY[:2])

    def sites(self, sites: Sequence[str]) -> pd.DataFrame:
        """The names and drainage areas of USGS sites."""
        names = {"monitoring_location_id": "site", "monitoring_location_name": "name"}
        names["drainage_area"] = "drainage area mi2"
        with self._connected() as service:
            call = partial(
                service.waterdata.get_monitoring_locations, monitoring_location_id=[*sites]
            )
            table = self._ask(
                "descriptions", sites, call, {"skip_geometry": True}, partial(_lacking, [*names])
            )
        return table[[*names]].rename(columns=names)

    def _dates(self, first: str, last: str, form: str) -> dict[str, Any]:
        return {
            name: day and f"{day:{form}}" for name, day in ((first, self.start), (last, self.end))
        }

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        """The library, with its own retries off: it applies them to some services only."""
        logging.getLogger("dataretrieval").setLevel(logging.ERROR)
        try:
            import dataretrieval
        except ImportError:
            raise DataError('Downloads need an extra: pip install "wqlib[fetch]".') from None
        settings: dict[str, Any] = {"retries": 0} | (
            {"base_url": self.base_url} if self.base_url else {}
        )
        try:
            usgs = dataretrieval.waterdata.WaterdataConfiguration(**settings)
            portal = dataretrieval.wqp.WqpConfiguration(**settings)
        except dataretrieval.DataRetrievalError as error:
            raise DataError(f"Cannot set up the download: {error}") from None
        with dataretrieval.configure(usgs, portal), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            yield dataretrieval

    def _ask(
        self,
        what: str,
        sites: Sequence[str],
        call: Callable[..., Any],
        query: dict[str, Any],
        fault: Callable[[pd.DataFrame], str],
    ) -> pd.DataFrame:
        """The table that `call` gives, asked for again while the failure is one that may pass."""
        from dataretrieval import DataRetrievalError

        period = f" from {self.start}" * bool(self.start) + f" up to {self.end}" * bool(self.end)
        asked = f"Asked for {what} at {listing(sites)}{period}"
        for attempt in range(self.retries + 1):
            wait, passing = float(2**attempt), True
            try:
                table = call(**{name: value for name, value in query.items() if value})[0]
                if table.empty and len(table.columns) != 1:
                    raise DataError(f"{asked}, and the service has none.")
                if not (problem := fault(table)):
                    return table
            except (pd.errors.EmptyDataError, pd.errors.ParserError):
                problem = "the reply is empty, or is not a table"
            except DataRetrievalError as error:
                problem, passing, told = _failure(error)
                wait = wait if told is None else told
            if not passing or attempt == self.retries or wait > _LONGEST_WAIT:
                break
            self.say(f"{asked}, but {problem.partition('. ')[0]}. Trying again in {wait:g} s.")
            sleep(wait)
        raise DataError(f"{asked}, but {problem.rstrip('.')}.")

    def _report(self, noun: str, asked: Sequence[str], sites: pd.Series, days: pd.Series) -> None:
        for site in asked:
            own = days[sites == site]
            span = f", {own.min()} to {own.max()}" if len(own) else ""
            self.say(f"{site}: {count(len(own), noun)}{' of flow' * (noun == 'day')}{span}.")


def _failure(error: Any) -> tuple[str, bool, float | None]:
    """What went wrong, whether it may pass, and how many seconds the service asks us to wait."""
    from dataretrieval import QuotaExhausted, ServiceInterrupted

    status = error.status_code or getattr(error.__cause__, "status_code", None)
    if status == 429 or isinstance(error, QuotaExhausted):
        when = f"in {error.retry_after:g} s" if error.retry_after else "within an hour"
        return f"the quota is used up. Try again {when}. {_KEY}", True, error.retry_after
    passing = error.retryable or isinstance(error, ServiceInterrupted)
    if status:
        cure = "Try again later" if passing else "Check the sites, the parameters and any key"
        return f"the service answered with HTTP {status}. {cure}", passing, error.retry_after
    if passing:
        return "the connection failed or was cut. Check it, and try again", True, None
    return f"the reply could not be read ({str(error)[:200]})", False, None


def _lacking(columns: list[str], table: pd.DataFrame) -> str:
    if {*columns} <= {*table.columns}:
        return ""
    page = str(table.columns[0]).lstrip().startswith("<")
    return f"the reply is {'a web page' if page else 'not the table expected'}. Try again later"


def _whole_results(table: pd.DataFrame) -> str:
    """What is wrong with a table of results, or "". A row that is cut short lacks its provider."""
    if problem := _lacking([*_RESULT, "Result_Measure"], table):
        return problem
    provider = table.get("ProviderName", pd.Series([], dtype=object)).isna()
    marked = table.iloc[:, 0].astype(str).str.startswith("ERROR").any()
    if marked or table[_RESULT].isna().any(axis=None) or provider.sum() == 1:
        return f"the reply was cut off after {count(len(table), 'row')}. Ask for less at a time"
    return ""
