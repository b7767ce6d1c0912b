"""Numbers with decimal commas and thousands separators."""

import re

_SPACES = " \xa0\u202f\u2009'’"
# The digits and separators at the start of a text, unless a fraction such as "3 1/2" follows.
_NUMERAL = re.compile(rf"[-+−–]?[.,]?\d(?:[\d.,]|[{_SPACES}](?=\d{{3}}(?![\d/])))*")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    ".": re.compile(rf"\d*\.\d*|[1-9]\d{{0,2}}(?:[,{_SPACES}]\d{{3}})+\.\d*"),
    ",": re.compile(rf"\d*,\d+|[1-9]\d{{0,2}}(?:[.{_SPACES}]\d{{3}})+,\d+"),
    "": re.compile(rf"\d+|[1-9]\d{{0,2}}([.,{_SPACES}])\d{{3}}(?:\1\d{{3}})*"),
}


def _digits(text: str) -> str:
    found = _NUMERAL.match(text)
    return found[0].lstrip("-+−–") if found else ""


def decimal_mark(text: str) -> str:
    """The decimal mark that the number at the start of a text proves, or "" if it proves none."""
    digits = _digits(text)
    if _EITHER.fullmatch(digits) and not re.match(r"[eE][-+]?\d", text.partition(digits)[2]):
        return ""
    return next((mark for mark, form in _FORMS.items() if form.fullmatch(digits)), "")


def with_point(text: str, marks: str = ".") -> str:
    """The text with its leading number in plain form. Raises ValueError if that is in doubt.

    `marks` are the decimal marks known to be in use. They settle "1,500" and "1.500".
    """
    if not (digits := _digits(text)):
        return text
    mark = decimal_mark(text)
    if not mark and (either := _EITHER.fullmatch(digits)):
        if marks != (mark := either[1]):
            small = f"{float(digits.replace(mark, '.')):g}".replace(
                ".", "," if "," in marks else "."
            )
            raise ValueError(
                f'"{digits}" is ambiguous, as "{mark}" may be a decimal mark or a thousands '
                f"separator: write {small} or {digits.replace(mark, '')}"
            )
    elif not _FORMS[mark].fullmatch(digits):
        raise ValueError("write the number with a decimal point and no thousands separator")
    plain = "".join("." if sign == mark else sign * sign.isdigit() for sign in digits)
    return text.replace(digits, plain, 1)
