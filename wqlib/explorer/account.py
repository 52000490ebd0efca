"""What was read, guessed and set aside, as HTML."""

from wqlib.data.dataset import Dataset, note_lines, record_summary
from wqlib.explorer import parts

_SECTIONS = {"Warnings": "warning", "Read": "read", "Guessed": "guess", "Converted": "conversion"}
_OPEN_UP_TO = 8  # a section with more lines starts folded


def account(data: Dataset) -> tuple[str, str]:
    """The reader's notes; and the results that are not used, with the records."""
    blocks = ["<h2>What was read</h2>"]
    if data.samples.empty:
        blocks.append(parts.notice("No result can be used. The reasons are below.", alarm=True))
    for heading, kind in _SECTIONS.items():
        lines = note_lines(data, kind)
        rest = len(lines) - parts.MOST_ROWS
        more = [f"and {rest:,} more, which `wqlib check --all` lists"] if rest > 0 else []
        content = parts.rendered(lines[: parts.MOST_ROWS] + more)
        blocks.append(_section(heading, len(lines), content, len(lines) <= _OPEN_UP_TO))
    aside = data.set_aside.reset_index(drop=True).rename(columns=str.capitalize)
    records = record_summary(data).reset_index().rename(columns=str.capitalize)
    tables = {"Set aside": aside, "Records": records}
    after = (_section(name, len(each), parts.rendered(each), True) for name, each in tables.items())
    return "".join(blocks), "".join(after)


def _section(heading: str, n: int, content: str, is_open: bool) -> str:
    summary = f'<summary>{heading} <span class="count">{n:,}</span></summary>'
    return f"<details{' open' if is_open else ''}>{summary}{content}</details>" if n else ""
