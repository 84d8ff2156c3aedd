"""Numbers with their errors, and small tables, for a terminal or a notebook."""

import codecs
import io
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

_PLAIN = {"−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt"}
_PLAIN |= {"′": "'", "″": '"', "’": "'", "°": " deg", "·": ".", "→": "->", "⟨": "<", "⟩": ">"}


def _spell(character: str) -> str:
    """A character in ASCII. A byte of a file's name that was not UTF-8 is shown as its number."""
    if 0xDC80 <= ord(character) <= 0xDCFF:
        return f"\\x{ord(character) - 0xDC00:02x}"
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"]:
        return name[-1].title() if "CAPITAL" in name else name[-1].lower()
    bare = unicodedata.normalize("NFKD", character).replace("−", "-").encode("ascii", "ignore").decode()
    return _PLAIN.get(character) or bare or character.encode("ascii", "backslashreplace").decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


codecs.register_error("shearrepro.plain", _replace)


def encodable(text: str, encoding: str = "utf-8") -> str:
    """Text with plain spellings of the characters that ``encoding`` lacks.

    >>> encodable("σ ≥ −1", "cp1252")
    'sigma >= -1'
    """
    return text.encode(encoding, "shearrepro.plain").decode(encoding)


def fall_back_to_plain_text() -> None:
    """Make standard output and standard error spell out the characters that they cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="shearrepro.plain")


class Table:
    """A small table of formatted cells: HTML in a notebook, aligned text in a terminal."""

    def __init__(self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> None:
        self.header = list(header)
        self.rows = [[str(cell) for cell in row] for row in rows]
        self.caption = caption

    def __repr__(self) -> str:
        # Spelling a character out changes the width of its cell, so it comes before the alignment.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        lines = [[encodable(cell, encoding) for cell in line] for line in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([self.caption, *text] if self.caption else text)

    def _repr_html_(self) -> str:
        head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in self.header)
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in self.rows)
        return html_table(head, "\n".join(f"<tr>{row}</tr>" for row in rows), self.caption)


def html_table(head: str, body: str, caption: str = "", kind: str = "") -> str:
    """Wrap a header row's cells and the body's rows in a table that scrolls sideways when it is too wide."""
    title = f'<p class="sr-caption">{escape(caption)}</p>' if caption else ""
    return (
        f'{title}<div class="sr-scroll" tabindex="0"><table class="{f"sr-table {kind}".strip()}">\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>"
    )


def with_error(value: float, error: float, *, signed: bool = False) -> str:
    """A value rounded to its error, which follows in brackets in units of the last digit.

    >>> with_error(4.5312, 0.087), with_error(0.01723, 0.00014, signed=True)
    ('4.53(9)', '+0.01723(14)')
    """
    sign = "+" if signed else ""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return f"{value:{sign}.4g}".replace("-", "−")
    digits = max(0, -math.floor(math.log10(error / 1.95)))
    return f"{value:{sign}.{digits}f}({round(error * 10**digits)})".replace("-", "−")
