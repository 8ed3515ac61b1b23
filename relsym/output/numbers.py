"""Exact decimal text."""

from fractions import Fraction


def decimal_text(number: Fraction) -> str:
    """`number` is a sum of decimal weights, so its digits come to an end."""
    places = 0
    while (number * 10**places).denominator != 1:
        places += 1
    digits = str(abs(int(number * 10**places))).zfill(places + 1)
    return "-" * (number < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)
