"""From a video's colour signal to ordinary 8-bit BGR: the plain matrices, and tone mapping for HDR and wide gamuts.

FFmpeg's scaler can map tones too, but only of whole frames, which takes ten times as long as the parts that are used.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from common.arrays import Array, Image
from common.compiled import kernel

# FFmpeg's codes for matrices and primaries, transfers, and the range.
BT709, UNSPECIFIED, BT601, YCGCO, BT2020, BT2020_CONSTANT_LUMINANCE, P3, ICTCP = 1, 2, 6, 8, 9, 10, 12, 14
PQ, HLG = 16, 18
LIMITED_RANGE, FULL_RANGE = 1, 2
BLACK = 16  # in limited range

LUMA_SHARES = {BT709: (0.2126, 0.0722), BT2020: (0.2627, 0.0593)}  # of red and blue; any other is taken as BT.601
CHROMATICITIES = {  # of blue, green and red; white is D65 in all
    BT709: ((0.15, 0.06), (0.3, 0.6), (0.64, 0.33)),
    BT2020: ((0.131, 0.046), (0.17, 0.797), (0.708, 0.292)),
    P3: ((0.15, 0.06), (0.265, 0.69), (0.68, 0.32)),
}
D65 = (0.3127, 0.329)
CONSTANT_LUMINANCE_SPANS = ((1.9404, 1.5816), (1.7184, 0.9936))  # BT.2020: of Cb and Cr, below and above zero
RGB_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096  # BT.2100
LMS_TO_ICTCP = {
    PQ: np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]) / 4096,
    HLG: np.array([[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]]) / 4096,
}

DISPLAY_GAMMA = 2.4  # BT.1886
SDR_WHITE, HDR_WHITE = 100.0, 203.0  # nits of a white shirt: in video that was only repackaged, and by BT.2408
BRIGHTEST_MIDDLE = 0.3  # share of white that a sunlit pitch has at most
KNEE = 0.8  # share of white above which highlights are compressed rather than cut off
CODES, LEVELS = 1 << 10, 1 << 16  # of the 10-bit signal, and of the 16-bit tables
WHITE_LEVEL = LEVELS // 4  # linear light; the knee has flattened whatever is brighter than four times white


@dataclass(frozen=True)
class Light:
    """How a video's values map to light: its transfer curve, its primaries, and the brightness of white."""

    transfer: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    white_nits: float = HDR_WHITE

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)


def white_of(brightness: Array, transfer: int) -> float:
    """The nits to show as white, from samples of a video's luma between 0 and 1."""
    middle, peak = _nits(np.percentile(brightness, (50, 99.9)), transfer).tolist()
    if peak < SDR_WHITE / 4:  # a fade or a title says nothing
        return HDR_WHITE
    return float(max(min(max(peak, SDR_WHITE), HDR_WHITE), min(peak, middle / BRIGHTEST_MIDDLE)))


def _nits(signal: Array, transfer: int) -> Array:
    """BT.2100. HLG is for a display of 1,000 nits, with its gamma on each channel."""
    if transfer == PQ:
        power = signal ** (32 / 2523)
        return np.asarray(10_000 * ((power - 107 / 128).clip(0) / (2413 / 128 - 2392 / 128 * power)) ** (8192 / 1305))
    scene = np.where(signal < 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    return np.asarray(1000 * scene**1.2)


def _signal_matrix(space: int) -> Array:
    """(3, 3) from luma and chroma to blue, green and red."""
    if space == YCGCO:
        return np.array([[1.0, -1, -1], [1, 1, 0], [1, -1, 1]])
    red, blue = LUMA_SHARES.get(space, (0.299, 0.114))
    u, v, green = 2 * (1 - blue), 2 * (1 - red), 1 - red - blue
    return np.array([[1, u, 0], [1, -u * blue / green, -v * red / green], [1, 0, v]])


def _from_codes(matrix: Array, full_range: bool, depth: int, top: int) -> Array:
    """(3, 4) that takes a pixel's codes of `depth` bits, and gives values from 0 to `top`."""
    unit = 1 << (depth - 8)
    matrix = matrix * top / ((1 << depth) - 1 if full_range else unit * np.array([219, 224, 224]))
    return np.c_[matrix, -matrix @ [0 if full_range else BLACK * unit, 128 * unit, 128 * unit]].astype(np.float32)


@cache
def codes_of(colour: tuple[int, int, int], space: int) -> Array:
    """Y, U and V of a BGR colour, in limited range."""
    to_colour = _from_codes(_signal_matrix(space), False, 8, 255).astype(float)
    return np.linalg.solve(to_colour[:, :3], colour - to_colour[:, 3]).round()


def _to_xyz(primaries: int) -> Array:
    x, y = np.array([*CHROMATICITIES.get(primaries, CHROMATICITIES[BT709]), D65]).T
    colours = np.array([x / y, np.ones(4), (1 - x - y) / y])
    return np.asarray(colours[:, :3] * np.linalg.solve(colours[:, :3], colours[:, 3]))


class PlainColours:
    """For 8-bit planes."""

    def __init__(self, space: int, full_range: bool) -> None:
        self._matrix, self._black = _from_codes(_signal_matrix(space), full_range, 8, 255), 0 if full_range else BLACK
        # The matrix under which these planes can be encoded as they are, if every player knows it.
        self.playable_as = None if full_range or space in (YCGCO, BT2020) else BT709 if space == BT709 else BT601

    def bgr(self, planes: list[Array]) -> Image:
        return cv2.transform(cv2.merge(planes), self._matrix)

    def bgr_of_420(self, planes: list[Array]) -> Image:
        """For chroma planes of half the size. Enlarging them for `bgr` would cost 5 ms a frame at 1080p."""
        image = np.empty((*planes[0].shape, 3), np.uint8)
        luma, blue, red = (np.require(plane, requirements=["C", "W"]) for plane in planes)
        _convert_420(luma, blue, red, self._matrix, image.reshape(len(image), -1))
        return image

    def grey(self, luma: Array) -> Array:
        gain = float(self._matrix[0, 0])
        return cv2.addWeighted(luma, gain, luma, 0, -self._black * gain)


@kernel(fastmath=True)
def _convert_420(luma: Array, blue: Array, red: Array, matrix: Array, rows: Array) -> None:
    """OpenCV's own 4:2:0 conversion has only BT.601's matrix. The loops are written so that they vectorise."""
    (height, width), gain = luma.shape, matrix[0, 0]
    tints, black, white = np.empty((3, width), np.float32), np.float32(0), np.float32(255)
    for y in range(height):
        if y % 2 == 0:
            for colour in range(3):
                by_blue, by_red, offset = matrix[colour, 1], matrix[colour, 2], matrix[colour, 3] + np.float32(0.5)
                for x in range(width // 2):
                    tint = by_blue * np.float32(blue[y // 2, x]) + by_red * np.float32(red[y // 2, x]) + offset
                    tints[colour, 2 * x] = tints[colour, 2 * x + 1] = tint
        levels, row = luma[y], rows[y]
        for x in range(width):
            level = gain * np.float32(levels[x])
            for colour in range(3):
                row[3 * x + colour] = np.int32(min(max(level + tints[colour, x], black), white))


class MappedColours:
    """For 10-bit planes: to linear light, to BT.709's primaries, and through a tone curve."""

    def __init__(self, space: int, full_range: bool, light: Light) -> None:
        primaries = BT2020 if light.primaries == UNSPECIFIED and space != BT709 else light.primaries
        matrix, mixing = _signal_matrix(BT2020 if space == UNSPECIFIED else space), np.eye(3)
        self._chroma: list[Array] = []
        if space == ICTCP:
            matrix = np.linalg.inv(LMS_TO_ICTCP[HLG if light.transfer == HLG else PQ])
            mixing = np.linalg.inv(RGB_TO_LMS)[::-1]
        elif space == BT2020_CONSTANT_LUMINANCE:  # the signals are blue, luminance and red; green follows in light
            matrix, chroma = np.array([[1.0, 2, 0], [1, 0, 0], [1, 0, 2]]), np.arange(LEVELS) - CODES // 2
            self._chroma = [
                (CODES // 2 + chroma * np.where(chroma < 0, below, above) / 2).round().astype(np.uint16)
                for below, above in CONSTANT_LUMINANCE_SPANS
            ]
            red, blue = LUMA_SHARES[BT2020]
            mixing[1] = np.array([-blue, 1, -red]) / (1 - red - blue)
        self._to_signal = _from_codes(matrix, full_range, 10, CODES - 1)
        self._to_primaries = (np.linalg.solve(_to_xyz(BT709), _to_xyz(primaries)) @ mixing).astype(np.float32)
        linear, shown = _curves(light, is_scene_light=space == BT2020_CONSTANT_LUMINANCE)
        self._linear = (linear * WHITE_LEVEL).round().clip(0, LEVELS - 1).astype(np.uint16)
        self._shown = (shown * 255).round().astype(np.uint8)
        black, white = (0, CODES - 1) if full_range else (4 * BLACK, 4 * (BLACK + 219))
        signal = ((np.arange(LEVELS) - black) * (CODES - 1) / (white - black)).round().clip(0, CODES - 1)
        self._grey = self._shown[self._linear[signal.astype(int)]]

    def bgr(self, planes: list[Array]) -> Image:
        if self._chroma:
            planes = [planes[0], *(table.take(plane) for table, plane in zip(self._chroma, planes[1:], strict=True))]
        signal: Array = cv2.transform(cv2.merge(planes), self._to_signal)
        linear: Array = cv2.transform(self._linear.take(signal), self._to_primaries)
        return self._shown.take(linear)

    def grey(self, luma: Array) -> Array:
        return np.asarray(self._grey.take(luma))


def _curves(light: Light, is_scene_light: bool) -> tuple[Array, Array]:
    """Two look-up tables: from the signal to linear light (1 is white), and from light to the output (0 to 1)."""
    signal, level = (np.arange(LEVELS) / (CODES - 1)).clip(0, 1), np.arange(LEVELS) / WHITE_LEVEL
    if light.is_hdr:
        level = np.where(level < KNEE, level, KNEE + (1 - KNEE) * np.tanh((level - KNEE) / (1 - KNEE)))
        return _nits(signal, light.transfer) / light.white_nits, level ** (1 / DISPLAY_GAMMA)
    level = level.clip(0, 1)
    if is_scene_light:  # the camera's curve of BT.709 and BT.2020
        linear = np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))
        return linear, np.where(level < 0.018, 4.5 * level, 1.099 * level**0.45 - 0.099)
    return signal**DISPLAY_GAMMA, level ** (1 / DISPLAY_GAMMA)


@cache
def colours_of(space: int, full_range: bool, light: Light) -> PlainColours | MappedColours:
    if light.is_hdr or light.primaries in (BT2020, P3) or space in (BT2020_CONSTANT_LUMINANCE, ICTCP):
        return MappedColours(space, full_range, light)
    return PlainColours(space, full_range)
