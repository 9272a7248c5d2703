import re
import shutil

import pytest

from tests.support import PROJECT

PAGES = [*sorted(PROJECT.glob("*.md")), *sorted((PROJECT / "docs").rglob("*.md"))]


@pytest.mark.slow
def test_the_python_examples_run(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(clip, "match.mp4")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", "".join(page.read_text() for page in PAGES), re.DOTALL):
        exec(example, names)
    assert len(names["run"].ball) == len(names["dataset"].frames) == 50 and names["result"].frame == 49
    assert names["states"][-1].position == pytest.approx((9.8, 0, 0.11), abs=0.5)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
