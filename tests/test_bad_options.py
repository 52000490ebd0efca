"""Every option of every public function and command is refused by name when it cannot be used.

The functions, commands and options are found by looking, so a new one is tried unasked.
"""

import inspect
import re
from functools import cache
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner

import wqlib as wq
from wqlib.cli import main
from wqlib.data.settings import Settings
from wqlib.reports.templates.discover import find_templates


class Wrong:
    """A value of a type that no option takes."""


def functions(module):
    found = {name: getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if inspect.isfunction(value)}


@cache
def data():
    return wq.read("wqlib:demo")


@cache
def record():
    return data().record("Mill Creek", "Nitrate").between(2013)


@cache
def made(name):
    return getattr(wq, name)(**usable(name))


# What a function needs before it gets as far as its options: by argument, and then by function.
ARGUMENTS = {
    "record": record,
    "data": data,
    "fit": lambda: made("wrtds"),
    "trend": lambda: made("trend"),
    "source": lambda: "samples.csv",
    "result": lambda: {"finding": "None."},
    "content": lambda: "Words.",
    "date": lambda: "2019-01-01",
    "cost_per_sample": lambda: 1,
}
NOT_ANALYSES = {"explore", "publish", "read", "report", "show"}
PLAN = {"sd": 0.3, "trials": 200}
MORE = {
    "power": PLAN | {"years": 10, "percent_per_year": 5},
    "detectable_trend": PLAN | {"years": 10},
    **dict.fromkeys(["years_needed", "cheapest_plan"], PLAN | {"percent_per_year": 5}),
    "power_study": {"record": record(), "trials": 200},
    "regional_trend": {"parameter": "Nitrate"},
    "multivariate_trend": {"site": "Clear Lake"},
    "multivariate_power": {"slopes": [0.1, 0], "trials": 20},
    "wbt": {"replicates": 40},
}


def usable(name):
    parameters = inspect.signature(getattr(wq, name)).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    return {argument: ARGUMENTS[argument]() for argument in needed} | MORE.get(name, {})


def wrong_values(declared):
    """One of no known type, and a likelier mistake: text for a number, or a number for text."""
    kinds = str(declared.annotation)
    if isinstance(declared.default, bool | int | float) and "str" not in kinds:
        return [Wrong(), "ten"]
    is_text = isinstance(declared.default, str) and not re.search("float|int|Any", kinds)
    return [Wrong(), 2.5] if is_text else [Wrong()]


def faults(function, given):
    """How `function` falls short, for each wrong value of each option that has a default."""
    for name, declared in inspect.signature(function).parameters.items():
        if declared.default is declared.empty:
            continue
        for value in wrong_values(declared):
            shown = f"{name}={'Wrong()' if isinstance(value, Wrong) else repr(value)}"
            try:
                function(**given | {name: value})
                yield f"{shown} is ignored"
            except wq.DataError as error:
                if not re.search(name.removesuffix("s").replace("_", "[_ ]"), str(error), re.I):
                    yield f"{shown} is not named in: {error}"
            except Exception as error:
                yield f"{shown} raises {type(error).__name__}"


@pytest.fixture(autouse=True)
def _with_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record().samples.to_csv("samples.csv", index=False)


@pytest.mark.parametrize("name", functions(wq))
def test_a_function_refuses_a_wrong_type_and_a_misspelt_name(name):
    function, given = getattr(wq, name), usable(name)
    found = list(faults(function, given))
    assert not found, "; ".join(found)
    with pytest.raises((wq.DataError, TypeError), match="levle"):
        function(**given, levle=0.9)
    assert [file.name for file in Path().iterdir()] == ["samples.csv"]


@pytest.mark.parametrize("name", functions(wq.plot))
def test_a_plot_refuses_a_wrong_type(name):
    function = getattr(wq.plot, name)
    first = next(iter(inspect.signature(function).parameters.values()))
    with pytest.raises(wq.DataError):
        function(Wrong())
    found = list(faults(function, {first.name: plotted(first)}))
    assert not found, "; ".join(found)


def plotted(argument):
    """Something of the type that a plot's first argument declares."""
    if argument.name == "table":
        return pd.DataFrame([made("regional_trend").to_dict()])
    if argument.name == "record":
        return record()
    if argument.name == "trends":
        return made("trends")
    names = (name for name in functions(wq) if name not in NOT_ANALYSES)
    return next(made(name) for name in names if isinstance(made(name), argument.annotation))


def test_the_search_for_faults_finds_each_kind():
    def careless(ignored=1, unnamed=None, crashing=None):
        if unnamed:
            raise wq.DataError("No.")
        return len(crashing or "")

    assert list(faults(careless, {})) == [
        "ignored=Wrong() is ignored",
        "ignored='ten' is ignored",
        "unnamed=Wrong() is not named in: No.",
        "crashing=Wrong() raises TypeError",
    ]


def wqlib(*words):
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    return result.exit_code, result.output


COMMANDS = {
    "fetch": ["00000001"],
    "new": ["mine"],
    "lessons": ["course"],
    "render": ["mine.ipynb"],
    "demo": [],
    "templates": [],
}
# Any text will do for these.
FREE = {"--site-name", "--parameter-name", "--unit", "--title"}


def flags(command):
    options = [p for p in main.get_command(None, command).params if isinstance(p, click.Option)]
    return {max(option.opts, key=len): option for option in options}


@pytest.mark.parametrize("command", main.list_commands(None))
def test_a_command_refuses_a_misspelt_flag(command):
    for flag in [*flags(command), "--help"]:
        status, said = wqlib(command, *COMMANDS.get(command, ["samples.csv"]), f"{flag}x")
        assert (status, f"{flag}x" in said) == (2, True)


@pytest.mark.parametrize("command", main.list_commands(None))
def test_a_command_refuses_or_warns_of_a_value_that_means_nothing(command, monkeypatch):
    def stop(*_, **__):
        raise SystemExit(0)

    monkeypatch.setattr("wqlib.reports.runner.open_folder", stop)
    monkeypatch.setattr("wqlib.cli.exploring._run_lab", stop)
    monkeypatch.setattr("wqlib.readers.download.Services._connected", stop)
    unheard = []
    for flag, option in flags(command).items():
        if flag in FREE or option.name in ("out", "set_aside", "executor", "base_url"):
            continue
        if (command, flag) == ("fetch", "--parameter"):  # only the service knows its parameters
            continue
        status, said = wqlib(command, *COMMANDS.get(command, ["samples.csv"]), f"{flag}=qqq")
        named = any(word in said for word in ("qqq", flag, option.name))
        if not (named and (status == 2 or "Warning" in said or "warning" in said)):
            unheard.append(f"{flag} ends with {status}")
    assert not unheard, "; ".join(unheard)


@pytest.mark.parametrize("name", find_templates().templates)
def test_every_option_of_a_template_declares_a_type_that_the_settings_are_held_to(name):
    template = find_templates().templates[name]
    for option in template.options.values():
        wrong = {option.name: 2.5 if dict in option.kinds else {"a": 1}}
        with pytest.raises(wq.DataError, match=f"{option.name} cannot be"):
            template.values(Settings(parameters=wrong), {})
