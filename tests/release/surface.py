"""Looks up the names, parameters and flags that the installed package offers."""

import contextlib
import importlib
import inspect
import io
import re
import runpy
import sys
from unittest import mock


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
