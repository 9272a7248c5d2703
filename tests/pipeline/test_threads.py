from concurrent.futures import ThreadPoolExecutor

from pipeline import api
from tests.support import assert_same_tables


def test_two_threads_process_videos_together(short_clip, tmp_path):
    def process(name):
        return api.process(short_clip, "runtime.threads=1", "overlay=false", out=tmp_path / name)

    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(process, "ab")
    assert first.record["counts"]["with_camera"] == 8
    assert_same_tables(first.path, second.path)
