"""The headings that people give to columns, and the role that each names or hints at.

A heading names a role if all of it is a usual name, and hints at one if a word in it does. Either
way the cells must agree (see `layouts.guess`); a hint needs more of them.
"""

import re
from functools import lru_cache

from wqlib.data.units import is_known, is_unit, m3_per_second, mg_per_litre
from wqlib.readers.parse.column import fold, key, words

_ID = "(id|identifier|code|cd|no|nr|num|number|ref)"
_SITE = "(monitoring|sampling|sample|wq|usgs)?(site|station|location|stn|sta|loc)"
_WATER = "(well|bore|lake|stream|river|waterbody|gauge|gage|reservoir|creek|pond)"
_WHAT = "(parameter|param|parm|analyte|characteristic|determinand|variable|indicator|constituent)"
_TAKEN = "(sample|sampled|sampling|samp|collection|collected|collect|visit|activity|field|obs)"
_A_LIMIT = "(m?[dr]l|lo[dqr]|pql|(detection|reporting|quantitation)?limit)"
_WHEN = "(dates?|datetime|dateandtime|dt)"
_DATE = "(fecha|datum|dato|pvm|paivamaara|zeitpunkt|tidspunkt|dagsetning)"
_DEPTH = "depth(height)?(measure|m|ft|cm)?"
_NOT_SAMPLING = (
    "(?!.*(anal|export|extract|receiv|report|modif|updat|valid|prep|last|creat|enter|lab|jul"
    "|molyb|vanad|enddate|dateend|eind|load|print|issue|decimal|eingang|recep|geod|horiz|vertic))"
)

# For each role, patterns that match the whole of a heading's key, the surest first.
_PATTERNS = {
    "site": [
        "site",
        f"(sample|sampling|monitoring)point{_ID}?",
        f"{_SITE}{_ID}|sid|sysloccode",
        _SITE,
        f"{_SITE}(name|nm)",
        "point|messstelle|standort|estacion|sitio",
        f"{_WATER}{_ID}",
        f"{_WATER}(name)?",
    ],
    "date": [
        f"{_TAKEN}(start)?{_WHEN}(local)?|{_WHEN}(of)?{_TAKEN}|(sampled|collected)(on)?",
        f"{_WHEN}(local)?|phenomenontime",
        f"(start|begin|local|c){_WHEN}|timestamp|{_DATE}|{_TAKEN}(start|begin)",
        f"{_NOT_SAMPLING}.*(date|{_DATE}|data(d[aeio]|pr|col|amo|camp)|naytteenotto|prelevement).*",
        f"{_TAKEN}?(time|day|on|at)|{_TAKEN}|when|data",
    ],
    "year": [f"{_TAKEN}?(year|yr|yyyy)|jahr|annee|anno|ano|jaar|ar|vuosi"],
    "month": [f"{_TAKEN}?(month|mon|mo|mm)|monat|mois|mese?|maand|manad|maned"],
    "day": [f"{_TAKEN}?(day|dd|dayofmonth)|tag|jour|dia|giorno|dag"],
    "day_of_year": ["doy|dayofyear|yday|jday|julian(day)?|daynum(ber)?"],
    "julian_date": ["juliandate|yyddd"],
    "time": [
        f"{_TAKEN}?(start)?(time|tm)|time{_TAKEN}",
        "hour|(uhr)?zeit|heure|hora|ora|tijd|tid|klo",
    ],
    "depth": [f"{_TAKEN}{_DEPTH}|depth(of)?{_TAKEN}", _DEPTH],
    "depth_unit": [f"{_TAKEN}?depth(height)?(measure)?units?(code)?"],
    "layer": [f"{_TAKEN}?(layer|stratum|depth(code|class|category|zone)|(relative|vertical)depth)"],
    "code": [f"{_WHAT}{_ID}|(usgs)?pcode"],
    "statistic": ["(result)?(statistic|statisticalbas(e|is)|stat)(type|code|name|cd)?"],
    "method": [
        f"(lab|analytical|analysis|test|result)+(anl)?meth(od)?(name|{_ID})?",
        f"(meth|method|methode|metodo|metode)(name|{_ID})?",
    ],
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
        "measurement|reading|amount|val|(mess)?wert|valeur|valor|resultat|resultado"
        "|resultaat|(meet|numerieke)?waarde|valore|risultato|verdi|varde|tulos|wynik",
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
    "greater": ["(is)?(greaterthan|rightcensored)(flag)?"],
    "rejected": ["(is)?(rejected|invalid|excluded?)(flag)?"],
    "comment": [".*(comment|kommentar|bemerkung|opmerking|observaciones|observacoes).*|.*notes?"],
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
    "upper_limit": ["upper(detection|reporting|quantitation|quantification)?limit|u[dqr]l|uloq"],
    "limit_type": [f"(detection)?(quantitation)?{_A_LIMIT}type(name|code)?"],
    "limit_unit": [f"{_A_LIMIT}units?"],
    "lower": ["lower"],
    "upper": ["upper"],
    "sample_type": ["(sample|samp|activity)type(code|cd)?"],
    "qc": ["(qc|qaqc|qa)(sample)?type|qcsample|isqc", "qc|qaqc|qccode"],
    "medium": ["(sample|activity)?(medium|media|matrix|matrx|matrice|support)(name|type|code)?"],
    "status": ["(result|approval)?status(id|identifier)?|approval|quality(code)?"],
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
        "(ab|durch)fluss|debiet|afvoer|portata|vazao|vannf(ø|o)ring|vattenforing|virtaama",
    ],
    "group": [
        "(eco)?region|catchment|basin|watershed|park|network|group|land(cover|use)|state|county"
        "|province|district|council|agency|(site|station|location)(type|class|group)|huc[0-9]*"
    ],
    "other": [
        "|unnamed[0-9]*|x[0-9]?|y|index|rows?|id|code|no|num(ber)?|.*(comment|note|remarks|sampler|sampledby).*",
        f"(sample|samp|lab|record|result|activity|visit|batch|project|event|row|bottle|method){_ID}?",
        "(easting|northing|utm|elevation|altitude|coord|nztm|timezone|depthunit).*|.*((?<!molyb)(?<!vana)date|time)",
        "(water|dec|decimal)year|wy|season|quarter|week|doy|dayofyear|julian(day)?|hour|minute"
        "|rep|replicate|version|agencycd|date.*|(flow|discharge|q)units?",
    ],
}
_TYPE_OF = r"\b(type|class|categ\w*|group|kind|typ|art|tipo)\b"
_OF_A_LIMIT = (
    r"\b(m?[dr]l|lo[dqr]|[pe]ql|l[dq]|sdl)\b|limit|grenze|grens|\blim\b|\b(detli|lmqnt|nwg|bg)\b"
)
# For each role, words that hint at it, and words that speak against it.
_HINTS = {
    "site": (
        r"stat(io?)?n|stasjon|stazion|estac|\bsit(e|io|o)|site\b|lokal|locat|locali|messstell|stanic"
        r"|stanow|paikka|provplats|\bp[ou]nto|point|punkt|punt\b|\b(stn|sta|stat|loc|mloc|well|bore|lugar|local|lieu|ort"
        r"|sted)\b",
        rf"{_TYPE_OF}|depth|\b(lat|lon|desc|elev|comm|stat(us|e)|purp|visit|count|order|regi|coord"
        r"|east|north|[xy]\b|dist|date|time|dew|set|flag|method|sample (id|no))",
    ),
    "water_body": (
        r"\b(lake|stream|river|water ?body|reservoir|creek|pond|beach|estuary|lac|lago|see|rio"
        r"|riviere|fiume)\b|gewasser|vassdrag|cours d eau|vattendrag",
        rf"{_TYPE_OF}|depth|\b(lat|lon|elev|comm|order|mile|km|basin|level|stage|cond|width)",
    ),
    "parameter": (
        r"param|analy[ts]|determin|characteristic|variab|constituent|substan|stoff|grootheid"
        r"|kenngr|suure|compound|chemical|sostanza|\b(test|measure(ment)?|item|component|var|par)\b",
        rf"{_TYPE_OF}|meth|unit|date|time|agency|suite|comment|\b(by|lab|value|result)\b",
    ),
    "value": (
        r"value|result|resultat|\bconc|\bmeas|wert\b|valeur|valor|waarde|verdi|varde|værdi|arvo"
        r"|tulos|wynik|hodnota|reading|risultato|\b(val|rs|res)\b",
        rf"{_OF_A_LIMIT}|depth|\b(u?id|code|no|time|date|flag|qual\w*|unit\w*|sd|error|prec\w*)\b",
    ),
    "unit": (
        r"unit|\buom\b|einheit|unidad|eenheid|enhe[td]|yksikko|jednost",
        rf"{_OF_A_LIMIT}|depth|\b(flow|discharge|q|area|elev\w*|size|weight|volume|dist\w*)\b",
    ),
    "depth": (
        r"depth|tiefe|profond|profund|diepte|dyp|djup|dybde|syvyys|\b(prof|dephu|dep)\b",
        r"secc?hi|sicht|sikt|nako|disk|disc|\b(tot|max|bot|site|stat|lake|snow|ice|well|water|river"
        r"|stream|chan|mean|av|phot|euph|therm|mix|sed|unit|flag|qual|code|categ|gauge|stage|light"
        r"|trans|tube|vis|hole|scr|to\b|lower|temp|do\b|pond|pool|basin|column|overall|full|sonar"
        r"|sound|bath|bed\b|btm|sd\b|zsd|zmax)|total|max|bottom|gesamt|wasser|water|vatten|vann|vand"
        r"|bun[dn]|botten|bodem|kokonais|pohja|\b(eau|agua|acqua|f[ou]ndo?|\d+ ?(m|ft))\b",
    ),
    "depth_unit": (r"(depth|tiefe|profond|profund).*(unit|uom|einheit)", "secchi"),
    "layer": (r"layer|strat|depth|level|position|zone|schicht|couche|capa", "time|water level"),
    "time": (r"time|zeit|heure|\bhora|tijd|\btm\b", r"anal|\b(end|zone|lab|rec|prep|tide|hold)"),
    "censored": (
        r"less ?than|\b(lt|lc|nd|bdl|left|below|under|non ?detect\w*|unter|sous|menor)\b"
        r"|\bcens?(or\w*)?\b",
        r"\b(right|un ?cen\w*|not)\b",
    ),
    "greater": (r"greater ?than|\b(gt|rc|right|above|over|tntc)\b", "^$"),
    "detected": (r"\bdetect(ed|ion)?\b|\buncen", r"\b(non?|not|below|under|above|limit)\b"),
    "qc": (r"\b(dup|duplicate|blank)\b", "^$"),
    "rejected": (r"reject|invalid|exclu|\b(omit|bad|discard\w*)\b", "^$"),
    "remark": (
        r"qualif(ier|icateur)|flag|flagg|remar[kq]|\b(rmk|qual|sign|symbol|operator|prefix|letter)\b"
        r"|censor|vorzeichen|limietsymbool|\b(signe|signo|segno|lippu|operatore?)\b",
        r"\bunite?\b|depth|time|date|flow|discharge|\b(lat|lon)",
    ),
    "limit": (
        r"\b(m?rl|lo[qr]|[pe]ql|lq|sdl|lmqnt|bg)\b|(report|rpt|rep\b|quanti|cuanti)\w* (lim|lev)"
        r"|lim\w* (of |d[ei] )?(report|[qc]uanti)|bestimmungsgr|rapportagegr|kvantifi|maaritysraja",
        rf"{_TYPE_OF}|upper|unit",
    ),
    "detection_limit": (
        r"\b(m?dl|lod|ld|detli|nwg)\b|\bdet\w* (lim|lev)|lim\w* (of |d[ei] )?(dete|rilev)"
        r"|nachweisgr|dete[ck]\w*gr[ae]n",
        rf"{_TYPE_OF}|upper|unit",
    ),
    "limit_unit": (rf"({_OF_A_LIMIT}).*(unit|uom)", "^$"),
    "fraction": (r"fra[ck]|frazione|filt", "^$"),
    "medium": (r"\b(medi(um|a)|matri\w+|material|support|compartiment)\b", "^$"),
    "statistic": (r"statistic", "^$"),
    "method": (
        r"meth(?!an|yl|ox)|metod|menetelma",
        rf"{_OF_A_LIMIT}|coll|sampl|prep|specia|horiz|geo|prel",
    ),
    "status": (
        r"status|statut|quality|qualit|approv|valid|problem|\b(qa|qc|qaqc|grade)\b",
        "site|station|point",
    ),
    "comment": (r"comment|\bnotes?\b|issues", "^$"),
}
_MEASURED = ("value", "limit", "detection_limit")
_COMPILED = {role: [re.compile(p) for p in patterns] for role, patterns in _PATTERNS.items()}
_BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]")


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading.

    >>> split_heading("Nitrate (NO3) [mg/L]"), split_heading("Flow_cfs"), split_heading("Iron (Fe)")
    (('Nitrate (NO3)', 'mg/L'), ('Flow', 'cfs'), ('Iron (Fe)', ''))
    """
    if len(heading) > 200:
        return heading, ""
    for later, found in enumerate(reversed([*_BRACKETS.finditer(heading)])):
        # Before other brackets, a letter alone is as likely an element: "Carbon (C) (total)".
        if found.start() and is_unit(found[1]) and not (later and found[1].isalpha()):
            name = f"{heading[: found.start()]} {heading[found.end() :].lstrip()}"
            return name.strip(), found[1].strip()
    splits = []
    for cut in re.finditer(r"[\s,_.]+", heading):
        name, unit = heading[: cut.start()], heading[cut.end() :]
        # "Result units" is a column of units.
        if name and len(unit) > 2 and is_unit(unit) and (key(unit) != "units" or key(name) == "ph"):
            splits.append((name, unit))
    # Any words before a stroke can pass for a unit, as "COND uS/cm" does in "SP COND uS/cm".
    return min(splits, key=lambda split: not is_known(split[1]), default=(heading, ""))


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
    if "depth" in ranks and "depth" not in hints_of(heading) and "surface" not in words(heading):
        del ranks["depth"]  # "Depth (total)", but not "Depth (under the water surface)"
    if m3_per_second(heading):
        return {"flow": 3}
    if heading in ("<", "<>", "</>"):
        return {"remark": 0}
    if heading.startswith("<") and re.fullmatch(_A_LIMIT, key(heading)):
        return {"censored": 1}
    if mg_per_litre(unit):  # "Nd (ug/L)" is a parameter, whatever else ND can mean
        return {role: rank for role, rank in ranks.items() if role in _MEASURED}
    return ranks


@lru_cache(maxsize=4096)
def hints_of(heading: str) -> frozenset[str]:
    """The roles at which some word of a heading hints."""
    name, unit = split_heading(heading)
    text = words(name[:200])
    roles = {
        r for r, (pro, con) in _HINTS.items() if re.search(pro, text) and not re.search(con, text)
    }
    return frozenset(roles & {*_MEASURED} if mg_per_litre(unit) else roles)


def candidates(role: str, headings: list[str]) -> list[int]:
    """The positions of the headings that can name `role`, the surest first."""
    ranked = [(roles_of(h)[role], key(h), i) for i, h in enumerate(headings) if role in roles_of(h)]
    return [position for *_, position in sorted(ranked)]
