"""What the lines above a table say of its rate, its unit and its kind."""

import re
from typing import NamedTuple

from ..words import SECONDS_IN, folded, kind_of_unit, kinds_in, unit_key
from .cells import is_comment, number

_NUMBER = r"(?<![\w.])(\d{1,3}(?: \d{3})+|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_HERTZ = (
    r"(k?)(?:hz|h[eé]rt?z\w*|herc\w*|sps|(?:samples?|sa|s) ?(?:/|per) ?s\w*"
    r"|гц|герц|赫\w?|ヘルツ|헤르츠)"
)
_SAMPLING = (
    r"sampl|abtast|messrate|[eé]chantillon|muestreo|campionament|amostragem|bemonstering"
    r"|próbkowan|дискретизац|采样|取樣|サンプ|샘플|\bf_?s\b|\bs_?rate\b|\bsr\b"
)
_RATE = r"rate|fre[qkc]|fr[eé]qu|taux|taxa|tasa|częstot|частот|率|周波|レート|\bf_?s\b|\bsr\b|per s"
_INTERVAL = r"interval|period|delta|\bdt\b"
_NO_SAMPLING = re.compile(
    r"filt|pass|notch|mains|netz|secteur|power|line fr|band|cut.?off|grenz|\b[hl]pf?\b|heart|herzf"
    r"|фильтр|滤波|フィルタ"
)
_MAINS = (50, 60)
_FIELD_ENDS = re.compile(r"[;\t|{}]|,(?!\d)|(?<!\d),")


class Metadata(NamedTuple):
    fs: float | None
    doubt: str  # why there is no rate, if several are stated
    is_aside: bool  # the rate stands in a comment, which may be older than the table
    unit: str
    kind: str | None


def read_metadata(lines: list[str]) -> Metadata:
    lines = [line[:20_000] for line in lines if line.strip()]
    found = [(line, *rate) for line in lines for rate in _rates(folded(line))]
    # A rate that is called one outranks any other figure in hertz.
    found = [each for each in found if each[2]] or [x for x in found if x[1] not in _MAINS]
    rates = sorted({round(fs, 6) for _, fs, _ in found})
    doubt = ""
    if len(rates) > 1:
        doubt = f"its metadata has both {rates[0]:g} and {rates[-1]:g} Hz"
    units = {
        unit_key(cell): cell
        for line in lines
        for cell in (part.strip(" \"'()[]") for part in re.split(r"[,;:=\t|]", line)[1:])
        if kind_of_unit(cell)
    }
    kinds = {kind for line in lines for kind in kinds_in(line)}
    return Metadata(
        rates[0] if len(rates) == 1 else None,
        doubt,
        all(is_comment(line) for line, *_ in found),
        next(iter(units.values())) if len(units) == 1 else "",
        kinds.pop() if len(kinds) == 1 else None,
    )


def _rates(line: str) -> list[tuple[float, bool]]:
    """Each rate in the line, and whether the words before it call it the sampling rate."""
    rates, start = [], 0
    for match in re.finditer(_NUMBER, line):
        value = _value(match[1])
        before, after = (
            line[max(start, match.start() - 80) : match.start()],
            line[match.end() :][:40],
        )
        start = match.end()
        # The key is the last field with a letter in it.
        key = next((x for x in reversed(_FIELD_ENDS.split(before)) if re.search(r"[^\W\d]", x)), "")
        if not value or _NO_SAMPLING.search(key) or re.match(r" ?hz \w*(filt|notch|pass)", after):
            continue
        hertz = re.match(rf"[\s\"',;\[(]*{_HERTZ}\b", after) or re.search(rf"\b{_HERTZ}\W*$", key)
        sampling = bool(re.search(_SAMPLING, key))
        if re.search(_INTERVAL, key) and (sampling or re.match(rf"\W*({_INTERVAL})", key)):
            units = re.findall(r"^[\s\"',;]*(\w+)", after) + re.findall(r"[^\W_]+", key)[-1:]
            seconds = next((SECONDS_IN[unit] for unit in units if unit in SECONDS_IN), None)
            if seconds and value * seconds <= 0.1:
                rates.append((1 / (value * seconds), True))
        elif hertz or (sampling and re.search(_RATE, key)):
            rates.append((_in_hertz(match[1], value, hertz), sampling))
    return rates


def _value(text: str) -> float:
    value = number(text, "," if "," in text else ".") or 0
    return value if value < 1e12 else 0


def _in_hertz(text: str, value: float, unit: re.Match[str] | None) -> float:
    # Nothing is sampled at 1.000 Hz, so that is a thousand.
    is_grouped = re.fullmatch(r"[1-9][.,]\d{3}", text)
    return 1000 * value if (unit and unit[1]) or is_grouped else value
