"""The names of things that are measured in water, in the main European languages.

They are evidence only: a column that is not named here can still be shown to be a measurement.
"""

import re
from functools import lru_cache

from wqlib.readers.parse.column import key, words
from wqlib.readers.parse.vocabulary import split_heading

_STEMS = (
    "nitr|ammon|amon|phosph|phosfo|fosf|stickstoff|stikstof|azot|kvave|typpi|kjeld|chlor|clor|klor"
    "|oxyg|oxig|ossig|sauerst|zuurst|oksyg|saturat|temp(?!o|s|l)|salin|conduct|condut|conduc|kond"
    "|leitf|turb|trub|secc?hi|transpar|clarity|sichtt|siktd|alkal|alcal|hardness|dureza|colif|coli"
    "|enteroc|strepto|fa?ecal|solids|solidos|suspend|sediment|silic|sul(f|ph)|carbon|calci|magnes"
    "|sodi|natri|potass|kalium|fluor|brom|iron|eisen|mangan|alumin|arsen|cadmi|chrom|copper|kupfer"
    "|cuivre|mercur|nickel|selen|zin[ck]|cobalt|barium|boron|uran|colou?r|farbe?|ph(a)?eo|redox"
    "|biomass|cyano|microcyst|atrazin|absorb|acidity|rain|precip|wind|humid|pressure|density"
    "|velocity|discharge|extinct|irradian|abundan"
)
_SHORT = (
    "ph|do|do2|o2|tp|tn|tkn|tdp|tdn|ton|tin|din|dip|don|dop|srp|drp|frp|op|pp|pn|pc|poc|doc|toc|dic"
    "|tss|tds|vss|ssc|spm|ss|mes|[cb]?[bc]od\\d*|d[bcq]o\\d*|[bc]sb\\d*|ec|sc|spc|sp ?cond|cond|sal"
    "|alk|anc|orp|chl ?a?|chla|ntot|ptot|tot ?[np]|total ?[np]|[np] ?tot(al)?|nnn|nox|no[23]\\w*"
    "|nh[34]\\w*|po4\\w*|so4|sio[24]|hco3|caco3|co2|ch4|n2o|wtemp|lead|blei|plomb|mci|par|cdom|fdom"
)
_ELEMENTS = "n|p|c|t|k|na|ca|mg|cl|f|fe|mn|al|as|cd|cr|cu|hg|ni|pb|se|si|zn|ag|ba|sr|li|co|mo|sb"
_NAMED = re.compile(rf"{_STEMS}|\b({_SHORT})\b|^((tot|dis)\w* )?({_ELEMENTS})( (tot|dis)\w*)?$")
_WHOLE = re.compile(f"{_SHORT}|{_ELEMENTS}")


@lru_cache(maxsize=4096)
def is_quantity(heading: str) -> bool:
    """Whether a heading or a cell names something that is measured.

    >>> [is_quantity(name) for name in ("NO23F", "Fosforo totale", "Zn (ug/L)", "Cruise no")]
    [True, True, True, False]
    """
    name = split_heading(heading)[0][:200]
    return bool(_NAMED.search(words(name)) or _WHOLE.fullmatch(key(name)))
