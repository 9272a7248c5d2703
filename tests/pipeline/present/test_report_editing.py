"""Correcting on a freshly opened page: slips of the hand, keeping the work, and mending events."""

import itertools
import json
import shutil

import pytest
from playwright.sync_api import expect

from pipeline.store.run import Run
from tests.matches import correct, generated, with_page
from tests.page import choose, figures, frame, go_to, rows, save_and_apply
from tests.support import RELEASED_RUN, run

pytestmark = pytest.mark.slow
BOXES = "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"


def listed(page):
    page.click("#tab-corrections")
    return [row[:2] for row in rows(page, "#corrections")]


def delete(page, *names):
    for name in names:
        choose(page, name)
        page.click("#delete-track")


def save(page, folder):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(file := folder.parent / download.value.suggested_filename)
    return file


def show_events(page, kind):
    page.click("#tab-events")
    page.select_option("#event-kind", kind)


@pytest.mark.parametrize(("tab", "button"), [("people", "#delete-track"), ("events", "#events button")])
def test_a_double_click_deletes_one(page, match, tab, button):
    page.click(f"#tab-{tab}")
    page.locator(button).first.dblclick()
    assert len(listed(page)) == 1


def test_delete_takes_the_highlighted_event(page, match):
    show_events(page, "pass")
    page.click("#events tr")
    for key in "nnnp":
        page.keyboard.press(key)
    before = rows(page, "#events")
    assert page.locator("#events .chosen").evaluate("row => row.sectionRowIndex") == 2
    page.keyboard.press("Delete")
    assert rows(page, "#events") == before[:2] + before[3:]


def test_a_typed_name_is_kept_when_another_player_is_chosen_or_the_page_left(page, match):
    choose(page, "Gallo")
    page.fill("#set-name", "Zoë")
    choose(page, "Berg")
    expect(page.locator("#set-name")).to_have_value("Berg")
    page.fill("#set-name", "Åke")
    page.reload()
    assert listed(page) == [["Set id 7: Zoë", "new"], ["Set id 2: Åke", "new"]]


@pytest.mark.parametrize("button", ["#tab-events", "#tab-people", "#tool-clear"])
def test_space_plays_and_pauses_after_a_click(page, match, button):
    page.click(button)
    for label in ("Pause", "Play"):
        page.keyboard.press("Space")
        expect(page.locator("#play")).to_have_text(label)


def test_the_counts_of_types_follow_the_team(page, match):
    page.click("#tab-events")
    page.select_option("#event-team", "1")
    count = len(match.events.query("type == 'pass' and team == 1"))
    expect(page.locator("#event-kind [value=pass]")).to_have_text(f"Pass ({count})")


@pytest.mark.parametrize("size", [(768, 1024), (1024, 768)], ids=str)
def test_a_tablet_shows_many_players_and_shots_that_a_finger_hits(browser, tmp_path_factory, size):
    folder = generated(tmp_path_factory.getbasetemp())
    with browser.new_page(viewport={"width": size[0], "height": size[1]}, has_touch=True, is_mobile=True) as page:
        page.goto((folder / "report.html").as_uri())
        marks = page.locator("#shot-maps [role=button]")
        assert min(box["width"] for box in marks.evaluate_all(BOXES)) >= 23.5
        marks.last.tap()
        assert frame(page) in Run(folder).events.query("type == 'shot'").start_frame.tolist()
        page.tap("#tab-people")
        bottom = min(page.locator("#pane-people .scroll").evaluate_all(BOXES)[0]["bottom"], size[1])
        assert sum(box["bottom"] <= bottom for box in page.locator("#tracks tr").evaluate_all(BOXES)) >= 6


def test_no_labels_overlap_in_a_network_of_players_who_stand_together(page, tmp_path):
    folder = shutil.copytree(RELEASED_RUN, tmp_path / "run")
    players = Run(folder).players
    players.assign(x=players.x / 20, y=players.y / 20).to_csv(folder / "players.csv", index=False)
    page.goto((with_page(folder) / "report.html").as_uri())
    boxes = page.locator("#networks text").evaluate_all(BOXES)
    assert len(boxes) > 15
    for a, b in itertools.combinations(boxes, 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]


def test_corrections_survive_a_reload_before_and_after_saving_and_applying(page, folder):
    delete(page, "Berg")
    page.reload()
    first = save(page, folder)
    expect(page.locator("#save")).to_be_visible()  # the download may have been refused
    page.reload()
    delete(page, "Costa")
    second = save(page, folder)
    assert first.name.startswith("run-corrections-") and second.name != first.name
    assert second.read_text().count("delete_track") == 2
    run(f"run={folder}", f"corrections={first}")
    page.reload()
    assert listed(page) == [["Delete id 2", "applied"], ["Delete id 3", "new"]]
    page.get_by_role("button", name="Take back: Delete id 2").click()
    page.reload()
    assert listed(page) == [["Delete id 3", "new"], ["Delete id 2", "undone once the file is applied"]]
    save_and_apply(page, folder)
    assert listed(page) == [["Delete id 3", "applied"]]
    expect(page.locator("#save")).to_be_hidden()


def test_two_tabs_share_one_list(page, folder):
    other = page.context.new_page()
    other.goto(page.url)
    delete(page, "Berg")
    expect(other.locator("#tab-corrections")).to_have_text("Corrections (1)")
    delete(other, "Costa")
    expect(page.locator("#tab-corrections")).to_have_text("Corrections (2)")


def test_without_storage_leaving_is_guarded(page, match):
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    delete(page, "Berg")
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


def test_a_saved_file_is_loaded_beside_new_work(browser, page, folder):
    choose(page, "Gallo")
    page.fill("#set-name", 'Åke "O\'Neil", #9: {x} 🙂')
    delete(page, "Berg")
    saved, expected = save(page, folder), listed(page)
    by_hand = folder.parent / "by_hand.yaml"
    by_hand.write_bytes(b"\xef\xbb\xbfcorrections:\r\n- action: Set  # the keeper\r\n  track: 1\r\n  team: valley\r\n")
    with browser.new_page() as other:
        other.goto(page.url)
        delete(other, "Costa")
        for file, note in ((saved, "2 corrections added"), (saved, "2 here already"), (by_hand, "1 correction added")):
            other.set_input_files("#load-file", file)
            expect(other.locator("#load-note")).to_contain_text(note)
        assert listed(other) == [["Delete id 3", "new"], *expected, ["Set id 1: Valley", "new"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("match:\n  home: 1\n", "no file of corrections"),
        ("corrections:\n  - {action: set, track: six, team: 1}\n", "correction 1: track cannot be six"),
        ("corrections:\n  - {action: join, track: 6}\n", "it needs into"),
        ('# Corrections to "other.mp4", applied in\ncorrections: []\n', 'it is for "other.mp4"'),
    ],
)
def test_a_file_that_cannot_be_loaded_says_why(page, match, text, cause):
    page.set_input_files("#load-file", {"name": "a.yaml", "mimeType": "text/yaml", "buffer": text.encode()})
    expect(page.locator("#load-note")).to_contain_text(cause)
    assert listed(page) == []


def test_a_deleted_goal_is_entered_again_and_reaches_the_score_and_the_exports(page, folder):
    before, score = Run(folder), page.inner_text("#score")
    goal = before.events.query("type == 'goal'").iloc[0]
    correct(folder, f"action: delete_event, type: goal, frame: {goal.frame}")
    page.reload()
    assert page.inner_text("#score") != score
    go_to(page, Run(folder), goal.frame - 2)
    page.click("#tab-events")
    page.click("#add-event")
    assert page.inner_text("#score") == score
    after = save_and_apply(page, folder, "export=cdf,spadl,sportscode")
    entered = after.events.query("type == 'goal'").iloc[0]
    assert list(entered[["frame", "track_id", "team"]]) == [goal.frame - 2, goal.track_id, goal.team]
    assert page.inner_text("#score") == score and after.record["counts"]["events"] == before.record["counts"]["events"]
    goals, exports = before.record["counts"]["events"]["goal"], folder / "exports"
    actions = map(json.loads, (exports / "cdf/events.jsonl").read_text().splitlines())
    assert sum(row["event"]["type"] == "shot" and row["event"]["is_successful"] for row in actions) == goals
    assert (exports / "sportscode/timeline.xml").read_text().count(
        "<code>goal</code>"
    ) == goals + 1  # and its row's name


def test_the_preview_of_mended_events_is_what_applying_them_gives(page, folder):
    before = Run(folder)
    show_events(page, "pass")
    for row, field, value in ((0, "outcome", "lost"), (1, "track", "9"), (2, "to_track", "15"), (3, "type", "shot")):
        page.locator("#events tr").nth(row).click()
        page.select_option(f"#mend-{field}", value)
    page.select_option("#mend-outcome", "goal")
    page.locator("#events tr").nth(6).click()
    page.keyboard.press("ArrowRight")
    page.click("#mend-start")
    page.keyboard.press("Shift+ArrowRight")
    page.click("#mend-end")
    show_events(page, "goal")
    page.locator("#events tr").last.click()
    page.select_option("#mend-track", "4")
    show_events(page, "save")
    page.click("#events tr")
    page.select_option("#mend-type", "goal")
    go_to(page, before, 3000)
    for kind in ("pass", "corner"):
        page.select_option("#add-type", kind)
        page.click("#add-event")
    page.click("#tab-corrections")
    page.click("#swap-teams")

    def shown():
        show_events(page, "")
        events = sorted((time, kind.removesuffix("✓"), who) for time, kind, who, *_ in rows(page, "#events"))
        page.click("#tab-match")
        counts = figures(page) | {"Possession": None}  # it follows a new kick only once that is applied
        return events, counts, page.inner_text("#shape"), page.inner_text("#shot-maps")

    preview = shown()
    assert [state for _, state in listed(page)] == ["new"] * 12
    after = save_and_apply(page, folder)
    assert after.warnings == [] and shown() == preview
    assert after.record["counts"]["events"]["goal"] == before.record["counts"]["events"]["goal"] + 2


def test_the_ends_are_set_on_the_page(page, folder):
    wrong = 1 - Run(folder).periods[0].left_team
    page.click("#tab-corrections")
    page.select_option("#ends-1", str(wrong))
    expect(page.locator("#radar-note")).to_have_text(f"1st half · {['Harbour', 'Valley'][wrong]} →")
    expect(page.locator("#retold")).to_be_visible()
    assert save_and_apply(page, folder).periods[0].left_team == wrong


def test_the_match_minute_and_the_players_out_of_view_are_shown(page, folder):
    radar, camera = page.locator("#radar").screenshot(), Run(folder).camera
    camera.assign(clock_s=camera.time_s // 1 + 44 * 60 + 30).to_csv(folder / "camera.csv", index=False)
    correct(folder, "action: set, track: 2, name: Berg")  # which adds positions.csv
    page.reload()
    assert "45′" in page.inner_text("#readout") and page.locator("#radar").screenshot() != radar
    assert (
        page.evaluate("inferredAt(0, peopleAt(0)).length + peopleAt(0).filter(p => known(p.track.team)).length") == 22
    )
    go_to(page, Run(folder), 800)
    assert "45+1′" in page.inner_text("#readout")


def test_the_least_sure_events_come_first_and_one_key_settles_each(page, match):
    page.click("#tab-events")
    unsure = sum("unsure" in row[1] for row in rows(page, "#events"))
    page.select_option("#event-order", "doubt")
    first, second, third = rows(page, "#events")[:3]
    assert unsure and all("unsure" in row[1] for row in rows(page, "#events")[:unsure])
    page.keyboard.press("c")
    page.keyboard.press("Delete")
    assert rows(page, "#events")[0][:2] == [first[0], first[1].split("unsure")[0] + "✓"]
    assert rows(page, "#events")[1] == third and page.inner_text("#events .chosen td") == third[0]
    assert [text.split()[0] for text, _ in listed(page)] == ["Confirm", "Delete"]
