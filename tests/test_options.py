"""Each analysis declares its options once. Its signature, docstring and template must agree."""

import dataclasses
import inspect
import re
from importlib import import_module

import pytest

import wqlib as wq
from wqlib.reports.templates.discover import find_templates

# A function, its options, its template if it has one, and the options that the template lacks.
DECLARED = [
    ("regional_trend", "trend.options.TrendOptions", "regional_aggregation"),
    ("trend", "trend.options.TrendOptions", "site_trend"),
    ("power", "power.options.PowerOptions"),
    ("detectable_trend", "power.options.PowerOptions"),
    ("years_needed", "power.options.PowerOptions"),
    ("cheapest_plan", "power.options.PowerOptions"),
    ("power_study", "power.options.PowerOptions", "power_planning", "test", "resolution"),
    ("multivariate_trend", "multivariate.api.MultivariateOptions", "multivariate_lake"),
    ("multivariate_power", "multivariate.simulation.SurveyOptions"),
    ("smooth_trend", "smooth.api.SmoothOptions", "smooth_trend"),
    ("state", "state.history.StateOptions", "current_state", "years"),
    ("annual_loads", "annual_loads.api.AnnualLoadOptions", "annual_loads"),
    ("load_trend", "load.api.LoadOptions", "load_trend", "method"),
    ("wrtds", "wrtds.api.WrtdsOptions", "wbt_uncertainty", "edge_adjust", "rho"),
    ("jackknife_test", "wrtds.api.ChangeOptions", "wbt_uncertainty"),
    ("wbt", "wrtds.api.WbtOptions"),
]


def declared(where):
    module, _, name = f"wqlib.methods.{where}".rpartition(".")
    fields = dataclasses.fields(getattr(import_module(module), name))
    return {field.name: field for field in fields}


@pytest.mark.parametrize("line", DECLARED, ids=lambda line: line[0])
def test_the_signature_has_every_option_with_its_default(line):
    parameters = inspect.signature(getattr(wq, line[0])).parameters.values()
    defaults = {p.name: p.default for p in parameters}
    options = {name: field.default for name, field in declared(line[1]).items()}
    assert {name: defaults.get(name, "absent") for name in options} == options


@pytest.mark.parametrize("line", DECLARED, ids=lambda line: line[0])
def test_the_docstring_has_every_option(line):
    headings = re.findall(r"^([\w, *]+?)(?: : .*)?$", inspect.getdoc(getattr(wq, line[0])), re.M)
    assert set(declared(line[1])) <= {name for text in headings for name in text.split(", ")}


@pytest.mark.parametrize("line", [x for x in DECLARED if x[2:]], ids=lambda line: line[0])
def test_the_template_offers_every_option_and_passes_it_on(line):
    _, where, name, *lacking = line
    template, options = find_templates().templates[name], declared(where)
    assert set(options) - set(template.parameters) == set(lacking)
    for option in set(options) & set(template.options):
        assert template.options[option].default == options[option].default, option
        assert len(re.findall(rf"\b{option}\b", template.notebook)) > 1, f"{option} is never used"
