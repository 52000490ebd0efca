"""Units of measurement: which convert to which, and by what factor."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

KG_PER_DAY = 86.4  # carried by 1 m3/s at 1 mg/L

_KINDS: dict[str, dict[str, float]] = {
    "mg/L": {"g/l": 1e3, "mg/ml": 1e3, "kg/m3": 1e3, "ng/l": 1e-6, "pg/ml": 1e-6, "pg/l": 1e-9}
    | dict.fromkeys(["mg/l", "g/m3", "ppm", "mg/dm3", "ug/ml"], 1.0)
    | dict.fromkeys(["ug/l", "ppb", "mg/m3", "mcg/l", "ug/dm3", "ng/ml"], 1e-3),
    "uS/cm": {"us/cm": 1.0, "umho/cm": 1, "ms/cm": 1e3, "mmho/cm": 1e3, "ms/m": 10, "ds/m": 1e3}
    | {"usie/cm": 1.0, "s/m": 1e4, "us/m": 0.01, "mho/cm": 1e6, "s/cm": 1e6},
    "ueq/L": {"ueq/l": 1, "meq/l": 1e3, "eq/l": 1e6},
    "umol/L": {"nmol/l": 1e-3, "umol/l": 1, "mmol/m3": 1, "mmol/l": 1e3, "mol/l": 1e6},
    "m": {"m": 1, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "in": 0.0254},
    "deg C": dict.fromkeys(["degc", "°c", "oc", "c", "cel", "celsius", "degreescelsius"], 1),
    "deg F": dict.fromkeys(["degf", "°f", "f", "fahrenheit"], 1),
    "pH": dict.fromkeys(["su", "stdunits", "standardunits", "phunits", "phunit", "ph"], 1),
    "%": {"%": 1, "percent": 1},
}
_FACTORS = {name: (kind, float(f)) for kind, names in _KINDS.items() for name, f in names.items()}
_OTHERS = {"ntu", "fnu", "ntru", "jtu", "ftu", "mv", "psu", "ppt", "pcu", "mmhg", "units", "mm"}
_OTHERS |= {"um", "fau", "nfu", "tcu", "hazen", "pss", "mpn", "cfu", "enh", "hpa", "mbar", "kpa"}
_FLOWS = {
    **dict.fromkeys(["m3/s", "m3s", "cumec", "cumecs", "cms"], 1.0),
    **dict.fromkeys(["cfs", "ft3/s", "ft3s", "cusec", "cusecs"], 0.028316846592),
    **dict.fromkeys(["l/s", "lps"], 0.001),
    **dict.fromkeys(["acre-ft/d", "ac-ft/d", "af/d"], 0.0142764102),
    "ml/d": 1 / 86.4,
    "m3/d": 1 / 86400,
    "mgd": 0.0438126364,
}
_WORDS = [
    (r"\s*(@|at) ?25.*", ""),
    (r"\s+per\s+", "/"),
    (r"cubic (met(er|re)s?)", "m3"),
    (r"cubic f(ee|oo)t", "ft3"),
    (r"micro", "u"),
    (r"milli", "m"),
    (r"nano", "n"),
    (r"centi", "c"),
    (r"grams?", "g"),
    (r"lit(er|re)s?", "l"),
    (r"met(er|re)s?", "m"),
    (r"moles?", "mol"),
    (r"siemens", "s"),
    (r"mhos", "mho"),
    (r"/sec(ond)?$", "/s"),
    (r"/day$", "/d"),
    (r"[ .·]+(l|cm|s|d|m)\^?[-−]1$", r"/\1"),
    (r"^([mun]g|ueq|meq|umol)[_ .]?(per|p)?[_ .]?l\.?$", r"\1/l"),
    (r"^([um]s)[_ .]?cm\.?$", r"\1/cm"),
    (r"^deg(rees?)?[_ .]?([cf])$", r"deg\2"),
    (r"[\s.^]", ""),
]
_SPECIES = {
    name.casefold(): name
    for name in ["N", "P", "C", "S", "Si", "O2", "NO3", "NO2", "NH4", "NH3", "PO4", "SO4", "SiO2"]
} | {"caco3": "CaCO3", "nitrogen": "N", "phosphorus": "P", "nitrate": "NO3", "nitrite": "NO2"}
# Grams in a mole of each form, and the element through which forms convert to one another.
_MOLES = {"N": ("N", 14.007), "NO3": ("N", 62.004), "NO2": ("N", 46.005), "NH4": ("N", 18.039)}
_MOLES |= {"NH3": ("N", 17.031), "P": ("P", 30.974), "PO4": ("P", 94.971), "S": ("S", 32.06)}
_MOLES |= {"SO4": ("S", 96.06), "Si": ("Si", 28.085), "SiO2": ("Si", 60.083), "C": ("C", 12.011)}
_COUNTS = re.compile(r"(mpn|cfu|ufc|npp|kbe|col(onies|s)?|counts?|org\w*|no?|#)/(100ml|dl)")
_FORMULA = "|".join(_SPECIES)
_SPECIATED = [
    re.compile(rf"(?P<a>[mun]g)[_.](?P<species>{_FORMULA})(?P<b>[_.]l)", re.I),
    re.compile(r"(?P<a>.*?)(?:^|[\s,(]+)as\s+(?P<species>[^)]+)\)?(?P<b>)", re.I),
    re.compile(rf"(?P<a>.+/\s*l)[\s(-]*(?:as)?(?P<species>{_FORMULA})\)?(?P<b>)", re.I),
    re.compile(rf"(?P<a>.g)[\s(-]*(?P<species>{_FORMULA})\)?(?P<b>\s*/.+)", re.I),
]


class Unit(NamedTuple):
    """A unit as written, less its speciation. Units of one `kind` convert by `factor`."""

    symbol: str
    speciation: str
    kind: str
    factor: float


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """Take a unit apart. One that is not known is a kind of its own.

    >>> parse_unit("µg/l as P")
    Unit(symbol='µg/l', speciation='P', kind='mg/L', factor=0.001)
    """
    symbol, speciation = text.strip(), ""
    for pattern in _SPECIATED:
        if found := pattern.fullmatch(symbol):
            symbol, speciation = found["a"] + found["b"], species(found["species"])
            break
    plain = _plain(symbol)
    return Unit(symbol, speciation, *_FACTORS.get(plain, (plain, 1.0)))


def limit_factor(source: Unit, target: Unit) -> float | None:
    """The factor that puts a limit into its result's unit, or None if there is none.

    A limit converts more freely than a result does: ways of counting colonies share their limits,
    and a form or a mole converts by its mass. A unit that names no form has that of the other.

    >>> round(limit_factor(parse_unit("mg/L as NO3"), parse_unit("ug/L as N")), 1)
    225.9
    """
    old, new = source.speciation or target.speciation, target.speciation or source.speciation
    if _COUNTS.fullmatch(source.kind) and _COUNTS.fullmatch(target.kind):
        return 1.0
    if source.kind == target.kind and old == new:
        return source.factor / target.factor
    if old not in _MOLES or new not in _MOLES or _MOLES[old][0] != _MOLES[new][0]:
        return None
    if not {source.kind, target.kind} <= {"mg/L", "umol/L"}:
        return None

    def micromoles(unit: Unit, form: str) -> float:
        return unit.factor * (1000 / _MOLES[form][1] if unit.kind == "mg/L" else 1)

    return micromoles(source, old) / micromoles(target, new)


def species(text: str) -> str:
    """The usual spelling of a speciation such as "as no3", or "" for none."""
    name = re.sub(r"^as\s+", "", text.strip(), flags=re.I)
    return "" if name.casefold() in ("none", "na") else _SPECIES.get(name.casefold(), name)


def is_unit(text: str) -> bool:
    """Whether `text`, found in a column heading, is a unit rather than part of a name."""
    unit = parse_unit(text)
    ratio = re.fullmatch(
        r"%.*|[\w#]+/(\d*[mdu]?l|k?g|[cdk]?m[23]?|ha|d|s|h|hr|yr|min)", _plain(unit.symbol)
    )
    return bool(ratio or unit.kind in _KINDS or unit.kind in _OTHERS or m3_per_second(text))


def is_known(unit: str) -> bool:
    """Whether `unit` is one that can be converted, and is not merely written like a unit."""
    return bool(parse_unit(unit).kind in _KINDS or count_per_litre(unit) or m3_per_second(unit))


def mg_per_litre(unit: str) -> float | None:
    """The factor from `unit` to mg/L, or None if it is no mass concentration."""
    parsed = parse_unit(unit)
    return parsed.factor if parsed.kind == "mg/L" else None


def count_per_litre(unit: str) -> float | None:
    """The factor from `unit` to organisms a litre, or None if it is no count in a volume.

    >>> count_per_litre("MPN/100 mL"), count_per_litre("cfu/L"), count_per_litre("mg/L")
    (10.0, 1.0, None)
    """
    counts = r"(?:cfu|mpn|col(?:onies|s)?|org(?:anisms|s)?|cells?|counts?|no|n|#|ufc|kbe|npp)"
    found = re.fullmatch(rf"{counts}?/([1-9]\d*)?(m?)l", _plain(unit))
    return found and (1000 if found[2] else 1) / int(found[1] or 1)


def m3_per_second(unit: str) -> float | None:
    """The factor from `unit` to m3/s, or None if it is no unit of flow.

    >>> m3_per_second("ft^3/s"), m3_per_second("mL/d")
    (0.028316846592, None)
    """
    plain = _plain(unit)
    millilitres = plain == "ml/d" and not unit.strip().startswith("M")
    return None if millilitres else _FLOWS.get(plain)


@lru_cache(maxsize=4096)
def _plain(symbol: str) -> str:
    text = unicodedata.normalize("NFKC", symbol).casefold().replace("μ", "u").strip()
    for pattern, short in _WORDS:
        text = re.sub(pattern, short, text)
    return text
