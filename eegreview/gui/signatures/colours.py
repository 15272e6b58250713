"""Colour scales that stay ordered for colour-blind readers."""

import numpy as np
from PySide6.QtGui import QImage

from eegreview.base.arrays import Array


def _scale(*stops: str) -> Array:
    colours = np.array([list(bytes.fromhex(stop)) for stop in stops], dtype=float)
    places = np.linspace(0, 255, len(stops))
    channels = [np.interp(np.arange(256), places, colours[:, number]) for number in range(3)]
    return np.column_stack([*channels, np.full(256, 255)]).round().astype(np.uint8)


SIGNED = _scale("1f4e9c", "6fa8d8", "f8f6f2", "ef9a6b", "a81c24")
"""Negative blue, positive red; 256 × RGBA."""
STRENGTH = _scale("fbf8ee", "fde3a0", "f8a64f", "dd4b2c", "7d0f2b")
HEAT = _scale("07071c", "2a1a6b", "7a2382", "c8406a", "f68b3c", "fbe98a")


def coloured(shares: Array, scale: Array) -> Array:
    """RGBA bytes for values from 0 to 1; NaN is transparent."""
    pixels = scale[(np.clip(np.nan_to_num(shares), 0, 1) * 255).astype(np.uint8)]
    pixels[np.isnan(shares), 3] = 0
    return pixels


def image_of(pixels: Array) -> QImage:
    """A rows × columns × RGBA array as an image that owns its memory."""
    pixels = np.ascontiguousarray(pixels)
    height, width = pixels.shape[:2]
    return QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()
