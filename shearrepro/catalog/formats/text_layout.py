"""Work out how a text table is laid out from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from .cells import MISSING, SPREADSHEET_ERRORS, is_number, tidy
from .columns import count_usual
from .table_file import MAX_LINE
from .units import is_angle_unit

#: In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", "|", ",", " ")
COMMENTS = ("#", "%", "!", "//", "```")
#: A cell among spaces: quoted, or opening a quotation that goes on in the next line, or bare.
_WORD = re.compile(r'"((?:[^"]|"")*)(?:"(?!\S)|(?<=\n)\Z)|(\S+)')
_NAME_WITH_UNIT = re.compile(r"(.+?)\s*[\[(]([^\[\]()]*)[\])]")
_NUMBERED = re.compile(
    r"[#%!]+\s*(?:col(?:umn)?\.?\s*)?[(\[]?(\d+)(?:[)\].:=]|\s)[\s:=-]*([^\W\d][\w.]*)(?:.*\[(.*)\])?.*", re.I
)
#: A database's count of the rows above it.
_FOOTER = re.compile(r"\(\d+ rows?( affected)?\)\s*|\d+ rows? (in set|selected)\b.*\s*")
_PROSE = frozenset({"and", "are", "for", "from", "my", "of", "the", "these", "this", "with"})

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))


class Layout(NamedTuple):
    """The columns of a text table, and how its rows are written."""

    names: list[str]
    units: dict[str, str]
    delimiter: str
    decimal_comma: bool
    #: The number of lines before the first row.
    skip: int
    #: The number of the first column, where the header gives each a line; otherwise negative.
    counted_from: int = -1


def is_blank(line: str) -> bool:
    """Whether a line holds no row: it is empty, a comment, a rule, or delimiters alone."""
    text = line.lstrip()
    if text.startswith(COMMENTS):
        return not text.startswith(SPREADSHEET_ERRORS)
    if "row" in text and _FOOTER.fullmatch(text):
        return True
    return not text.strip(' \t\n,;:|"\x1a\x00\xa0\ufeff=+-')


def double_quoted(line: str, delimiter: str) -> str:
    """The line with double quotes round each cell that is wholly in single ones.

    >>> print(double_quoted("'gal 0' 'O''Neil' 12'30 it's", " "))
    "gal 0" "O'Neil" 12'30 it's
    """

    def requoted(cell: re.Match[str]) -> str:
        return cell[0] if cell[1] is None else '"' + cell[1].replace("''", "'").replace('"', '""') + '"'

    mark, pad = (r"\s", "") if delimiter == " " else (re.escape(delimiter), " *")
    cell = rf"""(?<![^{mark}]){pad}(?:"(?:[^"]|"")*"|'((?:[^']|'')*)'(?={pad}(?:{mark}|$)))"""
    return re.sub(cell, requoted, line)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Quotes protect a delimiter."""
    if "'" in line:
        line = double_quoted(line, delimiter)
    if delimiter != " ":
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if '"' not in line:
        return line.partition(" #")[0].split()
    return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]


def marked_row(line: str, delimiter: str, width: int | None = None) -> str | None:
    """What a line is that begins like a comment but is shaped like a row: a "row", or one "commented out".

    >>> marked_row("#12,0.1,0.2", ","), marked_row("# 0.1 0.2", " "), marked_row("# 2 tiles", " ")
    ('row', 'commented out', None)
    """
    text = line.lstrip()
    if not text.startswith(COMMENTS):
        return None
    bare = text.lstrip("#%!/")
    cells = split(bare.lstrip(" "), delimiter)
    if len(cells) != (width or len(cells)) or sum(map(is_number, cells)) < 2:
        return None
    # Only a name or a serial number can begin with such a mark, and only where spaces separate nothing.
    named = delimiter != " " and not bare[0].isspace() and (cells[0].isdigit() or not is_number(cells[0]))
    return "row" if named else "commented out"


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """The cells of a header. People separate its names as they please, and may label or number them."""
    text = line.strip(" \n")
    if text.startswith(COMMENTS):
        text = text.lstrip("#%!/").lstrip(" " if delimiter == "\t" else None)
    text = re.sub(r"(?i)^(col(umn)?s?|fields|format|header|names)( are| names)?\s*[:=]\s*", "", text)
    if re.match(r"[(\[]?[01][)\].:]\s*[^\W\d]", text):
        text = re.sub(r"(?<![^\s,;|])[(\[]?\d+[)\].:] *(?=[^\W\d])", "", text)
    spaced = re.sub(r"(?<=\w) (?=[\[(])", "", text)
    cells = split(spaced if delimiter == " " else text, delimiter)
    if len(cells) < 2 or (delimiter == " " and (len(cells) != width or re.search(r"[,;|]\s", text))):
        loose = re.findall(r"(?:[\[(][^\])]*[\])]|[^\s,;|])+", spaced)
        if len(loose) == width and count_usual(_NAME_WITH_UNIT.sub(r"\1", cell) for cell in loose) > 1:
            cells = loose
    return [tidy(cell).strip("'") for cell in cells]


def _named(cells: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The names and units in a header's cells. In ``g[0] g[1]`` the brackets belong to the names."""
    matches = [_NAME_WITH_UNIT.fullmatch(cell) for cell in cells]
    stems = Counter(match[1] for match in matches if match)
    names, units = [], {}
    for column, (cell, match) in enumerate(zip(cells, matches, strict=True), start=1):
        if match and not (stems[match[1]] > 1 and match[2].replace(",", "").isdigit()):
            names.append(match[1])
            units[match[1]] = "" if match[2] == str(column) else match[2]
        else:
            names.append(cell or f"col{column}")
    return names, units


def repeats_header(line: str, layout: Layout, at: int) -> bool:
    """Whether a line among the rows is their header again. One that differs from it is an error."""
    if numbered := _NUMBERED.fullmatch(line.strip()):
        number, name = int(numbered[1]), numbered[2]
        moved = name in layout.names and layout.names.index(name) != number - layout.counted_from
        differs = layout.counted_from >= 0 and moved
    else:
        cells = _header_cells(line, layout.delimiter, len(layout.names))
        unnamed_first = len(layout.names) - len(cells) == 1 and layout.names[0] == "col1"
        names, units = _named(["", *cells] if unnamed_first else cells)
        known = sum(name in layout.names or count_usual([name]) for name in names)
        if known < max(2, len(names) - (len(names) > 3)) or len(names) != len(layout.names):
            return False
        changed = [new for new, old in zip(names, layout.names, strict=True) if new.lower() != old.lower()]
        differs = any(name in layout.names or count_usual([name]) for name in changed)
        differs |= any(unit != layout.units.get(name, "") for name, unit in units.items())
    if differs:
        raise InputError(
            f"line {at} is a header whose columns or units differ from the first; read each table on its own"
        )
    return not numbered


def _is_unit_row(cells: Sequence[str]) -> bool:
    """Whether cells that follow a header are units and not data."""
    marked = [is_angle_unit(cell) or cell.startswith(("[", "(")) for cell in cells]
    return any(marked) and not any(map(is_number, cells))


def _has_row_names(rows: Sequence[Sequence[str]], header: Sequence[str]) -> bool:
    """Whether rows begin with a label that has no name in the header, as R and pandas write them."""
    labels = [row[0] for row in rows]
    plain = all(label.isdigit() or not is_number(label) for label in labels)
    # A header that begins with a name for such labels lacks some other name.
    named = re.search(r"(?i)(^|_|obj\w*)(id|name|n[or]|seq\w*|number|index)$", header[0])
    return plain and len(set(labels)) == len(labels) and (not named or all(row[1].isdigit() for row in rows))


def _find_header(
    lines: Sequence[str], delimiter: str, rows: Sequence[Sequence[str]]
) -> tuple[int, list[str]] | None:
    """The index and the cells of the line that best names the columns of ``rows``."""
    width = len(rows[0])
    filled = max(column + 1 for row in rows for column, cell in enumerate(row) if cell.strip())
    ranked: dict[tuple[str, ...], tuple[bool, bool, int, int, int]] = {}
    for index, line in enumerate(lines):
        cells, comment = _header_cells(line, delimiter, width), line.lstrip().startswith(COMMENTS)
        words = [cell for cell in cells if re.search(r"[^\W\d_]", cell) and cell.lower() not in MISSING]
        known = count_usual(_NAME_WITH_UNIT.sub(r"\1", cell) for cell in cells)
        if len(cells) == filled - 1 and known > 1 and not comment and _has_row_names(rows, cells):
            cells = ["", *cells]
        fits = filled <= len(cells) and not any(cells[width:])
        prose = delimiter == " " and comment and not _PROSE.isdisjoint(cells)
        wordy = len(words) > 1 and (known > 1 or not any(map(is_number, cells)))
        if fits and wordy and not prose and not _is_unit_row(cells):
            rank = (known > 1, not comment, known, len(words), index)
            # Of a header that is repeated, the first counts, unless it is only a comment.
            if ranked.setdefault(tuple(cells), rank)[1] < rank[1]:
                ranked[tuple(cells)] = rank
    best = max(ranked, key=ranked.__getitem__, default=None)
    return None if best is None else (ranked[best][-1], list(best))


def _numbered_header(lines: Sequence[str], width: int) -> tuple[list[str], int] | None:
    """Names from lines such as SExtractor's ``# 3 ALPHA_J2000 [deg]``, and the first number."""
    found = [match.groups() for line in lines if (match := _NUMBERED.fullmatch(line.strip()))]
    numbers = [int(number) for number, _, _ in found]
    rising = len(found) >= 2 and numbers == sorted(set(numbers))
    if not rising or numbers[0] > 1 or numbers[-1] - numbers[0] >= width:
        return None
    names = {int(number): f"{name}[{unit}]" if unit else name for number, name, unit in found}
    return [names.get(numbers[0] + column, "") for column in range(width)], numbers[0]


def _has_decimal_commas(rows: Sequence[Sequence[str]]) -> bool:
    numbers = [cell for row in rows for cell in row if is_number(cell)]
    return sum("," in cell for cell in numbers) > sum("." in cell for cell in numbers)


def _try_delimiter(lines: Sequence[str], delimiter: str) -> tuple[tuple[bool, bool, int], Layout] | None:
    """The layout that ``delimiter`` gives, with a score: a header counts, or failing that the numbers."""
    rows = {index: split(line, delimiter) for index, line in enumerate(lines) if not is_blank(line)}
    if not any(any(map(is_number, row)) for row in rows.values()):
        marked = [at for at, line in enumerate(lines) if marked_row(line, delimiter) == "row"]
        rows = {at: split(lines[at], delimiter) for at in marked}
    numbers = {index: sum(map(is_number, row)) for index, row in rows.items()}
    shapes = Counter((len(rows[index]), count) for index, count in numbers.items() if count)
    if not shapes:
        return None
    width, typical = max(shapes, key=lambda shape: (shapes[shape] * shape[1], shape))
    data = [index for index, row in rows.items() if len(row) == width and numbers[index] >= typical]
    above = lines[: data[0]]

    numbered = _numbered_header(above, width)
    found = _find_header(above, delimiter, [rows[at] for at in data])
    header, counted_from = None, -1
    if found and (delimiter != " " or not is_blank(lines[found[0]])) and count_usual(found[1]) > 1:
        numbered = None
    if found and not numbered:
        header, cells = found
        skip = header + 1
    else:
        cells, counted_from = numbered or ([], -1)
        skip = min(index for index, row in rows.items() if len(row) == width and numbers[index])
        while skip and marked_row(lines[skip - 1], delimiter, width):
            skip -= 1
    names, units = _named(cells or [""] * width)

    if header is not None and skip < data[0]:
        below = _header_cells(lines[skip], delimiter, width)
        ruled = set(lines[skip + 1].strip()) - {delimiter, " "} == {"-"}  # as in a VizieR export
        if _is_unit_row(below) or (ruled and not any(map(is_number, below))):
            if len(below) == len(names):
                units |= {name: unit.strip("[]()") for name, unit in zip(names, below, strict=True) if unit}
            elif not all(unit.strip("[]()").startswith("deg") for unit in below if is_angle_unit(unit)):
                raise InputError(f"line {skip + 1}: cannot tell which column each unit belongs to")
            skip += 1
    decimal_comma = _has_decimal_commas([rows[index] for index in data])
    layout = Layout(names, units, delimiter, decimal_comma, skip, counted_from)
    return (count_usual(names) > 1, bool(cells), 0 if cells else typical * len(data)), layout


def find_layout(lines: Sequence[str]) -> Layout:
    """The layout of the table that starts with ``lines``. Without a header the columns are col1, col2, ...

    >>> find_layout(["My shapes", "e1;e2", "0,1;0,2"])
    Layout(names=['e1', 'e2'], units={}, delimiter=';', decimal_comma=True, skip=2, counted_from=-1)
    """
    tried = [result for delimiter in DELIMITERS if (result := _try_delimiter(lines, delimiter))]
    if not tried:
        raise InputError("the table has no rows of numbers")
    return max(tried, key=lambda result: result[0])[1]
