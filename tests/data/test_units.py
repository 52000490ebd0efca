import pytest

from wqlib.data.units import is_unit, m3_per_second, mg_per_litre, parse_unit


@pytest.mark.parametrize(
    ("factor", "units"),
    [
        (1, ["MG/L", "g/m³", "ppm", "mg/l as N", "mg N/L", "mg L-1", "MILLIGRAM PER LITRE"]),
        (1e-3, ["ug/L", "\u00b5g/l", "\u03bcg/L", "ppb", "mg/m3", "ug/l PO4"]),
        (None, ["mg/kg", "%", "NTU", "ueq/L", "MPN/100mL", ""]),
    ],
)
def test_concentrations(factor, units):
    assert {mg_per_litre(unit) for unit in units} == {factor}


def test_conductance():
    units = [parse_unit(text) for text in ("µS/cm @25C", "umhos/cm", "mS/cm", "mS/m")]
    assert [(unit.kind, unit.factor) for unit in units] == [("uS/cm", f) for f in (1, 1, 1000, 10)]


def test_speciation():
    texts = ["mg/l as P", "mg/l PO4", "mgP/L", "mg/l asNO3", "mg/L (as CaCO3)", "mg/L", "ug/g"]
    assert [parse_unit(t).speciation for t in texts] == ["P", "PO4", "P", "NO3", "CaCO3", "", ""]


def test_only_megalitres_depend_on_case():
    assert m3_per_second("ML/d") == m3_per_second("Ml/day") == pytest.approx(1000 / 86400)
    assert m3_per_second("mL/d") is None
    assert m3_per_second("CFS") == pytest.approx(0.3048**3)


def test_a_name_is_not_taken_for_a_unit():
    assert all(map(is_unit, ["CFU/100 mL", "% sat", "°C", "NTU", "m"]))
    assert not any(map(is_unit, ["NO3", "DO", "total", "as N", "NO2/NO3", ""]))
