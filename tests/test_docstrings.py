"""Every public name says what it does and what it takes, and shows an example, which is run."""

import inspect
import runpy
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

REFERENCE = runpy.run_path(str(Path(__file__).parent.parent / "docs" / "reference.py"))
PUBLIC = dict(REFERENCE["public"]())
CLASSES = [*filter(inspect.isclass, PUBLIC.values()), *REFERENCE["results"]()]
METHODS = {m.__qualname__: m for kind in CLASSES for m in REFERENCE["members"](kind).values()}


def sections(value):
    return NumpyDocString(inspect.cleandoc(value.__doc__ or ""))


def described(doc, *headings):
    entries = [entry.name or entry.type for heading in headings for entry in doc[heading]]
    return {name.strip("*\\ ") for entry in entries for name in entry.split(",")}


def lacking(value):
    doc = sections(value)
    errors = inspect.isclass(value) and issubclass(value, Exception)
    names = [] if errors else inspect.signature(value).parameters
    wanted = {name for name in names if name != "self" and name[0] != "_"}
    missing = sorted(wanted - described(doc, "Parameters", "Other Parameters", "Attributes"))
    return missing if doc["Summary"] != [""] else ["a summary", *missing]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_summary_its_parameters_and_an_example(name):
    assert lacking(PUBLIC[name]) == []
    assert ">>> " in "\n".join(sections(PUBLIC[name])["Examples"])


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_a_summary_and_its_parameters(name):
    assert lacking(METHODS[name]) == []
