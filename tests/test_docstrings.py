"""Every exported function and class is documented well enough for the API reference."""

import doctest
import importlib
import inspect
import re

import pytest

PACKAGES = ["qaa", "qaa.theory", "qaa.analytic", "qaa.plot", "qaa.hardware"]


def exports():
    """Yield each function and class under the name by which users reach it."""
    for prefix in PACKAGES:
        package = importlib.import_module("qaa_opt")
        for part in prefix.split(".")[1:]:
            package = getattr(package, part)
        for name in package.__all__:
            exported = getattr(package, name)
            if callable(exported):
                yield pytest.param(exported, id=f"{prefix}.{name}")


def parameters(exported):
    """Return the names that a caller can pass. A constructor from a library is not ours."""
    if inspect.isclass(exported):
        owner = next(base for base in exported.__mro__ if "__init__" in vars(base))
        if not owner.__module__.startswith("qaa_opt"):
            return []
    return [name for name in inspect.signature(exported).parameters if not name.startswith("_")]


def section(exported, *titles):
    """Return the indented text under some headings. An inherited docstring does not count."""
    docstring = inspect.cleandoc(exported.__doc__ or "")
    pattern = rf"^(?:{'|'.join(titles)}):\n((?: .*\n|\n)*)"
    return "".join(re.findall(pattern, f"{docstring}\n", re.MULTILINE))


def undescribed(exported):
    """Return the parameters with no entry. Those of a result stand under its attributes."""
    text = section(exported, "Args", "Attributes")
    entries = re.findall(r"^ {4}\*{0,2}(\w+)(?: \(.*?\))?:\s+\S", text, re.MULTILINE)
    return [name for name in parameters(exported) if name not in entries]


def examples(exported):
    return doctest.DocTestParser().get_examples(section(exported, "Examples"))


@pytest.mark.parametrize("exported", list(exports()))
class TestEachExport:
    def test_describes_each_parameter(self, exported):
        assert undescribed(exported) == []

    def test_has_an_example(self, exported):
        assert examples(exported), "add a doctest under `Examples:`"


def test_a_mention_in_passing_is_no_description_and_prose_is_no_example():
    def scaled(value, factor):
        """Multiply `value` by `factor`.

        Args:
            value: A number, which is multiplied by the
                factor: any will do.

        Examples:
            Call it with two numbers.
        """

    assert undescribed(scaled) == ["factor"]
    assert not examples(scaled)
