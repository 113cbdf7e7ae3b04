"""The struts that cyclic tests give, from the files of their loops."""

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.actions import Files
from brusio.documents.concrete_survey import bay_in, layout_of, strut_in
from brusio.documents.messages import in_field
from brusio.documents.surveys import storeys_of
from brusio.infills.layout import FrameLayout
from brusio.problems import InputError, naming
from brusio.readers.source import Source
from brusio.signals.units import Quantity, find_unit


def read_loops(source: Source) -> tuple[Floats, Floats]:
    """The displacement and the force of a table, each known by its unit."""
    from brusio.readers.tabular import read_table

    columns, found = [(find_unit(column.heading.unit), column) for column in read_table(source).columns], []
    for quantity, example in ((Quantity.DISPLACEMENT, "mm"), (Quantity.FORCE, "kN")):
        own = [column.values * unit.in_si for unit, column in columns if unit and unit.quantity is quantity]
        if len(own) != 1:
            raise InputError(
                f"it needs one column of {quantity.value}, headed with a unit such as ({example}), and has {len(own)}"
            )
        found += own
    return found[0], found[1]


def strut_from_tests(bare: Source, infilled: Source, specimen: pb.Bay) -> pb.StrutFit:
    from brusio.documents.infilled_frame import strut_fit_message
    from brusio.infills.cyclic import envelope_of, fit_strut

    bay, envelopes = bay_in(specimen), []
    for source in (bare, infilled):
        with naming(source.name):
            envelopes.append(envelope_of(*read_loops(source)))
            if envelopes[-1].displacements_m[-1] > 0.2 * bay.height_m:
                raise InputError("it moves by over a fifth of the frame's height; check its unit")
    with naming(infilled.name):
        return strut_fit_message(fit_strut(envelopes[0], envelopes[1], bay), bay)


def fitted_layout(building: pb.Building, files: Files) -> tuple[FrameLayout, list[pb.StrutFit]]:
    """The frame, with the struts that its cyclic tests give."""
    fits = []
    for index, kind in enumerate(building.frame.infill_classes):
        if kind.HasField("cyclic_test"):
            with in_field(f"frame.infill_classes[{index}].cyclic_test"):
                test = kind.cyclic_test
                fits.append(strut_from_tests(files([test.bare_file])[0], files([test.infilled_file])[0], test.specimen))
            fits[-1].infill_class = kind.name
    heights = [storey.height_m for storey in storeys_of(building)]
    return layout_of(building, heights, {fit.infill_class: strut_in(fit.strut) for fit in fits}), fits
