from concurrent.futures import ThreadPoolExecutor

import pytest

from common.errors import ConfigError
from pipeline.options.loading import load_config
from pipeline.options.sidecars import with_sidecar


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("preset=quick", "choose from accurate, balanced, fast"),
        ("vidoe=a.mp4", "did you mean 'video'"),
        ("filter.beam=many", "filter.beam has a wrong value"),
        ("filter.beam=0", "from 1 to 20000"),
        ("overlay=perhaps", "overlay has a wrong value"),
        ("export=xml", "choose from parquet"),
        ("start=soon", "not a time"),
        ("pitch.length=20", "pitch.length from 60"),
        ("calibration=points", "add calibration.path"),
    ],
)
def test_wrong_options_say_what_to_do(word, message):
    with pytest.raises(ConfigError, match=message):
        load_config("video=demo", word)


@pytest.mark.parametrize("word", ["rtsp://u:secret@host/a", "vidoe=srt://host:1?passphrase=secret"])
def test_a_mistyped_address_does_not_show_its_password(word):
    with pytest.raises(ConfigError) as refused:
        load_config(word)
    assert "secret" not in str(refused.value)


def test_options_and_files_layer_in_order(tmp_path):
    (tmp_path / "mine.yaml").write_text("filter:\n  latency: 7\n  beam: 9\nstart: 12:30\n")
    config = load_config(
        "preset=fast", f"config={tmp_path / 'mine.yaml'}", "filter.beam=11", "match.teams=[Atlético,St. Mary's]"
    )
    assert (config.filter.latency, config.filter.beam, config.start_s, config.detector.ball_crops) == (7, 11, 750, 1)
    assert config.match.teams == ["Atlético", "St. Mary's"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sidecar_as_people_save_it(tmp_path, encoding):
    text = (
        "# first team\r\nPitch:\r\n  Length: 100,5\r\n\r\npitch.width: 64\r\nmatch:\r\n  teams: [No, 'Köln ${x}']\r\n"
    )
    (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
    config = with_sidecar(load_config(), tmp_path / "a.mp4")
    assert (config.pitch.length, config.pitch.width, config.match.teams) == (100.5, 64, ["No", "Köln ${x}"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pitch:\n  lenght: 100", "did you mean 'pitch.length'"),
        ("pitch:\n  length: 100\n  length: 90", "line 3: length stands twice"),
        ("pitch:\n\tlength: 100", "line 2"),
        ("pitch: 100", "pitch"),
        ("detector:\n  config: evil.py", "detector cannot be set here"),
    ],
)
def test_a_wrong_sidecar_is_named(tmp_path, text, message):
    (tmp_path / "a.mp4.yaml").write_text(text)
    with pytest.raises(ConfigError, match=rf"a\.mp4\.yaml.*{message}"):
        with_sidecar(load_config(), tmp_path / "a.mp4")


def test_an_option_counts_as_given_even_with_its_default_value(tmp_path):
    (tmp_path / "mine.yaml").write_text("match:\n  home: 0\n")
    config = load_config("preset=fast", "match.period=1", "match.id=unknown", f"config={tmp_path / 'mine.yaml'}")
    assert config.given_below("match") == {"home": 0, "id": "unknown", "period": 1}
    assert config.was_given("match") and not config.was_given("detector.ball_crops")
    assert load_config("match={period:1}").given_below("match") == {"period": 1}
    assert "given" not in config.as_options()


@pytest.mark.parametrize(
    "words",
    [["match.shirts={7:10,8:9}"], ["+match.shirts={7: 10, 8: 9}"], ["match.shirts.7=10", "match.shirts.8=9"]],
)
def test_shirts_as_people_type_them(words, tmp_path):
    (tmp_path / "mine.yaml").write_text("match.home: 1\n")
    for config in (load_config(*words), load_config(*words, f"config={tmp_path / 'mine.yaml'}")):
        assert config.match.shirts == config.given_below("match")["shirts"] == {7: 10, 8: 9}


def test_camera_offsets_need_no_plus():
    assert load_config("fusion.offsets.left=0.2", "fusion.offsets={right:1}").fusion.offsets == {
        "left": 0.2,
        "right": 1,
    }


@pytest.mark.parametrize(
    ("text", "shirts"),
    [
        ("match:\n  shirts:\n    7: 10\n    8:\n", {7: 10}),
        ("match:\n  shirts:\n  home:\npitch:\nstart:\n", {}),
        ("match.shirts.7: 10\nmatch.shirts.8: 9\n", {7: 10, 8: 9}),
    ],
)
def test_empty_entries_in_a_sidecar_say_nothing(tmp_path, text, shirts):
    (tmp_path / "a.yaml").write_text(text)
    assert with_sidecar(load_config(), tmp_path / "a.mp4").match.shirts == shirts


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    ["shirts: [7, 10]", "shirts: {7: [10]}", "shirts: {7: {a: 1}}", "shirts: {seven: 10}", "shirts: {7: ten}"]
    + ["shirts: 7", "teams: {a: b}", "teams: [a, [b]]", "teams: [a, ~]", "home: {a: 1}", "kick_off: 2025-02-30T19:00Z"],
)
def test_a_sidecar_of_any_shape_gets_a_message(tmp_path, text):
    (tmp_path / "a.yaml").write_text(f"match:\n  {text}\n")
    with pytest.raises(ConfigError, match=r"a\.yaml"):
        with_sidecar(load_config(), tmp_path / "a.mp4")


@pytest.mark.parametrize(
    "time", ["2025-02-30T19:00Z", "2025-05-31T25:00Z", "2025-05-31T19:00+25:00", "0001-01-01 00:00"]
)
def test_an_impossible_kick_off_is_refused_at_once(time):
    with pytest.raises(ConfigError, match="not a real time"):
        load_config("video=demo", f"match.kick_off={time}")


@pytest.mark.parametrize(
    ("words", "beam"),
    [
        ("preset=balanced", 64),
        ("preset=accurate", 256),
        ("preset=accurate filter=paper", 1000),
        ("filter=paper preset=accurate", 1000),
        ("preset=accurate filter=paper filter.beam=20", 20),
    ],
)
def test_a_preset_widens_the_default_filter_and_leaves_the_papers_alone(words, beam):
    assert load_config(*words.split()).filter.beam == beam


def test_threads_load_their_own_options_together():
    with ThreadPoolExecutor(4) as threads:
        configs = list(threads.map(lambda beam: load_config(f"filter.beam={beam}"), range(1, 9)))
    assert [config.filter.beam for config in configs] == list(range(1, 9))


@pytest.mark.parametrize("name", ["PSV [U19]", "'s-Hertogenbosch", "Saint-Étienne", "Newell's", "1860", "a\\b ${x}"])
def test_team_names_stay_as_typed(name):
    for teams in ([name, "Queen's Park"], ["Ajax", name]):
        for form in ("[{},{}]", "{}, {}", '["{}", "{}"]'):
            assert load_config("match.teams=" + form.format(*teams)).match.teams == teams


def test_a_team_name_with_a_comma_takes_quotes():
    assert load_config("match.teams=['Korea, South',Japan]").match.teams == ["Korea, South", "Japan"]


@pytest.mark.parametrize(
    ("video", "sidecar"), [("final.mp4", "Final.yaml"), ("FINAL.MP4", "final.mp4.Yml"), ("é.mp4", "E\u0301.yaml")]
)
def test_a_sidecar_is_found_whatever_its_case(tmp_path, video, sidecar):
    (tmp_path / sidecar).write_text("pitch.width: 64")
    assert with_sidecar(load_config(), tmp_path / video).pitch.width == 64


def test_another_videos_sidecar_is_not_taken(tmp_path):
    for name in ("final.mp4", "Final.mp4", "Final.yaml"):
        (tmp_path / name).write_text("pitch.width: 64")
    if len(list(tmp_path.iterdir())) < 3:
        pytest.skip("the file system ignores case")
    assert [with_sidecar(load_config(), tmp_path / name).pitch.width for name in ("final.mp4", "Final.mp4")] == [68, 64]
