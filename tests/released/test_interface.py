"""Programs written against the first release find its names, parameters, flags and JSON keys.

`interface.json` was recorded from that release. Additions pass; never record it anew.
"""

import json
from pathlib import Path

import pytest

import qaa_opt as qaa
from tests.released.interface import find, options, parameters

RELEASED = json.loads((Path(__file__).parent / "interface.json").read_text(encoding="utf-8"))


def as_released(described):
    """The one default that may differ: `init` can choose the start by itself."""
    return [text.replace("init='auto'", "init='random'") for text in described]


def assert_takes_the_released_calls(function, then):
    now = {kind: as_released(texts) for kind, texts in parameters(function).items()}
    added = [*now["positional"], *now["keyword"]]
    for place, text in enumerate(then["positional"]):
        here = now["positional"][place] if place < len(now["positional"]) else ""
        assert text in (here, here.partition("=")[0]), f"{text} is no longer in place {place}"
        added.remove(here)
    for text in then["keyword"]:
        same = [here for here in added if text in (here, here.partition("=")[0])]
        assert same, f"{text} is gone, or has another default"
        added.remove(same[0])
    assert [text for text in added if "=" not in text and "*" not in text] == []


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_is_there_with_its_parameters(path):
    found, then = find(path), RELEASED["names"][path]
    assert found is not None
    if then:
        assert_takes_the_released_calls(found, then)


@pytest.mark.parametrize("namespace", RELEASED["exports"])
def test_a_star_import_gives_the_same_names(namespace):
    module = find(namespace) if namespace else qaa
    assert set(RELEASED["exports"][namespace]) <= set(module.__all__)


@pytest.mark.parametrize("path", RELEASED["bases"])
def test_an_error_is_caught_as_before(path):
    assert RELEASED["bases"][path] in [base.__name__ for base in find(path).__mro__]


@pytest.mark.parametrize("expression", RELEASED["objects"])
def test_an_object_has_its_attributes_and_methods(unpack, expression):
    unpack()
    made = eval(expression)
    for name, then in RELEASED["objects"][expression].items():
        member = getattr(made, name)
        if then:
            assert_takes_the_released_calls(member, then)
        else:
            assert not hasattr(member, "__self__"), f"{name} has become a method"


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_has_its_flags(cli, command):
    outcome = cli(f"{command} --help")
    assert outcome.status == 0
    now = options(outcome.out)
    for flag, then in RELEASED["commands"][command].items():
        has_value, default = then.startswith("VALUE"), then.partition("=")[2]
        assert flag in now
        assert now[flag]["takes_value"] == has_value, flag
        if default and flag != "--init":
            assert now[flag]["default"] == default, flag


@pytest.mark.parametrize("line", RELEASED["json"])
def test_a_command_prints_its_json_keys(unpack, cli, line):
    unpack()
    outcome = cli(f"{line} --json")
    assert outcome.status == 0, outcome.err
    assert_has_the_shape(outcome.json, RELEASED["json"][line], "the output")


def assert_has_the_shape(value, shape, name):
    if isinstance(shape, dict):
        assert shape.keys() - value.keys() == set(), name
        for key, inner in shape.items():
            assert_has_the_shape(value[key], inner, key)
    elif isinstance(shape, list):
        assert_has_the_shape(value[0], shape[0], name)
    elif shape is not None:
        kinds = {"number": (int, float), "bool": bool, "str": str, "list": list, "dict": dict}
        assert isinstance(value, kinds[shape]), name
