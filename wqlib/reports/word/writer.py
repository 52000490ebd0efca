"""A Word document of headings, text, tables and figures, in Word's own styles."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.image.image import Image
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

TEXT_WIDTH = Cm(16.6)
_NAVY, _QUIET = RGBColor(0x12, 0x35, 0x52), RGBColor(0x52, 0x60, 0x6D)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A style's size in points, its colour, and the space before and after it.
_STYLES = {
    "Normal": (10.5, None, 0, 6),
    "Title": (30, _NAVY, 90, 14),
    "Subtitle": (13, _QUIET, 0, 6),
    "Heading 1": (19, _NAVY, 20, 8),
    "Heading 2": (14, _NAVY, 18, 5),
    "Heading 3": (11.5, _NAVY, 12, 3),
    "Caption": (9, _QUIET, 4, 9),
    "Footer": (8.5, _QUIET, 0, 0),
    "List Bullet": (9.5, None, 0, 3),
    "Evidence": (9, None, 0, 4),
    "Table Text": (9, None, 2, 2),
    "TOC Heading": (19, _NAVY, 0, 8),
    "toc 1": (12, _NAVY, 8, 2),
    "toc 2": (10, None, 0, 1),
}

_FIRST_ROW_ONLY = {qn("w:val"): "0620", qn("w:firstColumn"): "0", qn("w:noHBand"): "1"}

# Its words alone, or with its fill and its ink.
Cell = str | tuple[str, str, str]


class Writer:
    """Adds to the end of an A4 document. Whatever it is given stays plain text."""

    def __init__(self, title: str) -> None:
        self._document = docx.Document()
        self._numbers: Counter[str] = Counter()
        self._headings: list[tuple[int, str]] = []
        self._contents: Any = None
        about = self._document.core_properties
        about.title, about.author, about.comments = _plain(title)[:255], "", ""
        self._styles = {name: self._style(name, *look) for name, look in _STYLES.items()}
        page = self._document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2.2)
        page.different_first_page_header_footer = True
        footer = page.footer.paragraphs[0]
        footer.add_run(f"{_plain(title)}  ·  ")
        _field(footer, "PAGE")

    def text(self, words: str = "", style: str = "Normal", lead: str = "") -> Any:
        """Add a paragraph, whose `lead` is in bold."""
        paragraph = self._document.add_paragraph()
        paragraph._p.style = self._styles[style]  # python-docx's own search for it is slow
        if lead:
            paragraph.add_run(_plain(f"{lead} ")).bold = True
        paragraph.add_run(_plain(words))
        return paragraph

    def heading(self, words: str, level: int, new_page: bool = False) -> None:
        """Add a heading. Those of the first two levels go into the contents."""
        paragraph = self.text(words, f"Heading {level}")
        paragraph.paragraph_format.page_break_before = new_page or None
        if level <= 2:
            number = str(len(self._headings))
            paragraph._p.insert(1, _element("bookmarkStart", id=number, name=f"_Toc9{number}"))
            paragraph._p.append(_element("bookmarkEnd", id=number))
            self._headings.append((level, words))

    def contents(self) -> None:
        """Keep this place, on a new page, for the contents."""
        self.text("Contents", "TOC Heading").paragraph_format.page_break_before = True
        self._contents = self.text()

    def picture(self, image: bytes, description: str, most_high: float = 20) -> None:
        """Add a PNG or JPEG image, as wide as the text or `most_high` centimetres high."""
        size = Image.from_blob(image)
        width = min(TEXT_WIDTH, int(Cm(most_high) * size.px_width / size.px_height))
        paragraph = self.text()
        paragraph.paragraph_format.keep_with_next = True
        shape = paragraph.add_run().add_picture(io.BytesIO(image), width=width)
        shape._inline.docPr.set("descr", _plain(description))

    def figure(self, image: bytes, caption: str, most_high: float = 20) -> None:
        """Add a numbered figure."""
        self.picture(image, caption, most_high)
        self._caption("Figure", caption)

    def table(
        self,
        caption: str,
        head: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        widths: Sequence[int],
    ) -> None:
        """Add a numbered table, whose head repeats on each page. `widths` are in proportion."""
        self._caption("Table", caption).paragraph_format.keep_with_next = True
        table = self._document.add_table(0, len(head), "Light List Accent 1")
        table.autofit = False
        table._tbl.tblPr.find(qn("w:tblLook")).attrib.update(_FIRST_ROW_ONLY)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = int(TEXT_WIDTH * width / sum(widths))
        body = list(rows)
        for number, cells in enumerate([head, *body]):
            row = table.add_row()
            options = row._tr.get_or_add_trPr()
            options.extend([_element("cantSplit"), *([] if number else [_element("tblHeader")])])
            for place, cell in zip(row.cells, cells, strict=True):
                self._fill(place, cell, keep=number < (len(body) if len(body) <= 12 else 2))
        self.text().paragraph_format.space_after = 0

    def to_bytes(self) -> bytes:
        """The finished document. Word works out the contents' page numbers when it opens it."""
        for number, (level, words) in enumerate(self._headings):
            line = self._contents.insert_paragraph_before()
            line._p.style = self._styles[f"toc {level}"]
            if not number:
                _begin(line, r'TOC \o "1-2" \h \z')
            line._p.append(link := _element("hyperlink", anchor=f"_Toc9{number}"))
            link.append(line.add_run(_plain(words))._r)
        self._contents.add_run()._r.append(_element("fldChar", fldCharType="end"))
        settings = self._document.settings.element
        settings.find(qn("w:compat")).addprevious(_element("updateFields", val="true"))
        self._document.save(content := io.BytesIO())
        return content.getvalue()

    def _caption(self, kind: str, words: str) -> Any:
        self._numbers[kind] += 1
        paragraph = self.text(f"{kind} ", "Caption")
        _field(paragraph, rf"SEQ {kind} \* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(_plain(f". {words}"))
        return paragraph

    def _fill(self, place: Any, cell: Cell, keep: bool) -> None:
        paragraph = place.paragraphs[0]
        paragraph._p.style = self._styles["Table Text"]
        paragraph.paragraph_format.keep_with_next = keep or None
        run = paragraph.add_run(_plain(cell if isinstance(cell, str) else cell[0]))
        if not isinstance(cell, str):
            place._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=cell[1][1:]))
            run.font.color.rgb = RGBColor.from_string(cell[2][1:].upper())

    def _style(self, name: str, size: float, colour: Any, before: int, after: int) -> str:
        styles = self._document.styles
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        style.font.size, style.font.color.rgb, style.font.italic = Pt(size), colour, False
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.05
        if name == "Normal":
            style.font.name = "Calibri"
        if name == "Caption":
            style.font.bold = False
        if name.startswith("toc"):
            layout.left_indent = Cm(0.6 if name == "toc 2" else 0)
            layout.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        return str(style.style_id)


def _plain(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _begin(paragraph: Any, instruction: str) -> None:
    code = _element("instrText")
    code.text = instruction
    start, rest = (_element("fldChar", fldCharType=kind) for kind in ("begin", "separate"))
    for part in (start, code, rest):
        paragraph.add_run()._r.append(part)


def _field(paragraph: Any, instruction: str, shown: str = "") -> None:
    _begin(paragraph, instruction)
    paragraph.add_run(shown)
    paragraph.add_run()._r.append(_element("fldChar", fldCharType="end"))
