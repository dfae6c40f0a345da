"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from priometric.algorithms.errors import InputError
from priometric.connector.weights import Numbers

_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"]
_SPACES = " '\u2019\u00a0\u202f"  # what groups digits besides the point and the comma
_EXPONENT = r"([eE][-+]?\d+)?"


def _pattern(decimal: str) -> str:
    group = f"[{'.' if decimal == ',' else ','}{_SPACES}]"
    digits = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return rf"^[-+]?({digits}([{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}$|^[-+]?(?i:inf(inity)?)$"


def parse_numbers(
    texts: pa.Array, decimal: str | None, delimiter: str | None, locate: Callable[[int], str]
) -> Numbers:
    texts = pc.utf8_trim_whitespace(pc.fill_null(texts, ""))
    if pc.all(pc.ascii_is_decimal(texts)).as_py():
        return Numbers(texts.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True))
    texts = pc.replace_substring(texts, "\u2212", "-")
    decimal = decimal or _decimal_mark(texts, delimiter, locate)
    is_number = pc.match_substring_regex(texts, _pattern(decimal))
    plain = pc.replace_substring_regex(texts, f"[{'.' if decimal == ',' else ','}{_SPACES}]", "")
    plain = pc.if_else(is_number, pc.replace_substring(plain, ",", "."), "nan")
    is_fine = pc.or_(is_number, pc.is_in(pc.utf8_lower(texts), pa.array(_MISSING, texts.type)))
    others = np.flatnonzero(~is_fine.to_numpy(zero_copy_only=False))
    return Numbers(
        plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True),
        dict(zip(others.tolist(), texts.take(others).to_pylist(), strict=True)),
    )


def _decimal_mark(texts: pa.Array, delimiter: str | None, locate: Callable[[int], str]) -> str:
    """The mark under which more values are numbers. 1,234 alone could be either, and is refused."""
    as_point, as_comma = (pc.match_substring_regex(texts, _pattern(mark)) for mark in ".,")
    points, commas = (pc.sum(matches).as_py() or 0 for matches in (as_point, as_comma))
    if points != commas:
        return "." if points > commas else ","
    # Semicolons come from places where 1.234 may be a thousand. Elsewhere a point is a point.
    doubtful = pc.match_substring_regex(texts, "[.,]" if delimiter == ";" else ",")
    row = pc.index(pc.and_(doubtful, pc.and_(as_point, as_comma)), True).as_py()
    if row >= 0:
        raise InputError(
            f"{locate(row)}: {texts[row].as_py()!r} is ambiguous, as its mark could be a decimal "
            "or a thousands separator; pass --decimal , or --decimal ."
        )
    return "."
