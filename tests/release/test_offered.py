"""What the released user docs show still works: the names in `offered.json`, and the options in `run/run.json`."""

import inspect
import json
import typing
from dataclasses import asdict
from pathlib import Path

import pytest

from pipeline import api
from pipeline.options.loading import load_config
from tests.release import surface
from tests.support import cli, needs_training

HERE = Path(__file__).parent
OFFERED = json.loads((HERE / "offered.json").read_text())
OPTIONS = json.loads((HERE / "run" / "run.json").read_text())["config"]
CHOICES = {
    "preset": "accurate balanced fast",
    "calibration": "auto file points",
    "detector": "mmdet onnx",
    "executor": "local ray",
    "filter": "default paper",
    "tracking": "mean_shift motion particles",
    "export": "parquet cdf kloppy mot soccernet plots clips",
    "clips.events": "kick out bounce possession pass shot goal_line",
    "filter.latency": "0 offline",
    "fusion.target": "people ball drone",
    "fusion.blobs": "background bright dark",
    "runtime.backend": "openvino onnxruntime",
    "runtime.precision": "f32",
    "live.device_format": "v4l2 avfoundation dshow",
    "start": "1.5 1:30",
    "match.teams": "[Inter,Napoli]",
    "+match.shirts": "{7:10}",
    "+fusion.offsets.left": "0.2",
}


def breaks(released, today):
    """Why a call that fitted the released parameters might not fit today's; see `surface.parameters`."""
    released, today = released.split(), today.split()
    positional = next((k for k, word in enumerate(released) if word.startswith("*")), len(released))
    names, old_names = [word.rstrip("=") for word in today], [word.rstrip("=") for word in released]
    reasons = ["the order changed"] * (names[:positional] != old_names[:positional])
    reasons += [f"{word} is gone" for word in old_names if word not in [*names, "*"]]
    required = [word for word in today if not word.endswith("=") and not word.startswith("*")]
    return reasons + [f"{word} is now required" for word in required if word not in released]


@pytest.mark.parametrize(
    ("today", "fits"),
    [("a b=", True), ("a= b= c=", True), ("a b= * c=", True), ("a", False), ("a b", False), ("b= a=", False)]
    + [("a c= b=", False), ("a * b=", False), ("a b= * c", False)],
)
def test_additions_pass_and_removals_fail(today, fits):
    assert (not breaks("a b=", today)) == fits


@pytest.mark.parametrize("path", OFFERED["names"])
def test_names_keep_their_arguments_and_fields(path):
    thing, released = surface.find(path), OFFERED["names"][path]
    if "call" in released:
        assert breaks(released["call"], surface.parameters(thing)) == []
    for name, parameters in released.get("methods", {}).items():
        assert breaks(parameters, surface.parameters(getattr(thing, name))) == [], name
    for name in released.get("attributes", "").split():
        assert hasattr(thing, name) or name in typing.get_type_hints(thing), name
        assert not inspect.isfunction(getattr(thing, name, None)), name


def test_a_run_keeps_its_path_and_record():
    run = api.Run(HERE / "run")
    assert run.path == HERE / "run" and run.record["format_version"] == 1


@pytest.mark.parametrize(
    "command", [pytest.param(name, marks=[needs_training] * name.endswith(".train")) for name in OFFERED["commands"]]
)
def test_commands_keep_their_flags(command):
    assert set(OFFERED["commands"][command].split()) <= set(surface.help_words(command))


def flat(tree, prefix=""):
    for name, value in tree.items():
        yield from flat(value, f"{prefix}{name}.") if isinstance(value, dict) and value else [(prefix + name, value)]


def test_every_option_takes_its_released_value(tmp_path):
    released = dict(flat(OPTIONS))
    typed = {name: value for name, value in released.items() if value not in (None, {})}
    words = [f"{name}={value if isinstance(value, str) else json.dumps(value)}" for name, value in typed.items()]
    (tmp_path / "options.yaml").write_text(json.dumps(OPTIONS))
    for config in (load_config(*words), load_config(f"config={tmp_path / 'options.yaml'}")):
        today = dict(flat(asdict(config)))
        assert set(released) <= set(today)
        assert {name: today[name] for name in typed} == typed


@pytest.mark.parametrize("name", CHOICES)
def test_every_choice_is_taken(name):
    table, model = ["calibration.path=table.csv"], ["detector.weights=model.pth", "detector.config=model.py"]
    files = {"file": table, "points": table, "mmdet": model}
    for choice in CHOICES[name].split():
        assert load_config("video=demo", *files.get(choice, []), f"{name}={choice}").video == "demo"


def test_help_lists_the_inputs_and_groups():
    shown = cli("--help").stdout
    assert [name for name in (*OPTIONS, "preset") if f"{name}:" not in shown] == []
