import pytest

from pipeline import api
from tests.support import ffmpeg, run


@pytest.mark.slow
def test_stills_and_image_folders(clip, tmp_path):
    (images := tmp_path / "images").mkdir()
    ffmpeg("-i", clip, "-frames:v", 4, images / "%d.png")
    (images / "=broken.jpg").write_text("no")
    run(f"stills={images}", f"out={tmp_path / 'stills'}")
    stills = api.open_run(tmp_path / "stills")
    assert dict(zip(stills.camera.file, stills.camera.valid, strict=True)) == {f"{k}.png": 1 for k in range(1, 5)} | {
        "=broken.jpg": 0
    }
    assert stills.players.groupby("frame").x.count().min() >= 8 and "=broken.jpg" in stills.warnings[0]
    (images / "=broken.jpg").unlink()
    assert api.process(images, "fps=50", out=tmp_path / "video").camera.time_s.tolist() == [0, 0.02, 0.04, 0.06]
