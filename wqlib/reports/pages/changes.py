"""What has changed since an earlier report: verdicts, bands, records and old samples."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from wqlib.data.text import count, listing
from wqlib.reports.execution.task import FAILED
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Manifest
from wqlib.reports.pages import marks
from wqlib.reports.pages.answers import Answer, Claim, period_label
from wqlib.reports.pages.marks import Mark
from wqlib.reports.plan import SHA_OF
from wqlib.reports.publication import Row

STATE, RECORD, SAMPLES = "State", "Record", "Earlier samples"
_VERSION = "the version of wqlib"
_NEW, _ENDED, _RESUMED, _GONE = "new", "ended", "sampled again", "no longer in the data"


@dataclass(frozen=True)
class Previous:
    """What is kept of the earlier folder. It is plain JSON values.

    Attributes
    ----------
    name, last : str
        The folder's name, and the month of its last sample.
    data : str
        The fingerprint of the present data, which `samples` were compared with.
    records, ended : list
        The site and parameter of each of its records, and of those that had ended.
    said : list
        For each of `claims_to_compare`: the site, parameter, label, row, years, and the position of
        its settings in `settings`.
    samples : list
        For each record compared: site, parameter, and the results changed, added and removed.
    """

    name: str
    data: str
    last: str
    records: list[Any]
    ended: list[Any]
    said: list[Any]
    settings: list[dict[str, Any]]
    samples: list[Any]

    @classmethod
    def kept(cls, manifest: Manifest, root: Path) -> "Previous | None":
        """The one in a report folder, if it is as wqlib wrote it."""
        file = root / paths.PREVIOUS
        content = file.read_bytes() if file.is_file() else b""
        if hashlib.sha256(content).hexdigest() != manifest.files.get(paths.PREVIOUS):
            return None
        stored = json.loads(content)
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__})


class Change(NamedTuple):
    """One line of the comparison. `about` is a period's label, `STATE`, `RECORD` or `SAMPLES`."""

    site: str
    parameter: str
    about: str
    before: str
    now: str
    note: str = ""


def claims_to_compare(answer: Answer) -> dict[str, Claim]:
    """A record's state and headline trends, by label, as far as their jobs did not fail."""
    claims = {STATE: answer.state} if answer.state else {}
    claims |= {period_label(period): claim for period, claim in answer.trends.items()}
    if answer.recent and answer.recent not in claims.values():
        claims["Lately"] = answer.recent
    return {about: claim for about, claim in claims.items() if claim.entry.status != FAILED}


def settings_of(claim: Claim) -> dict[str, Any]:
    """The settings behind a claim, without the last year, which moves on by itself."""
    made = claim.entry.provenance
    settings = {name: value for name, value in made.get("settings", {}).items() if name != "end"}
    return settings | {_VERSION: made.get("wqlib_version")}


@dataclass(frozen=True)
class Changes:
    """A folder's `answers` and `records`, by site and parameter, against an earlier folder's."""

    previous: Previous
    answers: Mapping[tuple[str, str], Answer]
    records: Collection[tuple[str, str]]

    @cached_property
    def lines(self) -> list[Change]:
        """States first, and then trends, records and earlier samples."""
        moved = [change for change in self._compared if change.now]
        moved.sort(key=lambda change: change.about != STATE)
        samples = [Change(*key, SAMPLES, "", words) for key, words in self._revised.items()]
        return [*moved, *self._of_records, *samples]

    @property
    def table(self) -> pd.DataFrame:
        """The same, with a column for each field of `Change`."""
        return pd.DataFrame(self.lines, columns=list(Change._fields))

    @property
    def subject(self) -> str:
        """What the comparison is with."""
        ending = f", made from data up to {self.previous.last}" if self.previous.last else ""
        return f"Compared with the report “{self.previous.name}”{ending}."

    @property
    def sentences(self) -> list[str]:
        """The counts."""
        found = []
        for noun, is_state in (("state", True), ("trend", False)):
            if some := [c for c in self._compared if (c.about == STATE) == is_state]:
                moved = sum(bool(change.now) for change in some)
                n = count(moved, "reads", "read") if moved else "none reads"
                found.append(f"Of {count(len(some), noun)} compared, {n} differently now.")
        found = found or ["The two reports have no trend or state in common to compare."]
        tally = Counter(change.now for change in self._of_records)
        kinds = [f"{n:,} {kind}" for kind, n in tally.items()]
        found.append(f"Records: {listing(kinds)}." if kinds else "No record is new or has ended.")
        return [*found, self._on_samples]

    @property
    def cautions(self) -> list[str]:
        """How to read the lines."""
        found = []
        if any(change.now for change in self._compared):
            found.append(
                "A finding near a threshold can cross it with a few more samples, when the water "
                "has changed little."
            )
        if any(marks.is_trend(said[3]) and "verdict" not in said[3] for said in self.previous.said):
            found.append(
                "That report gave no verdicts, so trends are compared by the confidence in their "
                "direction. It makes no allowance for a record's own swings, and so reads surer "
                "than the verdicts on this page."
            )
        return found

    @cached_property
    def _compared(self) -> list[Change]:
        """Each claim that both folders make. `now` is empty where it is as it was."""
        claims = {key: claims_to_compare(answer) for key, answer in self.answers.items()}
        found = []
        for site, parameter, about, row, span, made_with in self.previous.said:
            claim = claims.get((site, parameter), {}).get(about)
            if claim is None or not (pair := _readings(row, claim)):
                continue
            now = _dated(pair[1], claim.span) if pair[0] != pair[1] else ""
            notes = self._causes((site, parameter), self.previous.settings[made_with], claim)
            found.append(Change(site, parameter, about, _dated(pair[0], span), now, notes))
        return found

    def _causes(self, key: tuple[str, str], before: Mapping[str, Any], claim: Claim) -> str:
        """What has changed besides the water."""
        now = settings_of(claim)
        causes = []
        for name in (name for name in now if before.get(name, now[name]) != now[name]):
            if name.endswith(SHA_OF):
                causes.append(f"the file of {name.removesuffix(SHA_OF)}")
            elif f"{name}{SHA_OF}" not in now.keys() & before.keys():  # not just a file's name
                causes.append(name if name == _VERSION else "the settings")
        if key in self._revised:
            causes.append("earlier samples")
        return f"Also changed: {listing(dict.fromkeys(causes))}." if causes else ""

    @cached_property
    def _of_records(self) -> list[Change]:
        known, ended = ({*map(tuple, k)} for k in (self.previous.records, self.previous.ended))
        judged = {tuple(said[:2]) for said in self.previous.said} | ended
        found = [Change(*key, RECORD, "", _NEW) for key in self.records if key not in known]
        for key, answer in self.answers.items():
            if answer.ended and key in judged and key not in ended:
                found.append(Change(*key, RECORD, "", _ENDED, f"Last sampled in {answer.ended}."))
            elif key in ended and not answer.ended:
                found.append(Change(*key, RECORD, _ENDED, _RESUMED))
        gone = sorted(key for key in known if key not in self.records)
        return found + [Change(site, parameter, RECORD, "", _GONE) for site, parameter in gone]

    @cached_property
    def _revised(self) -> dict[tuple[str, str], str]:
        """How the earlier samples of a record differ, for those in which they do."""
        return {
            (site, parameter): ", ".join(_counted(counts))
            for site, parameter, *counts in self.previous.samples
            if any(counts)
        }

    @property
    def _on_samples(self) -> str:
        compared = len(self.previous.samples)
        lacking = sum(tuple(key) in self.records for key in self.previous.records) - compared
        unknown = f"That folder does not hold the samples of {count(lacking, 'record')}."
        if self._revised:
            totals = [sum(row[i] for row in self.previous.samples) for i in (2, 3, 4)]
            said = f"Earlier samples differ in {count(len(self._revised), 'record')}: "
            said += f"{listing(_counted(totals))}."
        else:
            said = f"The earlier samples of {count(compared, 'record')} are as they were."
        return " ".join([*([said] if compared else []), *([unknown] if lacking else [])])


def _readings(row: Row, claim: Claim) -> list[str]:
    """What an earlier row and a claim say, on the same terms, if they can be compared."""
    if claim.is_state:
        pair = [marks.state_mark(row), marks.state_mark(claim.row)]
        return list(map(_words, pair)) if all(mark.analysed for mark in pair) else []
    now = {name: value for name, value in claim.row.items() if name != "outlook"}
    if marks.is_trend(row) and "verdict" not in row and "confidence" in now:
        now.pop("verdict", None)
    pair = [marks.trend_mark(one, claim.better or "neither") for one in (row, now)]
    return list(map(_words, pair)) if any(mark.analysed for mark in pair) else []


def _words(mark: Mark) -> str:
    return ", ".join(filter(None, [mark.words, mark.beside]))


def _dated(words: str, span: str) -> str:
    return f"{words} ({span})" if span else words


def _counted(counts: list[int]) -> Iterator[str]:
    return (f"{n:,} {w}" for n, w in zip(counts, ("changed", "added", "removed"), strict=True) if n)
