"""Every call to a download service. Nothing is returned that has not been checked."""

import logging
import re
import sys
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
_LONGEST_REASON = 400  # characters
_RESULT = ["Location_Identifier", "Activity_StartDate", "Result_Characteristic"]
_DAY = ["monitoring_location_id", "time", "value", "unit_of_measure"]
_DAY_FLAGS = ["parameter_code", "statistic_id", "approval_status", "qualifier"]
_SERIES = "time_series_id"
_KEY = (
    "A free key from https://api.waterdata.usgs.gov/signup/, put in API_USGS_PAT, raises the quota."
)


def site_id(text: str, what: str = "site") -> str:
    """The identifier that the services use: a bare number is a USGS station.

    >>> site_id("01491000"), site_id("AGENCY-1234")
    ('USGS-01491000', 'AGENCY-1234')
    """
    if found := re.fullmatch(r"(usgs-)?(\d{8,15})", text.strip(), re.I):
        return f"USGS-{found[2]}"
    if not re.fullmatch(r"[^;]+-[^;]+", text.strip()):
        raise DataError(
            f"{text!r} is not a {what}. Give a USGS number of at least 8 digits, with its leading "
            "zeros, or a Water Quality Portal identifier such as AGENCY-1234."
        )
    return text.strip()


def are_codes(parameters: Sequence[str]) -> bool:
    """Whether parameters are given by USGS code. The services cannot take codes and names too."""
    kinds = {bool(re.fullmatch(r"\d{5}", name)) for name in parameters}
    if len(kinds) > 1:
        raise DataError("Give the parameters all by name or all by USGS code, not both.")
    return True in kinds


def period_end(which: str, text: str | None) -> date | None:
    """The day that a period's "start" or "end" stands for, which is a year or a date."""
    if text is None:
        return None
    try:
        day = {"start": "-01-01", "end": "-12-31"}[which] if len(text) == 4 else ""
        return date.fromisoformat(text + day)
    except ValueError:
        raise DataError(
            f"{which} cannot be {text!r}. Give a year, or a date such as 2019-03-04."
        ) from None


@dataclass(frozen=True)
class Services:
    """USGS Water Data and the Water Quality Portal, for one period.

    Each method returns a table with the service's own columns, or raises a DataError that says
    what was asked and what came.

    Attributes
    ----------
    start, end : date or None
        The period, with both ends included.
    retries : int
        Further tries after a failure that may pass.
    base_url : str or None
        A mirror of the services.
    say : callable
        Is given a sentence on each reply and each retry.
    """

    start: date | None
    end: date | None
    retries: int
    base_url: str | None
    say: Callable[[str], None]

    def samples(self, sites: Sequence[str], parameters: Sequence[str]) -> pd.DataFrame:
        """Results in the WQX 3.0 layout: from USGS for its own sites, and else from the Portal.

        Parameters
        ----------
        sites : list of str
            Identifiers from `site_id`.
        parameters : list of str
            Characteristics, or else USGS codes. None at all means every one.

        Returns
        -------
        DataFrame
            The rows of both services. It is an error only if neither has any.
        """
        codes = are_codes(parameters)
        usgs = [site for site in sites if site.startswith("USGS-")]
        others = [site for site in sites if site not in usgs]
        wanted = f"samples{f' of {listing(parameters)}' if parameters else ''}"
        requests = []
        with self._connected() as service:
            if usgs:
                query = {"usgs_pcode" if codes else "characteristic": [*parameters]}
                query |= self._dates(
                    "activity_start_date_lower", "activity_start_date_upper", "%Y-%m-%d"
                )
                call = partial(service.waterdata.get_samples, monitoring_location_id=usgs)
                requests.append((usgs, call, query))
            if others:
                query = {"pCode" if codes else "characteristicName": [*parameters]}
                query |= self._dates("startDateLo", "startDateHi", "%m-%d-%Y")
                call = partial(service.wqp.get_results, legacy=False, siteid=others)
                requests.append((others, call, query))
            replies = [self._ask(wanted, *request, _whole_results) for request in requests]
        if not (parts := [reply for reply in replies if len(reply)]):
            raise self._nothing(wanted, sites)
        table = pd.concat(parts, ignore_index=True)
        for site in sites:
            days = table["Activity_StartDate"][table["Location_Identifier"] == site]
            self.say(f"{site}: {count(len(days), 'result')}{_span(days)}.")
        # The library adds times in UTC, which can fall on another day than the sampling.
        return table.drop(columns=[name for name in table if name.endswith("DateTime")])

    def daily_flow(self, gauges: Sequence[str]) -> pd.DataFrame:
        """Daily mean flow in ft3/s.

        Parameters
        ----------
        gauges : list of str
            USGS identifiers from `site_id`.

        Returns
        -------
        DataFrame
            A row for each day of each series of each gauge. The reader joins or chooses them.
        """
        query = {"parameter_code": "00060", "statistic_id": "00003", "skip_geometry": True}
        if self.start or self.end:
            query["time"] = f"{self.start or '..'}/{self.end or '..'}"
        with self._connected() as service:
            call = partial(service.waterdata.get_daily, monitoring_location_id=[*gauges])
            table = self._ask("daily flow", gauges, call, query, partial(_lacking, _DAY))
        if table.empty:
            raise self._nothing("daily flow", gauges)
        table = table.reindex(columns=[*_DAY, *_DAY_FLAGS, _SERIES])
        table["time"] = table["time"].astype(str).str[:10]
        table["qualifier"] = [" ".join(q) if isinstance(q, list) else q for q in table["qualifier"]]
        for gauge in gauges:
            own = table[table["monitoring_location_id"] == gauge]
            self.say(f"{gauge}: {count(own['time'].nunique(), 'day')} of flow{_span(own['time'])}.")
            if own[_SERIES].nunique() > 1:
                for name, days in own.groupby(_SERIES)["time"]:
                    self.say(f"  Series {name}: {count(len(days), 'day')}{_span(days)}.")
                self.say("  All are saved. `wqlib check` says which are used, and how to choose.")
        return table.sort_values(_DAY[:2])

    def sites(self, sites: Sequence[str]) -> pd.DataFrame:
        """What USGS says of its sites.

        Parameters
        ----------
        sites : list of str
            USGS identifiers from `site_id`.

        Returns
        -------
        DataFrame
            The site, its name and its drainage area in square miles.
        """
        names = {"monitoring_location_id": "site", "monitoring_location_name": "name"}
        names["drainage_area"] = "drainage area mi2"
        with self._connected() as service:
            call = partial(
                service.waterdata.get_monitoring_locations, monitoring_location_id=[*sites]
            )
            table = self._ask(
                "descriptions", sites, call, {"skip_geometry": True}, partial(_lacking, [*names])
            )
        if table.empty:
            raise self._nothing("descriptions", sites)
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
            raise DataError(
                f"Downloads need the package dataretrieval. Install it in {sys.prefix}, beside "
                "wqlib, with `pip install dataretrieval` or your installer's own command."
            ) from None
        settings: dict[str, Any] = {"retries": 0} | (
            {"base_url": self.base_url} if self.base_url else {}
        )
        try:
            usgs = dataretrieval.waterdata.WaterdataConfiguration(**settings)
            portal = dataretrieval.wqp.WqpConfiguration(**settings)
        except dataretrieval.DataRetrievalError as error:
            raise DataError(
                f"Cannot set up the download, with its base-url and any key: {error}"
            ) from None
        with dataretrieval.configure(usgs, portal), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            yield dataretrieval

    def _ask(
        self,
        what: str,
        sites: Sequence[str],
        call: partial[Any],
        query: dict[str, Any],
        fault: Callable[[pd.DataFrame], str],
    ) -> pd.DataFrame:
        """The table that `call` gives, asked for again while the failure is one that may pass."""
        from dataretrieval import DataRetrievalError

        asked = self._asked(what, sites)
        to_usgs = "siteid" not in call.keywords
        for attempt in range(self.retries + 1):
            wait, passing = float(2**attempt), True
            try:
                table = call(**{name: value for name, value in query.items() if value})[0]
                if table.empty and len(table.columns) != 1:
                    return table
                if not (problem := fault(table)):
                    return table
            except (pd.errors.EmptyDataError, pd.errors.ParserError):
                problem = "the reply is empty, or is not a table"
            except DataRetrievalError as error:
                problem, passing, told = _failure(error, to_usgs)
                wait = wait if told is None else told
            if not passing or attempt == self.retries or wait > _LONGEST_WAIT:
                break
            self.say(f"{asked}, but {problem.partition('. ')[0]}. Trying again in {wait:g} s.")
            sleep(wait)
        raise DataError(f"{asked}, but {problem.rstrip('.')}.")

    def _asked(self, what: str, sites: Sequence[str]) -> str:
        ends = [f"{word} {day}" for word, day in (("from", self.start), ("up to", self.end)) if day]
        return " ".join([f"Asked for {what} at {listing(sites)}", *ends])

    def _nothing(self, what: str, sites: Sequence[str]) -> DataError:
        return DataError(f"{self._asked(what, sites)}, and the service has none.")


def _span(days: pd.Series) -> str:
    known = days.dropna()
    return f", {known.min()} to {known.max()}" if len(known) else ""


def _failure(error: Any, to_usgs: bool) -> tuple[str, bool, float | None]:
    """What went wrong, whether it may pass, and how many seconds the service asks us to wait."""
    from dataretrieval import QuotaExhausted, ServiceInterrupted

    causes = [error]
    while causes[-1].__cause__:
        causes.append(causes[-1].__cause__)
    answer = next((e for e in reversed(causes) if getattr(e, "status_code", None)), None)
    status = answer and answer.status_code
    if status == 429 or isinstance(error, QuotaExhausted):
        when = f"in {error.retry_after:g} s" if error.retry_after else "within an hour"
        key = f" {_KEY}" if to_usgs else ""
        return f"the quota is used up. Try again {when}.{key}", True, error.retry_after
    passing = error.retryable or isinstance(error, ServiceInterrupted)
    if status:
        cure = "Try again later" if passing else "Check the sites, the parameters and any key"
        if status == 500 and not to_usgs:
            cure = (
                "The Portal also answers so to a query it rejects: check the sites and parameters"
            )
        said = " ".join(str(answer).split())[:_LONGEST_REASON]
        problem = f"the service answered with HTTP {status}. {cure}. Its reply: {said}"
        return problem, passing, error.retry_after
    if any(type(cause).__name__ == "ReadTimeout" for cause in causes):
        return "the reply timed out. Ask for fewer sites, parameters or years", True, None
    if passing:
        return "the connection failed or was cut. Check it, and try again", True, None
    return f"the reply could not be read ({str(error)[:_LONGEST_REASON]})", False, None


def _lacking(columns: list[str], table: pd.DataFrame) -> str:
    if {*columns} <= {*table.columns}:
        return ""
    page = str(table.columns[0]).lstrip().startswith("<")
    return f"the reply is {'a web page' if page else 'not the table expected'}. Try again later"


def _whole_results(table: pd.DataFrame) -> str:
    """What is wrong with a table of results, or "". A row that is cut short lacks its provider."""
    if (problem := _lacking([*_RESULT, "Result_Measure"], table)) or table.empty:
        return problem
    unprovided = table.get("ProviderName", pd.Series(None, table.index, object)).isna()
    lacking = unprovided.sum() == 1 or table[_RESULT].iloc[-1].isna().any()
    marked = table.iloc[:, 0].astype(str).str.startswith("ERROR").any()
    if marked or (unprovided.iloc[-1] and lacking):
        return f"the reply was cut off after {count(len(table), 'row')}. Ask for less at a time"
    return ""
