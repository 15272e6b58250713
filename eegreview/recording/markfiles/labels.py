"""What kind of event a label from another program names."""

import re
import unicodedata
from functools import lru_cache

# TUH's codes, HED-SCORE's sz_... levels, and the word in several languages.
_SEIZURE = re.compile(
    r"\b(szs?|seiz|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|seizures?|ictal|gtcs?|f?btcs?|status epilepticus"
    r"|convulsions?|crises?|crisis?|anfall|krampfanfall|aanval|napad)\b|発作|发作|приступ"
)
_SPIKE = re.compile(
    r"\b(\w*spikes?|sharps?( waves?)?|spsw|ieds?|spk|epileptiform|pointes?|spitzen?|puntas?)\b"
)
_ARTIFACT = re.compile(
    r"\b(art[ie]fa[ck]t\w*|artf|bad|blinks?|eyem|eybl|musc|muscle|chew(ing)?|elpp|shiv|movement"
    r"|electrode pop)\b"
)
# A seizure that is denied, doubted, over, only mentioned, or a detector's alarm is not a confirmed seizure.
_NOT_A_FINDING = re.compile(
    r"\?|\b(no|not|non|without|free|false|denies|kein\w*|pas|sans|sin|nessuna|geen|pre|post|peri|inter|before|after"
    r"|possibl[ey]|poss|probabl[ey]|maybe|suspect\w*|suspicious|query|questionable|unclear|suggested|rejected"
    r"|unconfirmed|pnes|psychogenic|nonepileptic|pseudo|functional|history|hx|risk|precautions?|medications?|test"
    r"|button|alarm|detect\w*|probability|like|rule|r o|removed|note)\b"
)
_AFFIRMING = re.compile(r"\b(non (motor|convulsive|specific)|without (impaired|clinical|motor|loss))\b")
_END = re.compile(r"\b(ends?|ended|offset|off|stops?|stopped|over|fin|fine|ende)\b")
_START = re.compile(r"\b(onset|on|starts?|started|begins?|debut|inizio|inicio|beginn)\b")
_BACKGROUND = ("bckg", "background")


@lru_cache(maxsize=4096)
def plain_words(label: str) -> str:
    """Lower case, without accents, and split at punctuation, digits and inner capitals."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", letters).casefold()
    return " ".join(re.findall(r"[^\W\d_]+|\?", spaced))


def _names_seizure(words: str) -> bool:
    return bool(_SEIZURE.search(words)) and not _NOT_A_FINDING.search(_AFFIRMING.sub("", words))


def is_seizure_end(label: str) -> bool:
    """Whether the label marks the moment at which a seizure stops, as "seizure end" does."""
    words = plain_words(label)
    return _names_seizure(words) and bool(_END.search(words)) and not _START.search(words)


@lru_cache(maxsize=4096)
def kind_of_label(label: str) -> str:
    """ "seizure", "spike", "artifact" or "note". In doubt it is a note: "no seizure", "sz?", "post-ictal"."""
    if stated := re.match(r"confirmed (seizure|spike|artifact): ", label):
        return stated[1]  # our own exports say so where a comment would raise a doubt
    words = plain_words(label)
    if _names_seizure(words):
        return "note" if is_seizure_end(label) or re.search(r"\bart[ie]fa[ck]t", words) else "seizure"
    if _NOT_A_FINDING.search(_AFFIRMING.sub("", words).replace("inter ictal", "")):
        return "note"
    return "spike" if _SPIKE.search(words) else "artifact" if _ARTIFACT.search(words) else "note"


def is_seizure_label(label: str) -> bool:
    return kind_of_label(label) == "seizure"


def is_background_label(label: str) -> bool:
    """The filler rows of TUH and SzCORE files, which mark no event."""
    return plain_words(label) in _BACKGROUND
