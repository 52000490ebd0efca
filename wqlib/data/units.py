"""Units of concentration and flow."""

_MG_PER_L = {"mg/l": 1.0, "g/m3": 1.0, "ppm": 1.0, "ug/l": 1e-3, "ppb": 1e-3, "ng/l": 1e-6}


def mg_per_litre(unit: str) -> float | None:
    """The factor from `unit` to mg/L, or None if it is no mass concentration."""
    return _MG_PER_L.get(unit.lower().replace("µ", "u").replace("μ", "u").split(" as ")[0].strip())
