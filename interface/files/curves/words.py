"""What the words of a heading or a key say that its figures are."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache

from memvasicek.files.curves.maturities import parse_label, unit_named

_MATURITY = re.compile(
    r"matur|tenor|\bterms?\b(?! (?:structure|premi|spread|sheet))|\bttm\b|^t$|laufzeit"
    r"|[ée]ch[ée]ance|plazo|prazo|v[ée]rtice|scadenza|looptijd"
    r"|löptid|løpetid|срок|期間|期限|年限|만기"
)
_YIELD = re.compile(
    r"yield|\bytm\b|rate|value|zero|spot|\bpar\b|rendi|rendement|zins|taux|\bta[sx]s?[ao]\b|rente"
    r"|ränta|\b(wert|valeur|valor)\b|доходн|金利|利率|利回|收益率|수익률|금리"
)
_INDEX = re.compile(r"|unnamed \d+|(row|line|obs)? ?(index|idx|id|no|nr|number|names?)?|序号")
_OTHER_DATE = re.compile(
    r"matur|expir|settle|payment|[ée]ch[ée]ance|vencim|realtime|updated|publi|volume|amount|到期"
)
_SUMMARY = re.compile(r"(average|avg|mean|median|min|minimum|max|maximum|total|count|source)\b.*")
_SAMPLING = re.compile(r"freq|format|period[io]c")
_REAL = re.compile(r"\breal\b|inflation|indexed|index linked|linker|\btips\b")
# By words or by mnemonics: SR and PY for spot rate and par yield, SVENY05 and SVENPY05.
_QUOTES = {
    "zero": re.compile(r"zero|zéro|spot|\b(sr|zc)\b|^sven$|kassa|即期"),
    "par": re.compile(r"\bpar\b|\bpy\b|^[a-z]{3,}p$"),
}
_SHORT = 60  # characters. In a longer text, a word such as "price" may be about anything


class Content(Enum):
    """What a series may hold instead of yields. The value is its name in a message."""

    DISCOUNT_FACTORS = "discount factors"
    BILL_RATES = "bank discounts, as in a file of bill rates"
    FORWARD_RATES = "forward rates"
    PRICES = "prices"
    STATISTICS = "spreads, changes or other statistics"
    PARAMETERS = "the parameters of a model"


# Phrases that mean the same in any text, even a title.
_PHRASES = {
    Content.DISCOUNT_FACTORS: re.compile(
        r"disc(ount)? ?fact|^dfs?\b|\bdfs?$|(diskont|abzinsungs)\w*faktor|facteurs? d actual"
        r"|fac?tor(es)? de desc|[贴折]现因子|割引(係数|因子)"
    ),
    Content.BILL_RATES: re.compile(r"bank discount|discount basis|weeks? discount"),
    Content.FORWARD_RATES: re.compile(
        r"forward(?! looking)|\bfwds?\b|termin(zins|satz|sätz)|à terme|远期|フォワード"
    ),
}
_SINGLE_WORDS = {
    Content.PRICES: re.compile(r"\b(prices?|prix|precio|preço|kurs)\b|价格|価格"),
    Content.STATISTICS: re.compile(
        r"\b(spreads?|changes?|chg|vol|volatility|volume|premium|premia|breakeven|std|stdev"
        r"|convexity|dv01|returns?)\b"
    ),
    Content.PARAMETERS: re.compile(r"\b(beta|tau|lambda|parameters?)[0-9]?\b"),
}
_FORWARD_CODE = re.compile(r"\bif [0-9]|^[a-z0-9]{4,}f[0-9]{2}$")  # IF_10Y or SVENF10


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """The words of a text in lower case, so that 'ZeroRate' and 'zero_rate' are 'zero rate'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:1000])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def names_maturities(heading: str) -> bool:
    """Whether a heading says 'tenor', 'years' or the like; 'yield to maturity' does not."""
    words = plain(heading)
    if len(words) >= 40 or names_yields(words) or parse_label(heading):
        return False
    is_unit = " " not in words.removeprefix("in ") and unit_named(words) is not None
    return is_unit or bool(_MATURITY.search(words))


def names_yields(heading: str) -> bool:
    """Whether a heading says 'yield', 'rate', 'value' or the like."""
    return bool(_YIELD.search(plain(heading)))


def says_yields(heading: str) -> bool:
    """Whether a heading surely means yields, unlike 'value', 'zero coupon' or 'discount rate'."""
    words = plain(heading)
    says_so = "%" in heading or re.search(r"yield|\brates?\b", words)
    return bool(says_so) and not re.search("discount|price", words)


def names_row_numbers(heading: str) -> bool:
    """Whether a heading is one that pandas, R or a person puts above row numbers: often none."""
    return bool(_INDEX.fullmatch(plain(heading)))


def names_other_dates(heading: str) -> bool:
    """Whether what looks like dates under this heading is not when the yields were quoted."""
    return bool(_OTHER_DATE.search(plain(heading)))


def names_summary(text: str) -> bool:
    """Whether a text begins a row that sums up the data, such as 'Average'."""
    return bool(_SUMMARY.fullmatch(plain(text)))


def names_sampling(heading: str) -> bool:
    """Whether a heading is 'frequency' or the like, under which P1D is not a maturity."""
    return bool(_SAMPLING.search(plain(heading)))


def names_quote(text: str, quote: str) -> bool:
    """Whether a text says that its yields are of the kind 'zero' or 'par'."""
    named = [kind for kind, pattern in _QUOTES.items() if pattern.search(plain(text))]
    return named[-1:] == [quote]  # par yields may be those of a zero-coupon curve


def names_real_yields(text: str) -> bool:
    """Whether a text says that its yields are net of inflation."""
    return bool(_REAL.search(plain(text)))


@lru_cache(maxsize=4096)
def content_named(label: str) -> Content | None:
    """What a heading or a key says that its series holds, if that is not yields."""
    words = plain(label)
    if " " not in label and _FORWARD_CODE.search(words):
        return Content.FORWARD_RATES
    by_word = (content for content, word in _SINGLE_WORDS.items() if word.search(words))
    return _by_phrase(words) or (next(by_word, None) if len(words) <= _SHORT else None)


def content_of_title(title: Iterable[str]) -> Content | None:
    """What the lines of a title say that the table holds, unless they mention yields as well."""
    lines = [plain(line) for line in title]
    if any(_mentions_a_quote(line) for line in lines):
        return None
    return next(filter(None, map(_by_phrase, lines)), None)


def _by_phrase(words: str) -> Content | None:
    content = next((content for content, phrase in _PHRASES.items() if phrase.search(words)), None)
    is_both = content is Content.FORWARD_RATES and re.search(r"\b(and|und|et)\b", words)
    return None if is_both and _mentions_a_quote(words) else content


def _mentions_a_quote(words: str) -> bool:
    return bool(re.search(r"zero|spot|\bpar\b", words))


def listed(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(name[:40] for name in names[:12]) + more
