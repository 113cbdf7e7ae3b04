"""Samples as strong-motion agencies write them: several to a line, in fields that may touch."""

import re

import numpy as np

from brusio.arrays import Floats
from brusio.problems import InputError

# Fortran may write a D for the E of an exponent.
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?")
# A file's last number is taken as cut if it has fewer decimals than all those just before it. It is compared with the
# others on its line and this many from earlier lines, provided that there are enough to show a habit.
_COMPARED_NUMBERS = 9
_FEWEST_COMPARED_NUMBERS = 3


def numbers_in(lines: list[str], first: int, stop: int | None = None, width: int | None = None) -> Floats:
    """The numbers on `lines[first:stop]`, in fields of a fixed `width`, or else set apart by space or by their signs.

    A last line of the file that has no line end may have been cut, so its last number counts only if it is whole.
    """
    stop = len(lines) if stop is None else min(stop, len(lines))
    fields: list[str] = []
    for index in range(first, stop):
        line = lines[index].rstrip()
        if width:
            found = [line[column : column + width].strip() for column in range(0, len(line), width)]
            stray_text = ""
        else:
            found = _NUMBER.findall(line)
            stray_text = _NUMBER.sub("", line).strip(" \t")

        is_last_line = index == len(lines) - 1
        is_cut = is_last_line and found and _ends_within_number(line, width, fields[-_COMPARED_NUMBERS:] + found)
        if is_cut:
            found.pop()
            line = ""
            stray_text = ""
        if stray_text or not all(map(_NUMBER.fullmatch, found)):
            raise InputError(f"line {index + 1}: '{line.strip()[:60]}' is not a row of numbers")
        fields += found
    return np.array([float(field.lower().replace("d", "e")) for field in fields])


def _ends_within_number(line: str, width: int | None, last_fields: list[str]) -> bool:
    if width:
        return len(line) % width != 0
    if not line.endswith(last_fields[-1]):
        return True
    *earlier_decimals, last_decimals = (len(field.partition(".")[2]) for field in last_fields)
    return len(earlier_decimals) >= _FEWEST_COMPARED_NUMBERS and last_decimals < min(earlier_decimals)
