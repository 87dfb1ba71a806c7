"""The page, the styles and the properties of a Word file."""

from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from kpnb.language import spoken

from .figures import printable

PAGE, MARGIN = (Cm(21), Cm(29.7)), Cm(2)
WIDTH = PAGE[0] - 2 * MARGIN
FONT, TABLE_POINTS = "Arial", 9
NAVY, INK, GREY = RGBColor(0x17, 0x36, 0x5D), RGBColor(0x22, 0x22, 0x22), RGBColor(0x55, 0x55, 0x55)
LOCALES = {"en": "en-GB", "fr": "fr-FR"}
WORD_2013 = "15"  # any lower, and Word opens the file in compatibility mode


def element(tag: str, /, **attributes: str) -> Any:
    """An element of Word's XML, for what python-docx has no call for."""
    return OxmlElement(tag, {qn(f"w:{key}"): value for key, value in attributes.items()})


def type_scale() -> float:
    """The factor on font sizes. French takes a fifth more letters, so smaller type keeps it to its pages."""
    return 0.9 if spoken() == "fr" else 1


def _style(
    document: Any, name: str, points: float, *, before: float, after: float, colour: Any = None
) -> Any:
    """Set a paragraph style's type and spacing. One that Word's template lacks is added."""
    styles = document.styles
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    style = styles[name]
    for theme_font in style.element.xpath("w:rPr/w:rFonts"):  # it would outrank the named one
        theme_font.getparent().remove(theme_font)
    style.font.name, style.font.size, style.font.color.rgb = FONT, Pt(round(2 * points) / 2), colour
    style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    return style


def _set_styles(document: Any) -> None:
    scale = type_scale()
    _style(document, "Normal", 10 * scale, before=0, after=6).paragraph_format.line_spacing = 1.05
    _style(document, "Title", 18 * scale, before=0, after=6, colour=NAVY).font.bold = True
    _style(document, "Heading 1", 13 * scale, before=12, after=3, colour=NAVY)
    _style(document, "Heading 2", 11.5 * scale, before=14, after=3, colour=NAVY)
    _style(document, "Key Findings", 11 * scale, before=0, after=6)
    _style(
        document, "Caption", 10 * scale, before=8, after=3, colour=INK
    ).paragraph_format.keep_with_next = True
    _style(document, "Table Text", TABLE_POINTS, before=1, after=1)
    _style(document, "Table Heading", TABLE_POINTS, before=2, after=2).font.bold = True
    document.styles["Table Heading"].paragraph_format.keep_with_next = True
    _style(document, "Table Level", TABLE_POINTS, before=1, after=1).paragraph_format.left_indent = Cm(0.35)
    _style(document, "Note", 8, before=3, after=6, colour=GREY)
    _style(document, "toc 1", 10 * scale, before=2, after=0).font.bold = True
    _style(document, "toc 2", 9, before=0, after=0).paragraph_format.left_indent = Cm(0.5)
    _style(document, "Footer", 8, before=0, after=0, colour=GREY)


def styled_document(title: str) -> Any:
    """An empty A4 document with the report's styles, page numbers and properties."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    _set_styles(document)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(number := element("w:fldSimple", instr="PAGE"))
    number.append(element("w:r"))
    settings = document.settings.element
    settings.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']")[0].set(qn("w:val"), WORD_2013)
    document.styles.element.xpath("w:docDefaults//w:lang")[0].set(qn("w:val"), LOCALES[spoken()])
    properties = document.core_properties
    properties.language = spoken()
    properties.title, properties.comments = printable(title)[:255], ""
    properties.author = properties.last_modified_by = "kpnb"
    properties.created = properties.modified = datetime.now(UTC)
    return document
