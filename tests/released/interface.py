"""Describes the installed interface in the terms of `interface.json`."""

import importlib
import inspect
import re

import qaa_opt as qaa


def find(path):
    """Return `qaa.theory.Loop` for "theory.Loop", and a module's member for "module:name"."""
    module, _, names = path.rpartition(":")
    found = importlib.import_module(module) if module else qaa
    for name in names.split("."):
        found = getattr(found, name)
    return found


def parameters(function):
    """Return "name", "name=default" or "*name" for each parameter, by how it can be given."""
    described = {"positional": [], "keyword": []}
    for each in inspect.signature(function).parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        text = stars + each.name + ("/" if each.kind is each.POSITIONAL_ONLY else "")
        text += "" if each.default is each.empty else f"={each.default!r}"
        is_keyword = each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD)
        described["keyword" if is_keyword else "positional"].append(text)
    return described


def options(help_text):
    """Return, for each flag in a command's help, whether it takes a value, and its default."""
    found = {}
    for entry in re.split(r"\n  (?=-)", help_text.partition("\nCommands:")[0])[1:]:
        head = re.split(r"  |\n", entry)[0]
        default = re.search(r"\[default: (.*?)\]", " ".join(entry.split()))
        takes_value = not head.split()[-1].startswith("-")
        for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", head):
            found[flag] = {"takes_value": takes_value, "default": default and default[1]}
    return found
