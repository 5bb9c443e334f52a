"""Finds fonts for names that Matplotlib's own font would draw as boxes."""

import contextlib
from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"


def families_for(texts: Iterable[str]) -> list[str]:
    """The font families for these texts: Matplotlib's own, then installed ones for the characters that it lacks."""
    return list(dict.fromkeys([_OWN, *filter(None, map(_family_of, sorted(set("".join(texts)))))]))


def drawable(text: str) -> str:
    """The text with each character that no installed font has as its code, which at least tells names apart."""
    return "".join(character if _family_of(character) else f"\\u{ord(character):04x}" for character in text)


@cache
def _family_of(character: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(_OWN)).get_char_index(ord(character)):
        return _OWN
    for path, characters in _installed().items():
        if ord(character) in characters:
            font_manager.fontManager.addfont(path)  # its list may be older than the font
            return str(FT2Font(path).family_name)
    return None


@cache
def _installed() -> dict[str, frozenset[int]]:
    """The characters of each font that has outlines."""
    found = {}
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path)):
        with contextlib.suppress(OSError, RuntimeError):
            if (font := FT2Font(path)).scalable and "Color" not in path:
                found[path] = frozenset(font.get_charmap())
    return found
