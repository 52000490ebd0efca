"""What the Word document says. It is drawn from the same overview as the pages."""

import base64
import datetime as dt
from collections.abc import Iterable

from wqlib import __version__
from wqlib.data.text import count, listing
from wqlib.findings.words import capitalised
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED
from wqlib.reports.jobs import is_simulated, site_name
from wqlib.reports.maps.layout import Map
from wqlib.reports.pages.answers import Answer, Claim
from wqlib.reports.pages.lenses import Lens
from wqlib.reports.pages.marks import COLOURS
from wqlib.reports.pages.overview import Overview
from wqlib.reports.word.map_figures import MOST_PANELS, results_image, sites_image
from wqlib.reports.word.writer import Cell, Writer

_MOST_FIGURES, _MOST_ROWS, _MOST_CAVEATS = 1000, 40, 3
_TERMS = {
    "Record": "is one parameter at one site.",
    "Clear trend": "means that the values changed, and by more than the record's own slow swings "
    "would bring. It is called improving or degrading where one way is known to be better.",
    "Within swings": "means that the values changed, but that such swings could explain it.",
    "No clear change": "means that the samples cannot tell. It is not evidence of no change.",
    "Rates": "are the change in a year. A percentage is compound, like interest.",
}


def document(view: Overview, plan: Map | None, map_problems: list[str]) -> bytes:
    """The title page, contents, summary, map, a section for each site, and the methods."""
    out = Writer(view.title)
    _cover(out, view)
    out.contents()
    _summary(out, view)
    if plan:
        _maps(out, view, plan, map_problems)
    if regional := [claim for claim in view.wider.get(None, ()) if claim.row]:
        out.heading("Across the network", 1)
        out.text("These analyses take the sites together, so a site can read differently here.")
        for claim in regional:
            _claim(out, claim, capitalised(claim.entry.id.subject), _weighty(claim)[:1])
            _figure(out, view, [claim])
    out.heading("The sites", 1, new_page=True)
    if len(view.answers) > _MOST_FIGURES:
        out.text(f"With over {_MOST_FIGURES:,} records, the figures are left to the web pages.")
    for site in view.by_site:
        _site(out, view, site)
    _methods(out, view)
    return out.to_bytes()


def _cover(out: Writer, view: Overview) -> None:
    kind, _, logo = view.manifest.masthead.get("logo", "").partition(";base64,")
    if kind == "data:image/png":
        out.picture(base64.b64decode(logo), "Logo", most_high=2)
    out.text(view.title, "Title")
    data, today = view.data, dt.date.today()
    out.text(view.scope, "Subtitle")
    out.text(f"{today.day} {today:%B %Y}", "Subtitle")
    if is_simulated(data):
        out.text("No value here was measured.", lead="Simulated data.")


def _summary(out: Writer, view: Overview) -> None:
    out.heading("Summary", 1, new_page=True)
    if view.failures:
        out.text(f"{count(len(view.failures), 'analysis', 'analyses')} failed, as noted by site.")
    for sentence in view.cautions:
        out.text(sentence)
    for lens in view.lenses:
        out.text(" ".join([lens.headline, *lens.qualifications]), lead=f"{lens.label}.")
    if view.attention:
        out.heading("Records that need attention", 2)
        rows = [(a, f"{_subject(view, a)}\n{why}") for a, why in view.attention[:_MOST_ROWS]]
        some = (
            f"The first {len(rows)} of {len(view.attention):,}"
            if view.attention[len(rows) :]
            else "The"
        )
        _marks(
            out,
            view,
            f"{some} records that need attention, the most pressing first.",
            "Record",
            rows,
        )
    if changes := view.changes:
        out.heading("Since the last report", 2)
        out.text(" ".join([*changes.sentences, *changes.cautions]))
        lines = [
            (capitalised(f"{x.parameter} at {x.site}"), x.about, x.before, f"{x.now} {x.note}")
            for x in changes.lines[:_MOST_ROWS]
        ]
        more = f" The first {_MOST_ROWS} changes are shown." if changes.lines[_MOST_ROWS:] else ""
        if lines:
            head = "Record", "What", "Before", "Now"
            out.table(changes.subject + more, head, lines, (3, 2, 3, 4))
    out.heading("How to read this report", 2)
    for term, meaning in _TERMS.items():
        out.text(meaning, "List Bullet", lead=term)


def _maps(out: Writer, view: Overview, plan: Map, problems: list[str]) -> None:
    out.heading("Map", 1, new_page=True)
    out.figure(sites_image(plan), " ".join(["The sites. North is up.", *problems]), most_high=13)
    some = f" for the {MOST_PANELS} most sampled" if plan.parameters[MOST_PANELS:] else ""
    for lens in view.lenses:
        if image := results_image(plan, lens):
            out.figure(image, f"{lens.label}: the records still sampled, by parameter{some}.")


def _site(out: Writer, view: Overview, site: str) -> None:
    name, answers = site_name(view.data, site), view.site_answers[site]
    out.heading(f"{site} ({name})" if name else site, 2)
    if len(answers) > 1 and view.lenses:
        rows = [(answer, capitalised(answer.parameter)) for answer in answers]
        _marks(out, view, f"{site} at a glance.", "Parameter", rows)
    for answer in answers:
        out.heading(capitalised(answer.parameter), 3)
        for label, claim in answer.statements:
            _claim(out, claim, label, [])
        if answer.remarks:
            out.text(" ".join(answer.remarks))
        _caveats(out, answer.weighty)
        if len(view.answers) <= _MOST_FIGURES:
            _figure(out, view, [answer.trend, *answer.reports], f"{_subject(view, answer)}. ")
        for claim, advice, caveats in answer.evidence:
            if claim.entry.status in (DONE, FAILED) or not answer.statements:
                out.text(f"{_words(claim)} {advice}", "Evidence", lead=f"{claim.title}.")
                _caveats(out, caveats[:1] if claim.doubted else [])
    for claim in view.wider.get(site, ()):
        if claim.row:
            out.heading("All parameters together", 3)
            _claim(out, claim, claim.title, _weighty(claim)[:1])


def _methods(out: Writer, view: Overview) -> None:
    out.heading("Methods", 1, new_page=True)
    data, files = view.data, listing(one["name"] for one in view.manifest.inputs)
    out.heading("The data", 2)
    out.text(
        f"The analyses were made with wqlib {__version__}, on {count(len(data.samples), 'result')}"
        f"{f' from {files}' if files else ''}. The report folder holds every analysis with all of "
        "its caveats and settings, as a web page and as a notebook that can be run again."
    )
    if rows := [(reason.replace("_", " ").capitalize(), f"{n:,}") for reason, n in view.set_aside]:
        out.table("Results that were set aside.", ("Reason", "Results"), rows, (5, 1))
    for name, entries in view.by_template.items():
        about, done = view.templates[name], [entry for entry in entries if entry.status == DONE]
        if not done:
            continue
        out.heading(about["title"], 2)
        if about.get("method"):
            out.text(about["method"])
        said = [f"{count(len(done), 'analysis was', 'analyses were')} made."]
        if lacking := sum(entry.status == SKIPPED for entry in entries):
            said.append(f"For {lacking:,} more there were too few data.")
        said += dict.fromkeys(sentence for entry in done for sentence in entry.restrictions)
        choices = about.get("choices")
        if choices == {}:
            said.append("All settings were at their defaults.")
        out.text(" ".join(said))
        if choices:
            caption = f"{about['title']}: the settings that were not at their defaults."
            out.table(caption, ("Setting", "Value"), choices.items(), (1, 1))


def _claim(out: Writer, claim: Claim, label: str, caveats: list[str]) -> None:
    out.text(_words(claim), lead=f"{label}.")
    _caveats(out, caveats)


def _words(claim: Claim) -> str:
    failed = "This analysis failed. " if claim.entry.status == FAILED else ""
    return " ".join([failed + claim.finding, *claim.entry.restrictions])


def _weighty(claim: Claim) -> list[str]:
    return [caveat for caveat in claim.caveats if caveat not in claim.entry.published.details]


def _caveats(out: Writer, caveats: list[str]) -> None:
    for caveat in caveats[:_MOST_CAVEATS]:
        out.text(caveat, "List Bullet")
    if more := len(caveats[_MOST_CAVEATS:]):
        out.text(f"The site's web page has {count(more, 'more caveat')}.", "List Bullet")


def _figure(out: Writer, view: Overview, claims: Iterable[Claim | None], subject: str = "") -> None:
    """The lead figure of the first of these reports that has one which Word can show."""
    for file, caption in filter(None, (view.figure(claim.entry) for claim in claims if claim)):
        if (image := file.read_bytes()).startswith((b"\x89PNG", b"\xff\xd8")):
            out.figure(image, subject + caption, most_high=12)
            return


def _marks(
    out: Writer, view: Overview, caption: str, heading: str, rows: list[tuple[Answer, str]]
) -> None:
    lenses = view.lenses
    cells = [[name, *(_tile(lens, answer) for lens in lenses)] for answer, name in rows]
    if any(claim and claim.doubted for a, _ in rows for claim in (x.claim(a) for x in lenses)):
        caption += " * A caveat could overturn this finding."
    out.table(caption, [heading, *(lens.label for lens in lenses)], cells, [4] + [3] * len(lenses))


def _tile(lens: Lens, answer: Answer) -> Cell:
    mark, claim = lens.mark(answer), lens.claim(answer)
    text = f"{mark.label}{'*' if claim and claim.doubted else ''} "
    text += mark.past if answer.ended else mark.words
    if mark.beside:
        text += f" ({mark.beside})"
    if claim and mark.analysed:
        text += f"\n{claim.span}{', ended' if answer.ended else ''}"
    return text, *COLOURS[mark.kind]


def _subject(view: Overview, answer: Answer) -> str:
    name = site_name(view.data, answer.site)
    return capitalised(f"{answer.parameter} at {answer.site}{f' ({name})' if name else ''}")
