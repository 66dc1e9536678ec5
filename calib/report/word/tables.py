"""Word tables, with columns wide enough that no number wraps."""

from collections.abc import Collection, Sequence

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt
from docx.table import Table
from rich.cells import cell_len

from calib.assessment.ranking import Tone
from calib.report.word.styles import TEXT_WIDTH_MM, TINTS, element

_SIZE_PT, _CELL_MM, _MARGINS_MM = 8.5, 1.68, 4.2
_KEPT_WHOLE = 13  # rows
_NARROWEST_TEXT = 18  # cells


def add_table(
    document: Document, rows: Sequence[Sequence[str]], text_columns: Collection[int], tones: Sequence[Tone] = ()
) -> Table:
    """The first row is the header, and is repeated on each page."""
    widths, shrink = _widths(rows, text_columns)
    table = document.add_table(len(rows), len(widths), "Table Grid")
    table.alignment, table.autofit = WD_TABLE_ALIGNMENT.CENTER, False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    text_style = document.styles["Table Text"].style_id
    for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        row._tr.get_or_add_trPr().extend([element("cantSplit"), *[element("tblHeader")] * (not number)])
        tone = tones[number - 1] if tones and number else "plain"
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = Mm(widths[column]), cell.paragraphs[0]
            if tone != "plain" or not number:
                cell._tc.get_or_add_tcPr().append(element("shd", val="clear", color="auto", fill=TINTS[tone]))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            paragraph._p.style = text_style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if column in text_columns else WD_ALIGN_PARAGRAPH.RIGHT
            # A short table stays on one page, and a long one leaves no header alone at the foot.
            paragraph.paragraph_format.keep_with_next = number < (len(rows) - 1 if len(rows) <= _KEPT_WHOLE else 2)
            run = paragraph.add_run(text)
            run.bold = True if tone == "bad" or not number else None
            run.font.size = Pt(int(2 * _SIZE_PT * shrink) / 2) if shrink < 1 else None
    return table


def _widths(rows: Sequence[Sequence[str]], text_columns: Collection[int]) -> tuple[list[float], float]:
    """In mm, filling the page's width; and the share of the usual type size at which they hold their numbers."""
    least, wanted = [], []
    for column, (heading, *cells) in enumerate(zip(*rows, strict=True)):
        longest = max(map(cell_len, cells), default=0) + 0.8  # for bold type
        # A heading may wrap between words, and anywhere in Chinese.
        word = max((min(cell_len(word), len(word) + 2) for word in heading.split()), default=0)
        least.append(max(1.1 * word, min(longest, _NARROWEST_TEXT) if column in text_columns else longest, 2))
        wanted.append(max(least[-1], longest, 1.1 * cell_len(heading)))
    room = (TEXT_WIDTH_MM - _MARGINS_MM * len(least)) / _CELL_MM
    if sum(least) < room < sum(wanted):
        share = (room - sum(least)) / (sum(wanted) - sum(least))
        cells = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    else:
        cells = least if room <= sum(least) else wanted
    return [_MARGINS_MM + _CELL_MM * room * each / sum(cells) for each in cells], min(room / sum(least), 1.0)
