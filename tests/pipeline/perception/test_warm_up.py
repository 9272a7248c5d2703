import subprocess
import sys

import pytest

from tests.support import ENVIRONMENT

# Other tests have loaded the kernels into this process.
PROGRAM = """
import sys
from numba.core.caching import Cache
from pipeline import api
from pipeline.match import streaming

begin, load = streaming.Streamer.__init__, Cache.load_overload

def begin_as_if_live(*arguments):
    is_live, streaming.is_live = streaming.is_live, lambda config: True
    begin(*arguments)
    streaming.is_live = is_live
    Cache.load_overload = lambda cache, *rest: print(cache) or load(cache, *rest)

streaming.Streamer.__init__ = begin_as_if_live
print(any(result.ball.position for result in api.stream(sys.argv[1])))
"""


@pytest.mark.slow
def test_no_live_frame_waits_for_a_kernel(short_clip):
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM, short_clip], env=ENVIRONMENT, text=True)
    assert printed.split() == ["True"]
