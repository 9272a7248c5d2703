"""The page of a generated match, freshly opened, against its tables."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from pipeline.store.run import Run
from tests.matches import correct, generated
from tests.page import choose, figures, frame, go_to, rows, save_and_apply

pytestmark = pytest.mark.slow


def attacking_right(match, table):
    second = table.frame >= match.periods[1].first_frame
    turn = np.where(second == (table.team == 1), 1, -1)
    return table.assign(x=table.x * turn, y=table.y * turn)


def test_it_opens_on_each_teams_figures_by_half(page, match):
    expect(page.locator("#figures")).to_be_in_viewport(ratio=1)
    shown, events = figures(page), match.events.assign(half=match.events.frame >= match.periods[1].first_frame)
    for name, kind in (("Goals", "goal"), ("Shots", "shot"), ("Passes", "pass"), ("Corners", "corner")):
        counts = [
            [len(events.query(f"type == '{kind}' and team == {t} and half == {h}")) for t in (0, 1)] for h in (0, 1)
        ]
        assert shown[name] == [*map(str, np.sum(counts, 0)), *(f"{ours} : {theirs}" for ours, theirs in counts)]
    assert page.inner_text("#score").split() == [
        "Harbour",
        shown["Goals"][0],
        "–",
        shown["Goals"][1],
        "goals",
        "seen",
        "Valley",
    ]
    assert f"play {(match.camera['view'] == 'play').mean():.0%} · camera 100%" in page.inner_text("#overview")
    accuracy = events.query("type == 'pass'").groupby("team").completed.mean()
    assert [float(cell[:-1]) for cell in shown["Pass accuracy"][:2]] == pytest.approx(list(100 * accuracy), abs=0.5)


def test_the_shot_map_shows_where_each_shot_crossed(page, match):
    shots = match.events.query("type == 'shot'").sort_values(["team", "frame"])
    marks = page.locator(".mouth circle").evaluate_all(
        "dots => dots.map(dot => [dot.cx.baseVal.value, -dot.cy.baseVal.value, dot.getAttribute('fill') === '#0000'])"
    )
    assert len(marks) == len(shots) >= 4
    for (across, up, is_hollow), shot in zip(marks, shots.itertuples(), strict=True):
        assert is_hollow == (abs(shot.x) < 52.5)
        path, side = match.ball[shot.start_frame : shot.frame + 1], np.sign(shot.x)
        y, z = (np.interp(52.5, side * path.x, path[axis]) for axis in "yz")
        assert (across, up) == pytest.approx((-side * y, z), abs=0.02) or is_hollow
    page.locator("#shot-maps [tabindex='0']").first.press("Enter")
    assert frame(page) == shots.start_frame.iloc[0]
    expect(page.locator("#flight")).to_contain_text(f"{shots.speed.iloc[0] * 3.6:.0f} km/h")


def test_the_network_and_heat_map_follow_the_change_of_ends(page, match):
    places = attacking_right(match, match.players.dropna(subset="team")).groupby("track_id")[["x", "y"]].mean()
    for track, label in ((1, "1 Abara"), (2, "2 Berg"), (13, "2 Moreau")):
        node = page.locator(f"#networks [aria-label^='{label}:'] circle")
        place = [float(node.get_attribute("cx")), -float(node.get_attribute("cy"))]
        assert place == pytest.approx(list(places.loc[track]), abs=0.5)
    pairs = match.events.query("type == 'pass' and completed == 1 and team == 0").value_counts(
        ["track_id", "to_track_id"]
    )
    assert page.locator(".links li").first.inner_text().split()[-1] == str(pairs.max())
    page.locator("#networks [aria-label^='1 Abara:']").press("Enter")
    expect(page.locator("#track-note")).to_contain_text(f"Attacking → · mean place x {places.x[1]:.0f},")


def test_team_shape_is_that_of_the_chosen_half(page, match):
    page.select_option("#period", label="2nd half")
    outfield = attacking_right(
        match, match.players.query(f"role == 'player' and frame >= {match.periods[1].first_frame}")
    )
    frames = outfield.groupby(["team", "frame"]).agg(
        count=("x", "size"), x=("x", "mean"), length=("x", np.ptp), width=("y", np.ptp)
    )
    means = frames.query("count >= 5").groupby("team").mean()
    shown = [float(value) for value in re.findall(r"(\d+) m", page.inner_text("#shape"))]
    assert shown == pytest.approx([*(means.x + 52.5), *means.length, *means.width], abs=0.8)


def test_a_kick_and_its_pass_are_one_row_and_bounces_are_hidden(page, match):
    page.click("#tab-events")
    events, names = match.events, [row[1] for row in rows(page, "#events")]
    lone_kicks = (events.type == "kick") & ~events.frame.isin(events.start_frame)
    assert names.count("Kick") == lone_kicks.sum() and "Bounce" not in names
    assert len(names) == (~events.type.isin(["kick", "bounce"])).sum() + lone_kicks.sum()
    page.select_option("#event-kind", "bounce")
    expect(page.locator("#events tr")).to_have_count(int((events.type == "bounce").sum()))


def test_events_are_filtered_by_type_team_player_and_half(page, match):
    page.click("#tab-events")
    left = match.events
    for menu, value, query in (
        ("#event-kind", "pass", "type == 'pass'"),
        ("#event-team", "0", "team == 0"),
        ("#event-player", "10", "track_id == 10 or to_track_id.fillna(0) == 10"),
        ("#period", "2", f"start_frame >= {match.periods[1].first_frame}"),
    ):
        before, left = len(left), left.query(query)
        page.select_option(menu, value)
        assert before > len(left) > 0
        expect(page.locator("#events tr")).to_have_count(len(left))
    assert all("Jansen" in row[2] for row in rows(page, "#events"))


def test_playing_all_skips_from_one_event_to_the_next(page, match):
    page.click("#tab-events")
    page.select_option("#event-kind", "goal")
    first, second = match.events.query("type == 'shot' and completed == 1").start_frame[:2]
    page.click("#play-all")
    assert first - 50 <= frame(page) < first + 50
    expect(page.locator("#play-all")).to_contain_text("(2 of", timeout=20_000)
    page.click("#play-all")
    assert second - 50 <= frame(page) < second + 50
    expect(page.locator("#play")).to_have_text("Play")


def test_the_3d_view_is_filled_by_the_whole_flight(page, match):
    page.click("#tab-events")
    page.select_option("#event-kind", "cross")
    page.click("#events tr")
    cross = match.events.query("cross == 1").iloc[0]
    words = re.fullmatch(r"Cross: \d+ m · (.*) m high · (\d+) km/h · ±(.*) m", page.inner_text("#flight"))
    expected = cross.peak_height, round(cross.speed * 3.6), match.ball.sigma[cross.start_frame : cross.frame].mean()
    assert tuple(map(float, words.groups())) == pytest.approx(expected, abs=0.1)
    columns = page.evaluate("""() => {
        const { width, height } = byId("space"), found = [];
        const { data } = byId("space").getContext("2d").getImageData(0, 0, width, height);
        for (let i = 0; i < data.length; i += 4) {
            if (data[i] > 240 && data[i + 1] > 215 && data[i + 2] < 150) found.push((i / 4 % width) / width);
        }
        return found;
    }""")
    assert 0 < min(columns) < 0.15 and 0.85 < max(columns) < 0.99


@pytest.mark.parametrize(("view", "words"), [("replay", "Replay"), ("other", "Other view"), ("graphic", "Graphic")])
def test_frames_that_are_not_play_are_marked(page, match, view, words):
    expect(page.locator("#not-play")).to_be_hidden()
    go_to(page, match, match.camera.query(f"view == '{view}'").frame.iloc[3])
    expect(page.locator("#not-play")).to_have_text(f"{words}: not counted")
    expect(page.locator("#not-play")).to_be_visible()


def test_people_are_listed_and_fragments_kept_apart(page, match):
    page.click("#tab-people")
    people, kinds = rows(page, "#tracks"), match.summary.kind.value_counts()
    assert len(people) == kinds["track"] == 26 and people[0][:2] == ["1Abara", "Harbour (GK)"]
    expect(page.locator("#fragments")).to_be_hidden()
    page.get_by_text(f"{kinds['fragment']} fragments").click()
    assert len(rows(page, "#fragments")) == kinds["fragment"]


def test_the_keyboard_alone_reaches_events_and_turns_the_view(page, match):
    for key in ("2", *["Tab"] * 11, "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    starts = match.events.query("type in ('pass', 'shot')").start_frame.tolist()
    assert frame(page) == starts[1]
    page.keyboard.press("n")
    assert frame(page) == starts[2]
    page.keyboard.press("p")
    before = page.locator("#space").screenshot()
    page.locator("#space").press("ArrowLeft")
    page.locator("#space").blur()
    assert page.locator("#space").screenshot() != before and frame(page) == starts[1]


@pytest.mark.parametrize("size", [(1280, 640), (1024, 768), (768, 1024), (390, 800)], ids=str)
def test_nothing_is_cut_off_at_a_smaller_width(page, match, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    for tab in ("match", "events", "people", "corrections"):
        page.click(f"#tab-{tab}")
        for part in ("html", f"#pane-{tab}"):
            assert page.locator(part).evaluate("part => part.scrollWidth <= part.clientWidth"), (tab, part)
    for canvas in ("#radar", "#space"):
        assert page.locator(canvas).bounding_box()["height"] > 110


# Corrections


def test_corrections_made_on_the_page_reach_the_summary_and_the_exports(page, folder):
    before, name = Run(generated(folder.parents[1])), 'Åke "O\'Neil", #9: </script> 🙂'
    old, first_figures = before.summary.set_index("track_id"), figures(page)
    choose(page, "Gallo")
    page.select_option("#set-team", label="Valley")
    page.fill("#set-shirt", "77")
    page.fill("#set-name", name)
    page.press("#set-name", "Enter")
    choose(page, "Berg")
    page.click("#delete-track")
    choose(page, "Quist")
    page.select_option("#set-role", label="Official")
    page.click("#set")
    go_to(page, before, 3000)
    choose(page, "Faure")
    page.click("#split")
    expect(page.locator("#track-title")).to_have_text("id 27")
    page.click("#fragment-count")
    choose(page, "id 1001")
    heir = int(page.select_option("#join-into", index=1)[0])
    page.click("#join")
    go_to(page, before, replayed := before.events.query("type == 'throw_in'").frame.iloc[0])
    page.click("#mark-replay")
    expect(page.locator("#not-play")).to_be_visible()
    page.click("#tab-events")
    page.select_option("#event-kind", "goal")
    page.locator("#events tr").first.press("Delete")
    page.click("#tab-match")
    shape = page.inner_text("#shape")
    assert figures(page) != first_figures

    after = save_and_apply(page, folder, "export=kloppy,mot")
    new = after.summary.set_index("track_id")
    assert list(new.loc[7, ["team", "team_name", "shirt", "name"]]) == [1, "Valley", 77, name]
    assert new.role[17] == "referee" and {2, 1001}.isdisjoint(new.index) and new.kind[27] == "track"
    assert after.players.query("track_id == 27").frame.min() >= 3000 > after.players.query("track_id == 6").frame.max()
    joined = before.players.query("track_id == 1001").frame
    assert heir in old.index and joined.isin(after.players.query(f"track_id == {heir}").frame).any()
    assert after.camera["view"][replayed] == "replay"
    assert after.record["counts"]["events"]["goal"] == before.record["counts"]["events"]["goal"] - 1
    squad = json.loads((folder / "exports/kloppy/meta.json").read_text())["awayPlayers"]
    assert [player["number"] for player in squad].count(77) == 1
    assert "2" not in {line.split(",")[1] for line in (folder / "exports/mot/tracks.txt").read_text().splitlines()}
    assert page.inner_text("#shape") == shape
    shares = after.summary.query("kind == 'team'").possession_share * 100
    assert [float(cell[:-1]) for cell in figures(page)["Possession"][:2]] == pytest.approx(list(shares), abs=0.6)


def test_a_corrected_page_carries_its_corrections_on(page, folder):
    for name in ("Berg", "Costa"):
        choose(page, name)
        page.click("#delete-track")
    save_and_apply(page, folder)
    expect(page.locator("#save")).to_be_hidden()
    choose(page, "Eze")
    page.click("#delete-track")
    page.click("#tab-corrections")
    page.get_by_role("button", name="Take back: Delete id 2").click()
    assert [row[1] for row in rows(page, "#corrections")] == ["applied", "new", "undone once the file is applied"]
    assert {2, 3, 5} & set(save_and_apply(page, folder).summary.track_id.dropna()) == {2}


def test_a_new_correction_is_taken_back(page, folder):
    choose(page, "Berg")
    page.click("#delete-track")
    expect(page.locator("#tracks")).not_to_contain_text("Berg")
    page.keyboard.press("Control+z")
    expect(page.locator("#tracks")).to_contain_text("Berg")
    expect(page.locator("#save")).to_be_hidden()


def test_a_misfit_is_named_on_the_page_and_saved_again(page, folder):
    correct(folder, "action: delete_track, track: 999", "action: set, track: 1, name: Berg")
    page.reload()
    expect(page.locator("#warnings")).to_contain_text("there is no track 999")
    assert save_and_apply(page, folder).record["corrections"][0]["correction"] == {
        "action": "delete_track",
        "track": 999,
    }
