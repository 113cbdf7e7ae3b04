"""Warnings: raised by name with their values, and carried by the result that they are about."""

from dataclasses import dataclass

from brusio.catalogue.entries import all_warnings


@dataclass(frozen=True)
class Notice:
    """A warning. Programs match on `name`, which is stable; people read `message`."""

    name: str
    message: str

    @property
    def remedy(self) -> str:
        """What to do about it. It is empty if this release does not know the name."""
        entry = all_warnings().get(self.name)
        return entry.remedy if entry else ""

    def __str__(self) -> str:
        return f"{self.name}: {self.message}"


def warning(key: str, /, **values: object) -> Notice:
    """The catalogue's warning "NAME" or "NAME.CASE", with these values in its message."""
    name, _, case = key.partition(".")
    template = all_warnings()[name].messages[case]
    return Notice(name, template.format(**values))


def located(notice: Notice, place: str) -> Notice:
    """The same warning, with the file, setup or test that it is about in front of its message."""
    return Notice(notice.name, f"{place}: {notice.message}")


def followed_by(notice: Notice, sentence: str) -> Notice:
    """The same warning, with one more sentence at the end of its message."""
    return Notice(notice.name, f"{notice.message} {sentence}")
