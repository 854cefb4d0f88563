"""Small pieces of wording that messages and tables share."""

import difflib
import re
from collections.abc import Iterable

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it can't steer a terminal or break a file."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], last: str = "and", most: int = 12) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def quoted(names: Iterable[str], last: str = "and", most: int = 12) -> str:
    return listed((f"`{name}`" for name in names), last, most)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def capital(text: str) -> str:
    """With only its first letter changed."""
    return text[:1].upper() + text[1:]


def sentence(note: str) -> str:
    return capital(note).rstrip(".") + "."


def arrows_text(arrows: Iterable[tuple[str, str]]) -> str:
    return listed((f"{cause} → {effect}" for cause, effect in arrows), most=99)


def one_line(text: str) -> str:
    return " ".join(text.split())


def number_text(value: float) -> str:
    """A number as one would type it: no `.0`, and no noise from binary fractions."""
    return str(int(value)) if abs(value) <= 2**53 and value == int(value) else f"{value:.15g}"


def plain_number(value: float) -> float | int:
    """As JSON gives it: a whole number without its `.0`."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    by_fold = {candidate.casefold(): candidate for candidate in candidates}
    close = difflib.get_close_matches(word.casefold()[:100], by_fold, n=1, cutoff=0.65)
    return by_fold[close[0]] if close else None


def suggestion(word: str, candidates: Iterable[str], otherwise: str) -> str:
    """A remedy for a misspelt word: the nearest candidate, or else `otherwise`."""
    near = nearest(word, candidates)
    return f"did you mean `{near}`?" if near else otherwise


def matches(name: str, candidates: Iterable[str]) -> list[str]:
    """The exact name, or else all that differ from it only in letter case."""
    fold = name.casefold()
    found = [candidate for candidate in candidates if candidate.casefold() == fold]
    return [name] if name in found else list(dict.fromkeys(found))


def inert(text: str) -> str:
    """Text that a spreadsheet won't take for a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else text


def folded(text: str) -> str:
    """The text without letter case and spaces."""
    return "".join(text.casefold().split())
