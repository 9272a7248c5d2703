"""export=report, and the review page on paper."""

import re
import shutil

import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.text import Text

from tests.small_match import export, write_small_match
from tests.support import RELEASED_RUN

PAGE = rb"/Type\s*/Page\b"


@pytest.fixture
def pages(monkeypatch):
    """The figures that go into the PDF."""
    saved, save = [], PdfPages.savefig
    monkeypatch.setattr(PdfPages, "savefig", lambda pdf, figure: (saved.append(figure), save(pdf, figure)))
    return saved


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_report_has_the_score_the_shots_and_the_players(tmp_path, pages):
    out, _ = export(write_small_match(tmp_path / "run"), "report", tmp_path, teams=["$\\Harbour$", "Valley"], home=1)
    assert len(re.findall(PAGE, (out / "report.pdf").read_bytes())) == 2
    first, second = map(words, pages)
    assert {"0 – 2", "$\\Harbour$", "2 shots", "1 shot", "1 completed"} <= set(first)
    assert any("0:21" in text and "9 Okafor (0:29, own)" in text for text in first)
    assert {"1 Dvořák (GK)", "7 O'Neil & <Son>", "id 3"} <= set(second)
    _, _, harbours_shots, harbours_network = pages[0].axes
    assert harbours_shots.collections[1].get_offsets().tolist() == [[-4, 49.5]]  # the goal, from the ball at its kick
    assert not harbours_network.patches  # this summary has no mean places


def test_a_released_folder_has_a_network_whose_discs_stay_apart(tmp_path, pages):
    export(shutil.copytree(RELEASED_RUN, tmp_path / "run"), "report", tmp_path)
    discs = [disc.center for disc in pages[0].axes[1].patches]
    assert len(discs) >= 8 and min(abs(complex(*(a - b))) for a in discs for b in discs if a is not b) >= 7.2


def test_a_run_without_people_or_events_has_one_page(tmp_path):
    out, _ = export(write_small_match(tmp_path / "run", events=[], people={}), "report", tmp_path)
    assert len(re.findall(PAGE, (out / "report.pdf").read_bytes())) == 1


@pytest.mark.slow
def test_the_page_prints_its_figures_and_players_whichever_tab_is_open(page, match):
    page.click("#tab-events")
    assert len(re.findall(PAGE, page.pdf(format="A4"))) == 2
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    shown = [part for part in ("#figures", "#networks", "#tracks", "#events", "#viewer") if page.is_visible(part)]
    assert shown == ["#figures", "#networks", "#tracks"]
    assert page.locator("#pane-people .scroll").evaluate("list => list.scrollHeight <= list.clientHeight")
