"""A report's blocks, set in Word. Users' text only ever becomes the text of a run."""

import datetime
import io
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph
from matplotlib.figure import Figure

from calib.assessment.ranking import Tone
from calib.phrases import phrase, resolved, translate, without_hints
from calib.report.content.blocks import Answer, Block, Bullets, Picture, Report, Signatures, Stages, Table, Text
from calib.report.figures.saving import png
from calib.report.figures.sheets import stage_pairs
from calib.report.listing import Listing
from calib.report.word.styles import INKS, TEXT_WIDTH_MM, add_field, blank_document, restart_numbers, writable
from calib.report.word.tables import add_table
from calib.report.wording import INTERVAL
from calib.store.files import replacing

_DPI = 200
_TALLEST_MM, _LOW_MM = 215.0, 66.0
_LONGEST_PROPERTY = 255


def write_document(report: Report, file: Path, language: str) -> None:
    writer = _Writer(resolved(language))
    writer.frame(report)
    writer.first_page(report)
    for section in (*report.sections, *report.appendix):
        heading = writer.paragraph(section.title, "Heading 1")
        heading.paragraph_format.page_break_before = section is report.appendix[0] or None
        for block in section.blocks:
            writer.block(block)
    with replacing(file) as scratch:
        writer.document.save(str(scratch))


class _Writer:
    def __init__(self, language: str) -> None:
        self.document, self._language = blank_document(language), language
        self._numbers: Counter[str] = Counter()

    def said(self, text: str) -> str:
        return writable(translate(without_hints(text), self._language))

    def paragraph(self, text: str, style: str = "Normal", tone: Tone | None = None) -> Paragraph:
        paragraph = self.document.add_paragraph(style=style)
        run = paragraph.add_run(INTERVAL.sub(lambda found: found[0].replace(" ", "\u00a0"), self.said(text)))
        if tone is not None:
            run.font.color.rgb = RGBColor.from_string(INKS[tone])
        return paragraph

    def frame(self, report: Report) -> None:
        """The head and foot of every page, and the file's properties."""
        page, properties = self.document.sections[0], self.document.core_properties
        page.header.paragraphs[0].add_run(self.said(report.running_head))
        foot = page.footer.paragraphs[0]
        add_field(foot, "PAGE", "1")
        foot.add_run(" / ")
        add_field(foot, "NUMPAGES", "1")
        properties.title, properties.subject = self.said(report.title)[:_LONGEST_PROPERTY], self.said(report.subtitle)
        properties.author = properties.comments = properties.last_modified_by = ""
        properties.created = properties.modified = datetime.datetime.now(datetime.UTC)

    def first_page(self, report: Report) -> None:
        self.paragraph(report.title, "Title")
        self.paragraph(report.subtitle, "Subtitle")
        self._facts(report.facts)
        self.paragraph(phrase("Summary"), "Heading 1")
        self._answer(report.decision)
        if report.warnings:
            self.paragraph(phrase("Check before use"), "Heading 2")
        for warning in report.warnings:
            self.paragraph(warning, "List Bullet", "warn")
        for answer in report.answers:
            self._answer(answer)
        self._figure(report.overview.figure, report.overview.caption, _LOW_MM)
        self._caption(phrase("Figure"), report.overview.caption)

    def _answer(self, answer: Answer) -> None:
        self.paragraph(answer.question, "Heading 2")
        self.paragraph(answer.headline, "Headline", answer.tone)
        self._facts(answer.facts)
        for line in answer.lines:
            self.paragraph(line, "List Bullet")

    def _facts(self, facts: Sequence[tuple[str, str]]) -> None:
        if facts:
            self._table(list(zip(*facts, strict=True)), range(len(facts)))

    def _table(self, rows: Sequence[Sequence[str]], text_columns: Sequence[int], tones: Sequence[Tone] = ()) -> None:
        add_table(self.document, [[self.said(cell) for cell in row] for row in rows], text_columns, tones)
        # Without a paragraph between them, Word joins two tables.
        gap = self.document.add_paragraph().paragraph_format
        gap.line_spacing, gap.space_after = Pt(5), Pt(0)

    def block(self, block: Block) -> None:
        match block:
            case Text(text, tone):
                self.paragraph(text, tone=None if tone == "plain" else tone)
            case Bullets(title, items, numbered) if items:
                if title:
                    self.paragraph(title, "Heading 2")
                paragraphs = [self.paragraph(item, "List Number" if numbered else "List Bullet") for item in items]
                if numbered:
                    restart_numbers(self.document, paragraphs)
            case Table(listing, tones) if listing.rows:
                if listing.title:
                    self._caption(phrase("Table"), listing.title).paragraph_format.keep_with_next = True
                self._table([listing.header, *listing.rows], listing.text_columns, tones)
            case Picture(figure, caption):
                self._figure(figure, caption, _TALLEST_MM)
                self._caption(phrase("Figure"), caption)
            case Stages(case, stages, tables):
                for stage, figure, table in zip(stages, stage_pairs(case, stages, self._language), tables, strict=True):
                    self.paragraph(stage.summary, "Heading 2")
                    self._figure(figure, stage.summary, _LOW_MM)
                    self._in_two_halves(table.listing)
            case Signatures():
                self._signatures(block)

    def _in_two_halves(self, listing: Listing) -> None:
        """So that two stages fit on a page."""
        half, width = (len(listing.rows) + 1) // 2, len(listing.header)
        pairs = zip_longest(listing.rows[:half], listing.rows[half:], fillvalue=[""] * width)
        self._table([[*listing.header] * 2, *([*left, *right] for left, right in pairs)], (0, width))

    def _figure(self, figure: Figure, description: str, tallest_mm: float) -> None:
        width, height = 25.4 * figure.get_size_inches()
        paragraph = self.document.add_paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        shown = Mm(min(width, TEXT_WIDTH_MM, tallest_mm * width / height))
        picture = paragraph.add_run().add_picture(io.BytesIO(png(figure, dpi=_DPI)), width=shown)
        picture._inline.docPr.set("descr", self.said(description))

    def _caption(self, kind: str, text: str) -> Paragraph:
        self._numbers[kind] += 1
        paragraph = self.paragraph(kind, "Caption")
        paragraph.add_run(" ")
        add_field(paragraph, rf"SEQ {self.said(kind)} \* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(f"\u2003{self.said(text)}")
        return paragraph

    def _signatures(self, block: Signatures) -> None:
        # A page that holds signatures alone could be put behind any report.
        self.document.paragraphs[-1].paragraph_format.keep_with_next = True
        statement = self.paragraph(block.statement).paragraph_format
        statement.space_before, statement.keep_with_next, statement.keep_together = Pt(10), True, True
        table = self.document.add_table(2, len(block.roles))
        for row, labels in zip(table.rows, (block.roles, [block.date] * len(block.roles)), strict=True):
            for cell, label in zip(row.cells, labels, strict=True):
                line = cell.paragraphs[0]
                line.add_run(f"{self.said(label)} {'_' * 15}")
                line.paragraph_format.space_before, line.paragraph_format.keep_with_next = Pt(18), labels is block.roles
