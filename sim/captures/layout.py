"""Working out, from a text file's first lines, how its table is laid out."""

import re
from collections import Counter
from dataclasses import dataclass

from tapsmith.model.errors import InputError

from .cells import SPREADSHEET_ERROR, Dialect, is_comment
from .headings import role_of, stated_rate

Line = tuple[int, str]
"""Its number in the file, and its text."""

_SAMPLED_LINES, _SAMPLED_CHARACTERS = 200, 4000
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.IGNORECASE)
_ONLY_DECIMAL = re.compile(r"-0,.*|.*,0\d.*")
_WITH_UNIT = re.compile(r"[-+]?\d+[.,]\d+ ?[^\W\d]+")
_DAMAGED = re.compile(rf"[-+.,\d][-+.,\deE]*|[Nn]/?[Aa]|{SPREADSHEET_ERROR}|")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int
    width: int
    """Cells in a row."""
    places: list[int]
    """Of the cells that hold numbers."""
    names: list[str]
    sample_rate: float | None


def layout_of(head: list[Line]) -> Layout:
    """`head` has no blank lines."""
    body = [line for _, line in head if not is_comment(line)][-_SAMPLED_LINES:]
    body = [line[:_SAMPLED_CHARACTERS] for line in body]
    dialect = _dialect(body, head)
    rows = [(number, line, dialect.split(line)) for number, line in head]
    if rows[0][2] in (["", "0"], ["", "0", "1"]) and len(rows) > 1:
        del rows[0]  # How pandas heads columns that have no names.
    shapes = Counter(
        (len(cells), places)
        for _, line, cells in rows[-_SAMPLED_LINES:]
        if not is_comment(line) and (places := _numeric_places(dialect, cells))
    )
    if not shapes:
        raise InputError(f"it has no numbers up to line {head[-1][0]:,}")
    # Of shapes that are equally common, the later is the table and the earlier its preamble.
    width, common = max(reversed(shapes), key=shapes.__getitem__)
    first = next(
        at
        for at, (_, line, cells) in enumerate(rows)
        if not (is_comment(line) or any(cells[width:]))
        and set(_numeric_places(dialect, cells)) >= set(common)
    )
    while first and _is_damaged_row(rows[max(first - 2, 0) : first], width, common):
        first -= 1
    preamble = [cells for _, _, cells in rows[:first]]
    table = [cells for _, line, cells in rows[first:] if not is_comment(line)]
    numeric = sorted({*common, *_short_columns(dialect, table[:20], width)})
    rate = _stated_rate(dialect, preamble + table[:20])
    return Layout(dialect, rows[first][0], width, numeric, _names(preamble, width, numeric), rate)


def _numeric_places(dialect: Dialect, cells: list[str]) -> tuple[int, ...]:
    """A number with a unit after it is among them, so that it is refused and not passed over."""
    return tuple(
        place
        for place, cell in enumerate(cells)
        if dialect.is_number(cell) or _WITH_UNIT.fullmatch(cell)
    )


def _short_columns(dialect: Dialect, rows: list[list[str]], width: int) -> set[int]:
    """Places with numbers in the first rows; but not among words, as a Tektronix's settings are."""
    found: set[int] = set()
    for cells in rows:
        numeric = _numeric_places(dialect, cells[:width])
        if any(dialect.number(c) is None for place, c in enumerate(cells) if place not in numeric):
            return set()
        found |= set(numeric)
    return found


def _is_damaged_row(
    rows: list[tuple[int, str, list[str]]], width: int, places: tuple[int, ...]
) -> bool:
    """Whether the last of these, just above the table, is a row with a fault and not a heading."""
    _, line, cells = rows[-1]
    if is_comment(line):
        return False
    wanted = [cells[place] for place in places if place < len(cells)]
    if len(cells) == width and all(map(_DAMAGED.fullmatch, wanted)):
        return any(re.search(r"\d|[a#]", cell, re.IGNORECASE) for cell in cells)
    above = rows[0][2]
    is_headed = len(rows) == 2 and len(above) == width and all(map(str.isalpha, above))
    return is_headed and any(re.search(r"\s[-+]?\d+[.,]\d+$", f" {cell}") for cell in cells)


def _dialect(body: list[str], head: list[Line]) -> Dialect:
    numeric = [line for line in body if re.match(r"[\s\"'(,;|]*[-+]?[.,]?\d", line)] or body
    if not numeric:
        raise InputError("it has only comments")

    def is_common(mark: str) -> bool:
        return 2 * sum(mark in re.sub(r'"[^"]*"', "0", line).strip() for line in numeric) > len(
            numeric
        )

    for mark in ";|\t":
        if is_common(mark) and not all(f",{mark}" in line for line in numeric):
            return _with_decimal(mark, numeric)
    may_be_decimal = all(_COMMA_NUMBER.fullmatch(word) for line in numeric for word in line.split())
    if may_be_decimal and "," in "".join(numeric) and _commas_are_decimal(numeric, head):
        return Dialect(" ", ",")
    if is_common(","):
        return _with_decimal(",", numeric)
    return _with_decimal(" ", numeric)


def _with_decimal(delimiter: str, lines: list[str]) -> Dialect:
    cells = [cell for line in lines for cell in Dialect(delimiter).split(line)]
    commas = [cell for cell in cells if re.search(r"\d,\d", cell)]
    points = [
        cell for cell in cells if re.fullmatch(r"[-+]?[\d,]*\.\d+(e.*)?", cell, re.IGNORECASE)
    ]
    if commas and not points and all(map(_MAYBE_THOUSANDS.fullmatch, commas)):
        raise InputError(
            f"the comma in {commas[0]!r} may be a decimal comma or mark thousands; "
            "save it with decimal points and no grouping"
        )
    fits = {mark: sum(map(Dialect(delimiter, mark).is_number, cells)) for mark in ".,"}
    return Dialect(delimiter, "," if commas and (not points or fits[","] > fits["."]) else ".")


def _commas_are_decimal(lines: list[str], head: list[Line]) -> bool:
    """Whether lines such as `12,5` are one number each, or two whole ones."""
    if any(
        " " in line.strip() or "," not in line or _ONLY_DECIMAL.fullmatch(line) for line in lines
    ):
        return True
    headings = [line for _, line in head if not _COMMA_NUMBER.fullmatch(line)]
    if headings and head[0][1] == headings[0]:
        names = Dialect(",").split(headings[-1])
        if len(names) == 2 and any(map(role_of, names)):
            return False
        if re.fullmatch(r"\w+( ?[(\[]\w+[)\]]?)?", headings[-1]):
            return True
    raise InputError(
        f"{lines[-1]!r} may be one number with a decimal comma, or two whole numbers; "
        "put a heading above it, such as `value`, `i,q` or `index,value`"
    )


def _names(preamble: list[list[str]], width: int, places: list[int]) -> list[str]:
    """From the line above the table; where that has only units, from the two above it."""
    fitting = [cells for cells in preamble[-2:] if len(cells) >= width or len(cells) > places[-1]]
    if not fitting or fitting[-1] is not preamble[-1]:
        return [""] * len(places)
    names = [fitting[-1][place] for place in places]
    is_units = all(re.fullmatch(r"[(\[].*|-|.?[vas]|volts?|seconds?", n.lower()) for n in names)
    if is_units and len(fitting) == 2 and all(fitting[0][place] for place in places):
        return [f"{fitting[0][p]} ({n.strip('()[]')})" for p, n in zip(places, names, strict=True)]
    return names


def _stated_rate(dialect: Dialect, rows: list[list[str]]) -> float | None:
    """From a setting such as `Sample Interval,4e-10`, or one with its value on the next line."""
    pairs = []
    for cells, below in zip(rows, [*rows[1:], []], strict=True):
        if match := re.fullmatch(
            r"([a-z _()/]+)[:= ]+([-+.,\de]+) *(.*)", " ".join(cells[:5]).lower()
        ):
            pairs.append((match[1], match[2], match[3]))
        if len(cells) > 3 and cells[3].lower() == "increment" and len(below) > 3:
            pairs.append((cells[3], below[3], ""))
    for name, cell, unit in pairs:
        value = dialect.number(cell)
        if value is not None and (rate := stated_rate(name, value.real, unit)):
            return rate
    return None
