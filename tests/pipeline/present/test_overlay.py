import av
import cv2

from pipeline import api


def test_the_overlay_draws_on_the_players(demo):
    def frame_100(name):
        with av.open(str(demo / name)) as container:
            return next(f for k, f in enumerate(container.decode(video=0)) if k == 100).to_ndarray(format="bgr24")

    changed = cv2.absdiff(frame_100("overlay.mp4"), frame_100("demo.mp4")).max(2) > 60
    for person in api.open_run(demo).players.query("frame == 100 and top < 600").itertuples():
        u, v = round(person.left + person.width / 2), round(person.top + person.height)
        assert changed[v : v + 25, max(u - 15, 0) : u + 15].any()
    assert changed.mean() < 0.15
