"""The headings that people give to columns, and the role that each names."""

import re
from functools import lru_cache

from wqlib.data.units import is_unit, mg_per_litre
from wqlib.readers.parse.column import fold, key

_ID = "(id|identifier|code|cd|no|nr|num|number|ref)"
_SITE = "(monitoring|sampling|sample|wq|usgs)?(site|station|location|stn|sta|loc)"
_WATER = "(well|bore|lake|stream|river|waterbody|gauge|gage|reservoir|creek|pond)"
_WHAT = "(parameter|param|parm|analyte|characteristic|determinand|variable|indicator|constituent)"
_TAKEN = "(sample|sampled|sampling|samp|collection|collected|collect|visit|activity|field|obs)"
_A_LIMIT = "(m?[dr]l|lo[dqr]|pql|(detection|reporting|quantitation)?limit)"
_WHEN = "(dates?|datetime|dateandtime|dt)"

# For each role, patterns that match the whole of a heading's key, the surest first.
_PATTERNS = {
    "site": [
        "site",
        f"(sample|sampling|monitoring)point{_ID}?",
        f"{_SITE}{_ID}|sid|sysloccode",
        _SITE,
        f"{_SITE}(name|nm)",
        f"{_WATER}({_ID}|name)?|point|messstelle|standort|estacion|sitio",
    ],
    "date": [
        f"{_TAKEN}(start)?{_WHEN}(local)?|{_WHEN}(of)?{_TAKEN}|(sampled|collected)(on)?",
        f"{_WHEN}(local)?|phenomenontime",
        f"(start|begin|local|c){_WHEN}|timestamp|fecha|datum",
        "(?!.*(anal|export|extract|receiv|report|modif|updat|valid|prep|last|creat|enter|lab|jul"
        "|molyb|vanad|enddate|dateend|load|print|issue|decimal)).*date.*",
        f"{_TAKEN}?(time|day|on|at)|{_TAKEN}|when|data",
    ],
    "year": [f"{_TAKEN}?(year|yr|yyyy)"],
    "month": [f"{_TAKEN}?(month|mon|mm)"],
    "day": [f"{_TAKEN}?(day|dd|dayofmonth)"],
    "julian_date": ["juliandate|yyddd"],
    "time": [f"{_TAKEN}?(start)?(time|tm)|time{_TAKEN}"],
    "depth": [f"{_TAKEN}?depth(height)?(measure|m|ft|cm)?"],
    "parameter": [
        f"{_WHAT}(name|nm)?",
        f"{_WHAT}(desc|description|label|longname|shortname)|paramgroup|npid",
        "(chemical|compound|substance|test|pollutant|determinant|analysis|measurand)(name)?"
        "|parametre|parametro",
        f"{_WHAT}{_ID}|pcode",
    ],
    "fraction": ["(result)?(sample)?fraction(text|name)?|totalordissolved", "(field|is)?filtered"],
    "speciation": ["(result)?(method)?speciation(name)?"],
    "value": [
        "values?|resultvalue|resultva|resultmeasure(value)?",
        "results?",
        "(raw|final|reported|numeric|measured|data|lab|sample|obs|observed)(value|result)"
        "|result(numeric|text|num)|conc|concentration",
        "measurement|reading|amount|val|(mess)?wert|valeur|valor|resultat|resultado",
    ],
    "unit": [
        "((report)?result|value|reporting|measure|param|parameter|conc)?units?(code|name|cd)?",
        "(raw|final|reported|lab)(result|value)?units?",
        "unitsofmeasure(ment)?|unitofmeasure(ment)?|uom|einheit|unite|unidad",
    ],
    "remark": [
        "(result|res|value|lab|data|qa|qc|censor|censoring)?(measure)?"
        "(remarks?|rmk|qualifiers?|qual|flags?|symbol|sign|operator|prefix|modifier)(code|cd)?"
    ],
    "censored": [
        "(cen|censor|censoring)type",
        "(is|left)?(censored|cens?|censor|censoring|nondetect|nd|bdl|belowdetection|lessthan)"
        "(flag|limit)?",
        f"(is)?(below|under|lessthan|lt){_A_LIMIT}",
    ],
    "detected": ["(is)?(detected|detect|uncen|uncensored)(flag)?|detectionflag"],
    "condition": ["(result)?detectioncondition(text)?"],
    "limit": [
        "limit",
        "(lower|method|lab)?(reporting|report|quantitation|quantification)(detection)?"
        "(limit|level)|m?rl|lo[qr]|pql|ql|eql|limitof(quantitation|quantification|reporting)",
    ],
    "detection_limit": [
        "(lower|method)?(detection|detect|det)(limit|level)|m?dl|lod|limitofdetection"
    ],
    "limit_unit": [f"{_A_LIMIT}units?"],
    "lower": ["lower"],
    "sample_type": ["(sample|samp|activity)type(code|cd)?"],
    "qc": ["(qc|qaqc|qa)(sample)?type|qcsample|isqc", "qc|qaqc|qccode"],
    "medium": ["(sample|activity)?(medium|media|matrix)(name|type|code)?"],
    "status": ["(result|approval)?status(id|identifier)?"],
    "purpose": ["(sample|sampling)?purpose"],
    "name": [f"{_SITE}(name|nm|label|description)|monitoringlocationname"],
    "latitude": [f"({_SITE}|dec|decimal)?(latitude|lat)(measure|va|dd)?"],
    "longitude": [f"({_SITE}|dec|decimal)?(longitude|long?|lng)(measure|va|dd)?"],
    "drainage_area": ["(drainage|drain|catchment|watershed|basin)(area.*|sqkm|sqmi)"],
    "flow": [
        "flow",
        "qi|(inst|instantaneous)(flow|discharge)|(flow|discharge)(inst|instantaneous)",
        "(daily|mean|dailymean|meandaily|final|river)?(q|qd|flow|streamflow|discharge|debit|caudal)"
        "(daily|mean|rate)?",
    ],
    "group": [
        "(eco)?region|catchment|basin|watershed|park|network|group|land(cover|use)|state|county"
        "|province|district|council|agency|(site|station|location)(type|class|group)|huc[0-9]*"
    ],
    "other": [
        "|unnamed[0-9]*|x|y|index|rows?|id|code|no|num(ber)?|.*(comment|note|remarks|sampler|sampledby).*",
        f"(sample|samp|lab|record|result|activity|visit|batch|project|event|row|bottle|method){_ID}?",
        "(easting|northing|utm|elevation|altitude|coord|nztm|timezone|depthunit).*|.*((?<!molyb)(?<!vana)date|time)",
        "(water|dec|decimal)year|wy|season|quarter|week|doy|dayofyear|julian(day)?|hour|minute"
        "|rep|replicate|version|agencycd|date.*|(flow|discharge|q)units?",
    ],
}
_MEASURED = ("value", "limit", "detection_limit")
_COMPILED = {role: [re.compile(p) for p in patterns] for role, patterns in _PATTERNS.items()}
_BRACKETS = re.compile(r"(.*?)\s*[(\[（]([^()\[\]（）]*)[)\]）]\s*([^()\[\]（）]*)")


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading.

    >>> split_heading("Nitrate (NO3) [mg/L]"), split_heading("Flow_cfs"), split_heading("Iron (Fe)")
    (('Nitrate (NO3)', 'mg/L'), ('Flow', 'cfs'), ('Iron (Fe)', ''))
    """
    if len(heading) > 200:
        return heading, ""
    found = _BRACKETS.fullmatch(heading)
    if found and found[1] and is_unit(found[2]):
        return f"{found[1]} {found[3]}".strip(), found[2].strip()
    for cut in re.finditer(r"[\s,_.]+", heading):
        name, unit = heading[: cut.start()], heading[cut.end() :]
        # "Result units" is a column of units.
        if name and len(unit) > 2 and is_unit(unit) and (key(unit) != "units" or key(name) == "ph"):
            return name, unit
    return heading, ""


def unnumbered(heading: str) -> str:
    """A heading without the number that pandas or R gives it when it is repeated."""
    return re.sub(r"[._ ]*\d+$", "", heading)


@lru_cache(maxsize=4096)
def roles_of(heading: str) -> dict[str, int]:
    """The roles that a heading can name, each with a rank: 0 is the surest."""
    name, unit = split_heading(heading)
    keys = {key(name), key(re.sub(r"[(\[].*", "", fold(name)))} - {""} or {""}
    ranks = {}
    for role, patterns in _COMPILED.items():
        fits = [i for i, pattern in enumerate(patterns) for k in keys if pattern.fullmatch(k[:200])]
        if fits:
            ranks[role] = fits[0]
    if heading in ("<", "<>", "</>"):
        return {"remark": 0}
    if heading.startswith("<") and re.fullmatch(_A_LIMIT, key(heading)):
        return {"censored": 1}
    if mg_per_litre(unit):  # "Nd (ug/L)" is a parameter, whatever else ND can mean
        return {role: rank for role, rank in ranks.items() if role in _MEASURED}
    return ranks


def candidates(role: str, headings: list[str]) -> list[int]:
    """The positions of the headings that can name `role`, the surest first."""
    ranked = [(roles_of(h)[role], key(h), i) for i, h in enumerate(headings) if role in roles_of(h)]
    return [position for *_, position in sorted(ranked)]
