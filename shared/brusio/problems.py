"""How a problem reaches the user: an error that stops the work. Warnings are in `brusio.catalogue`."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

Progress = Callable[[float], None]
"""Called with the fraction of the work done. It may raise to stop the work."""


def no_progress(_fraction: float) -> None:
    """The progress callback of a caller who is not watching."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that takes the work from one fraction to another."""
    return lambda fraction: progress(start + (end - start) * fraction)


class InputError(ValueError):
    """Bad input. The message names the file or field and the cause, and is fit to show as it is."""


class RefusedError(InputError):
    """The caller may not do this, whatever it sends."""


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the name of a file or field in front of any input error that does not already start with it."""
    try:
        yield
    except InputError as error:
        if isinstance(error, RefusedError) or str(error).startswith((f"{source}:", f"{source}, line")):
            raise
        raise InputError(f"{source}: {error}") from error


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else f"the choices are {listing(choices, 24)}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names joined for a message, cut short when there are many."""
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
