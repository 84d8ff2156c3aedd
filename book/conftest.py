"""Make nbval compare new outputs with the committed ones as a reader would, and not letter by letter.

- Words, verdicts, whole numbers and published values must be the same.
- A number with an error, such as 4.53(9), may move by that error.
- A deviation in σ may move by 1. Any other decimal or percentage may move by one in its last digit.
- A figure must be there. Its pixels are ignored, as are markup, spacing and embedded downloads.
"""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from html import unescape
from itertools import zip_longest
from typing import Any

_PUBLISHED = re.compile(r'<span class="sr-published">(.*?)</span>')
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>")
#: A number directly after a letter or a full stop is part of a name, as in "Table B.1".
_NUMBER = (
    r"(?:(?<![A-Za-z.])|(?=[-+]))([-+]?\d+(?:\.(\d+))?)(e[-+]\d+)?(?:\((\d+)\))?([%σ])?"
)
_TOKEN = re.compile(rf"‹.*?›|{_NUMBER}|[^\W\d]+|\S")


def _text(output: Mapping[str, Any]) -> str:
    """The form of an output that the page shows."""
    if output["output_type"] == "stream":
        return f"{output['name']}: {''.join(output['text'])}"
    data = output.get("data", {})
    if any(kind.startswith("image/") for kind in data):
        return "[a figure]"
    shown = next(
        (
            data[kind]
            for kind in ("text/html", "text/markdown", "text/plain")
            if kind in data
        ),
        "",
    )
    return unescape(_MARKUP.sub(" ", _PUBLISHED.sub(r" ‹\1› ", "".join(shown))))


def _agree(old: re.Match[str] | None, new: re.Match[str] | None) -> bool:
    if (
        not (old and new and old[1] and new[1])
        or old[5] != new[5]
        or bool(old[4]) != bool(new[4])
    ):
        return bool(old and new and old[0] == new[0])

    def read(number: re.Match[str]) -> tuple[float, float]:
        digits, decimals, power, error, unit = number.groups("")
        last = 10.0 ** -len(decimals) * float(f"1{power}")
        return float(digits + power), 1 if unit == "σ" else last * int(
            error or bool(decimals or unit)
        )

    (before, allowed), (after, its_own) = read(old), read(new)
    # An error bar that has grown buys no tolerance.
    return abs(after - before) <= 1.001 * allowed and its_own <= 3 * allowed


def difference(old: Iterable[Mapping[str, Any]], new: Iterable[Mapping[str, Any]]) -> str:
    """The first difference that matters, with its surroundings; empty if there is none."""
    texts = [
        " ".join(" ".join(map(_text, outputs)).split()).replace("−", "-")
        for outputs in (old, new)
    ]
    for pair in zip_longest(*map(_TOKEN.finditer, texts)):
        if not _agree(*pair):
            before, after = (
                f"{text[max(0, at.start() - 100) : at.start()]}⟦{at[0]}⟧{text[at.end() : at.end() + 60]}"
                if at
                else f"{text[-100:]}⟦the end⟧"
                for text, at in zip(texts, pair, strict=True)
            )
            return f"committed: {before}\nthis run:  {after}"
    return ""


def compare_outputs(cell, new, committed):
    found = difference(committed, new)
    cell.comparison_traceback = [found, "If the change is meant, run: make refresh"]
    return not found


def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "compare_outputs"):
            item.compare_outputs = partial(compare_outputs, item)
