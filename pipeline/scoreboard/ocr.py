"""RapidOCR on OpenVINO, with the models that come in its wheel."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from common.arrays import Image
from common.picture import Region
from common.runtime import import_openvino

# Named outright, because RapidOCR would otherwise look a model up and might download it.
MODELS = {"Det": "PP-OCRv6_det_small.onnx", "Rec": "PP-OCRv6_rec_small.onnx"}
LEAST_CONFIDENCE = 0.75


class Word(NamedTuple):
    """One or more words that stand close together."""

    text: str
    left: int
    top: int
    right: int
    bottom: int
    confidence: float  # the mean over its characters

    @property
    def height(self) -> int:
        return self.bottom - self.top


@cache
def _engine() -> Any:
    """Loading takes about a second, so it waits until there is something to read."""
    import_openvino()
    import rapidocr

    options: dict[str, Any] = {
        "Global.log_level": "critical",
        "Global.use_cls": False,  # a graphic is never upside down
        "Global.use_vertical_padding": False,
        "Global.use_preprocess_img": False,
        "Global.text_score": LEAST_CONFIDENCE,
        "Det.limit_type": "max",  # by default, it enlarges a small image to 736 pixels of height
        "Det.limit_side_len": 2000,
        "Rec.rec_img_shape": [3, 48, 48],  # and pads each word to 320 of width
        "Rec.rec_batch_num": 1,
        "EngineConfig.openvino.inference_num_threads": 1,
        "EngineConfig.openvino.enable_cpu_pinning": False,
    }
    for stage, name in MODELS.items():
        options[f"{stage}.engine_type"] = rapidocr.EngineType.OPENVINO
        options[f"{stage}.model_path"] = str(Path(rapidocr.__file__).parent / "models" / name)
    return rapidocr.RapidOCR(params=options)


def find_words(image: Image, region: Region) -> list[Word]:
    left, top, right, bottom = region
    found = _engine()(np.ascontiguousarray(image[top:bottom, left:right]), use_det=True)
    if not getattr(found, "txts", None):
        return []
    corners = (np.c_[found.boxes.min(1), found.boxes.max(1)].round().astype(int) + (left, top) * 2).tolist()
    return [
        Word._make((text.strip(), *box, score))
        for text, box, score in zip(found.txts, corners, found.scores, strict=True)
    ]


def read_line(image: Image) -> str:
    """An image that is one line of text. It reads lone digits, which `find_words` often misses."""
    found = _engine()(np.ascontiguousarray(image), use_det=False)
    return str(found.txts[0]) if found.txts and found.scores[0] >= LEAST_CONFIDENCE else ""
