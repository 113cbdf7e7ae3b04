"""What an earlier release stored still shows its own words, and gains today's remedies."""

import datetime
from pathlib import Path

from markupsafe import escape

from brusio.api import v1 as pb
from brusio.catalogue.entries import all_warnings
from brusio.report.page import render_report


def test_every_warning_that_was_released_is_in_the_catalogue():
    released = Path(__file__).with_name("released_warnings.txt").read_text("utf-8").split()
    assert len(released) > 90
    assert set(released) - set(all_warnings()) == set()


def test_the_report_shows_stored_words_with_the_remedy_once_for_each_name():
    stored = [
        pb.Warning(name="dead_channel", message="Old words on channel 1."),
        pb.Warning(name="dead_channel", message="Old words on channel 2."),
        pb.Warning(name="unheard_of", message="Words of another release."),
    ]
    page = render_report(None, pb.Operation(modes=pb.Modes(warnings=stored)), datetime.date(2026, 1, 1))
    for one in stored:
        assert one.message in page
    assert page.count(escape(all_warnings()["dead_channel"].remedy)) == 1
    assert page.count("What to do.") == 1
