"""Describes the names that a release offers. `python tests/release/surface.py` prints those of the installed one."""

import contextlib
import dataclasses
import functools
import importlib
import inspect
import io
import json
import re
import runpy
import sys
import typing
from unittest import mock

PACKAGES = ("calibration", "common", "detector", "filter", "pipeline", "tracking_players")
WITH_ALL = ("pipeline.api", "calibration", "detector", "filter", "tracking_players")
DOCUMENTED = (
    "calibration.tracker.CameraTracker",
    "common.errors.PipelineError",
    "common.picture.ArrayPicture",
    "filter.forecast.ROBOT_SOCCER",
    "filter.forecast.forecast_table",
    "tracking_players.multicam.tracker.MultiCameraTracker",
)
COMMANDS = (
    *(f"pipeline.{name}" for name in ("evaluate", "fit", "forecast", "validate")),
    *(f"{name}.train" for name in ("calibration", "detector")),
    *(f"benchmarks.{name}" for name in ("ball", "forecast", "multicam", "speed", "tracking", "tv_views")),
)


def find(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """As in a signature without types and values: `name`, `name=` if optional, `*name`, and `*` before keywords."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        words.append(stars + parameter.name + "=" * (parameter.default is not parameter.empty))
    return " ".join(word for word in words if word != "self")


def members(kind):
    """A class's public methods, properties and fields, each with the function behind it or None."""
    found = dict.fromkeys(name for name in typing.get_type_hints(kind) if not name.startswith("_"))
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if not name.startswith("_") and is_ours(function := _function_of(member)):
            found[name] = function
    return found


def _function_of(member):
    if isinstance(member, property):
        return member.fget
    return member.func if isinstance(member, functools.cached_property) else getattr(member, "__func__", member)


def is_ours(thing):
    ours = getattr(thing, "__module__", "").partition(".")[0] in PACKAGES
    return ours and (inspect.isclass(thing) or inspect.isfunction(thing))


def classes_in(hint):
    if is_ours(hint):
        yield hint
    for part in typing.get_args(hint):
        yield from classes_in(part)


def hints(thing):
    """The annotations of a function, or of a class with its constructor and members, by a dotted name."""
    found = typing.get_type_hints(thing)
    if inspect.isclass(thing):
        functions = members(thing) | ({} if dataclasses.is_dataclass(thing) else {"__init__": thing.__init__})
        for name, function in functions.items():
            found |= {f"{name}.{part}": hint for part, hint in hints(function).items()} if is_ours(function) else {}
    return found


def describe_names():
    paths = [f"{module}.{name}" for module in WITH_ALL for name in importlib.import_module(module).__all__]
    things, described = {path: find(path) for path in (*paths, *DOCUMENTED)}, {}

    def path_of(kind):
        known = [path for path, thing in things.items() if thing is kind]
        things.setdefault(path := known[0] if known else f"{kind.__module__}.{kind.__name__}", kind)
        return path

    while waiting := [path for path in things if path not in described]:
        for path in waiting:
            thing, entry = things[path], described.setdefault(path, {})
            if not is_ours(thing):
                continue
            if not (inspect.isclass(thing) and (issubclass(thing, Exception) or typing.Protocol in thing.__bases__)):
                entry["call"] = parameters(thing)
            if inspect.isclass(thing):
                is_method = {name: inspect.isroutine(getattr(thing, name, None)) for name in members(thing)}
                is_method |= {
                    name: False for name, m in vars(thing).items() if isinstance(m, functools.cached_property)
                }
                entry["attributes"] = " ".join(name for name in members(thing) if not is_method[name])
                entry["methods"] = {
                    name: parameters(getattr(thing, name)) for name in members(thing) if is_method[name]
                }
            used = {name: [path_of(kind) for kind in classes_in(hint)] for name, hint in hints(thing).items()}
            entry["types"] = {name: " ".join(kinds) for name, kinds in used.items() if kinds}
    return described


def help_words(command):
    """The flags and choices that a command's --help shows."""
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", [command, "--help"]),
        contextlib.redirect_stdout(printed),
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module(command, run_name="__main__")
    usage = printed.getvalue().partition("\n\n")[0]
    choices = [choice for group in re.findall(r"\{(.*?)\}", usage) for choice in group.split(",")]
    return sorted({*re.findall(r"(?<=[\[ ])--?[a-z][a-z-]*", usage), *choices} - {"-m"})


if __name__ == "__main__":
    commands = {command: " ".join(help_words(command)) for command in COMMANDS}
    print(json.dumps({"names": describe_names(), "commands": commands}, indent=1))
