"""The Word file's page, styles and fields, and the XML that python-docx has no call for."""

import re

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from calib.assessment.ranking import Tone

TEXT_WIDTH_MM = 174.0
INKS: dict[Tone, str] = {"plain": "1F5FA8", "good": "1D7445", "warn": "955700", "bad": "B01E25"}
TINTS: dict[Tone, str] = {"plain": "F4F6F9", "good": "EFF8F2", "warn": "FFF6E3", "bad": "FDEEEE"}

# Size and the space before and after, in points.
_STYLES = {
    "Normal": (10, 0, 4),
    "Title": (18, 0, 2),
    "Subtitle": (12, 0, 6),
    "Heading 1": (13, 12, 4),
    "Heading 2": (10.5, 8, 2),
    "Caption": (9, 4, 4),
    "Header": (8, 0, 0),
    "Footer": (8, 0, 0),
    "List Bullet": (10, 0, 2),
    "List Number": (10, 0, 3),
    "Headline": (12, 0, 2),
    "Table Text": (8.5, 1, 1),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def writable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def blank_document(language: str) -> Document:
    """A4, in fonts that every Windows has."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - TEXT_WIDTH_MM) / 2)
    page.top_margin, page.bottom_margin, page.header_distance, page.footer_distance = Mm(20), Mm(18), Mm(10), Mm(9)
    for name in ("Headline", "Table Text"):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    for name, (size, before, after) in _STYLES.items():
        style, strong = document.styles[name], name.startswith(("Title", "Headi", "Headl"))
        properties = style.element.get_or_add_rPr()
        properties.clear()
        east_asian = "SimHei" if strong else "SimSun"
        properties.append(element("rFonts", ascii="Arial", hAnsi="Arial", cs="Arial", eastAsia=east_asian))
        style.font.size, style.font.bold, style.font.color.rgb = Pt(size), strong, RGBColor(0, 0, 0)
        properties.append(element("lang", val="en-GB", eastAsia="zh-CN"))
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    document.styles["Headline"].paragraph_format.keep_with_next = True
    for name in ("Caption", "Footer"):
        document.styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    # Or Word opens it in the mode of 2007.
    for old in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        old.set(qn("w:val"), "15")
    document.core_properties.language = "zh-CN" if language == "zh" else "en-GB"
    return document


def add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """Such as a page's or a figure's number, which Word keeps right as the file is edited."""
    field = element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown).element)
    paragraph._p.append(field)


def restart_numbers(document: Document, paragraphs: list[Paragraph]) -> None:
    numbering = document.part.numbering_part.element
    shared = document.styles["List Number"].element.pPr.numPr.numId.val
    own = numbering.add_num(numbering.num_having_numId(shared).abstractNumId.val)
    own.add_lvlOverride(ilvl=0).add_startOverride(1)
    for paragraph in paragraphs:
        paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = own.numId
