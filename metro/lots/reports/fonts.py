"""Users' text as PDF paragraphs: escaped, and in an embedded font that has its letters."""

import unicodedata
from functools import cache
from html import escape
from io import BytesIO
from itertools import groupby
from pathlib import Path

from pymupdf_fonts import myfont  # type: ignore[import-untyped]
from reportlab import rl_config
from reportlab.pdfbase.pdfmetrics import getFont, registerFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from metro.lots.reports.text import plain

REGULAR, BOLD = "MetroSans", "MetroSansBold"
_SYMBOLS = "MetroSymbols"
# Noto Sans for Latin, Greek and Cyrillic; FiraGO adds mathematical signs and Georgian.
# Both come from pymupdf-fonts, under the SIL Open Font License, which allows embedding.
_PACKAGED = {REGULAR: "notos", BOLD: "notosbo", _SYMBOLS: "figo"}
# Chinese, Japanese and Korean fonts are too large to bring along. These come with Windows, macOS and Linux.
_ON_THE_SYSTEM = (
    *("msyh.ttc", "malgun.ttf", "Arial Unicode.ttf"),
    *("wqy-microhei.ttc", "wqy-zenhei.ttc", "DroidSansFallbackFull.ttf"),
)
# Hebrew to Myanmar, and Khmer. Unless they are reordered and joined, these scripts read as something else.
_SHAPED = (range(0x0590, 0x10A0), range(0x1780, 0x1800))

CODE_POINT_NOTE = (
    "Characters that this PDF cannot print stand as their Unicode numbers, in the form [U+0000]. "
    "The HTML report shows them as they were typed."
)


@cache
def load_fonts() -> None:
    for name, key in _PACKAGED.items():
        registerFont(TTFont(name, BytesIO(myfont(key))))


def markup(text: str, font: str, lacking: set[str]) -> str:
    """Markup for a paragraph in `font`. A character that no font can print is added to `lacking`."""
    pieces = []
    text = unicodedata.normalize("NFC", plain(text)).replace("⌀", "Ø")  # the fonts lack the diameter sign
    for found, run in groupby(text, lambda character: _font_for(character, font)):
        piece = "".join(run)
        if found is None:
            lacking.update(piece)
            pieces.append("".join(f"[U+{ord(character):04X}]" for character in piece))
        else:
            piece = escape(piece, quote=False)
            pieces.append(piece if found == font else f'<font name="{found}">{piece}</font>')
    return "".join(pieces)


@cache
def _font_for(character: str, first: str) -> str | None:
    code = ord(character)
    if any(code in block for block in _SHAPED) or unicodedata.bidirectional(character) in ("R", "AL"):
        return None
    packaged = next((font for font in (first, _SYMBOLS) if _has(font, code)), None)
    return packaged or next((font for font in _system_fonts() if _has(font, code)), None)


def _has(name: str, code: int) -> bool:
    font = getFont(name)
    return code <= 0xFFFF and isinstance(font, TTFont) and bool(font.face.charToGlyph.get(code))


@cache
def _system_fonts() -> tuple[str, ...]:
    folders = [Path(folder) for folder in rl_config.TTFSearchPath if Path(folder).is_absolute()]
    files = {path.name: path for folder in folders for path in folder.rglob("*.tt[cf]")}
    found: list[str] = []
    for name in filter(files.__contains__, _ON_THE_SYSTEM):
        alias = f"MetroSystem{len(found)}"
        try:
            registerFont(TTFont(alias, str(files[name])))
        except (TTFError, OSError):  # damaged, or its licence forbids embedding
            continue
        found.append(alias)
    return tuple(found)
