"""The words for signals, units and time that files use, in the languages that they come in."""

import re
import unicodedata
from functools import lru_cache

_VOLTS = {
    1000.0: "v volt volts в",
    1.0: "mv millivolt millivolts мв",
    0.001: "uv μv microvolt microvolts mikrovolt мкв",
    1e-6: "nv",
}
_PRESSURES = {1.0: "mmhg torr ммртст", 7.50062: "kpa кпа", 0.735559: "cmh2o"}
_TIMES = {
    1.0: "s sec secs second seconds sek sekunden secondes segundos с сек 秒",
    1e-3: "ms msec millis millisecond milliseconds millisekunden мс 毫秒",
    1e-6: "us μs usec micros microsecond microseconds мкс",
    1e-9: "ns nanos nanosecond nanoseconds",
    60.0: "min minutes",
}


def _by_name(factors: dict[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in factors.items() for name in names.split()}


# For each kind, how many mV or mmHg a unit is.
UNITS = {"ecg": _by_name(_VOLTS), "abp": _by_name(_PRESSURES), "ppg": {"au": 1.0, "nu": 1.0}}
SECONDS_IN = _by_name(_TIMES)
_OTHER_UNITS = re.compile(r"adc|adu|bits?|counts?|lsb|raw|%|bpm|hz|g|°c|-|[hms:]{5,}.*")

_KINDS = {
    "abp": r"abp|ibp|aobp|arterial|pressure|\w*druck|pression|presión|давление|\w*血[压圧]\w*",
    "ppg": r"ppg|pleth|bvp|\w*plethysmogra\w+|фпг",
    "ecg": r"ecg|ekg|lead|ableitung|dérivation|derivación|[eé]le[ck]tro[ck]ardiogra\w+|экг"
    r"|\w*(心[电電]|심전도)\w*",
}
# In a title, these would mean anything.
_SHORT_KINDS = {
    "abp": r"(art|bp)\d*",
    "ecg": r"mcl\d*|(ml|d|lead)?i{1,3}|av[rlf]|v[1-9xyz]r?|(cm|cc|ml)[1-6]|d[1-3]",
}
_TIME_WORD = re.compile(
    r"times?|timestamps?|datetime|elapsed|(uhr)?zeit|zeitstempel|temps|heure|horodatage|tiempo|hora"
    r"|tempo|tijd|tid|aika|czas|čas|idő|zaman|время|\w*(时间|時間|時刻|시간)\w*"
)
_COUNTER = re.compile(
    r"|#|n|nr|no|index|idx|n?seq|counter|samples?|sample ?(#|no|number|index)|unnamed:? 0"
)


@lru_cache(1024)
def folded(text: str) -> str:
    """Without letter case, and with one form of each sign: the micro sign becomes mu."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def unit_key(unit: str) -> str:
    """A unit as the tables here spell it."""
    return re.sub(r"[\s.\[\]()']", "", folded(unit))


def kind_of_unit(unit: str) -> str | None:
    return next((kind for kind, units in UNITS.items() if unit_key(unit) in units), None)


def is_time_unit(text: str) -> bool:
    return unit_key(text) in SECONDS_IN


def is_unit(text: str) -> bool:
    """Whether it is a unit of a signal or of time that can be converted."""
    return bool(kind_of_unit(text)) or is_time_unit(text)


def is_any_unit(text: str) -> bool:
    return is_unit(text) or bool(_OTHER_UNITS.fullmatch(unit_key(text)))


def kinds_in(text: str, *, is_name: bool = False) -> list[str]:
    """The kinds that the text speaks of. The ECG comes last, for "ART I" is no lead."""
    found = []
    for kind, pattern in _KINDS.items():
        short = _SHORT_KINDS.get(kind, pattern) if is_name else pattern
        if any(re.fullmatch(rf"({pattern})\d*|{short}", word) for word in words(text)):
            found.append(kind)
    return found


def names_time(name: str) -> bool:
    return folded(name) == "t" or is_time_unit(name) or any(map(_TIME_WORD.fullmatch, words(name)))


def names_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(folded(name).replace("_", " ").rstrip(".")))


def known_words(text: str) -> int:
    """How many of its words are known here."""
    return sum(bool(is_unit(word) or names_time(word) or kinds_in(word)) for word in words(text))
