"""The colours with which clerks mark a job as off."""

from colorsys import rgb_to_hls
from typing import Literal

Mark = Literal["red", "grey"]


def mark_of(text: bytes | None, fill: bytes | None) -> Mark | None:
    """From the red, green and blue of a cell's text and of its fill. Pale greys only stripe the rows."""
    for colour, greys in ((fill, (0.3, 0.82)), (text, (0.48, 0.9))):
        if colour and len(colour) == 3:
            hue, lightness, saturation = rgb_to_hls(*(part / 255 for part in colour))
            if saturation > 0.4 and 0.25 < lightness < 0.92 and not 0.03 < hue < 0.95:
                return "red"
            if saturation < 0.1 and greys[0] < lightness < greys[1]:
                return "grey"
    return None


def tinted(colour: bytes, tint: float) -> bytes:
    """Excel's lighter (up to 1) or darker (down to -1) shade of it."""
    tint = max(-1, min(tint, 1))
    return bytes(round(part + tint * (255 - part if tint > 0 else part)) for part in colour)
