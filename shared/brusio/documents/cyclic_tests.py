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

# No frame is cycled to this drift, so a displacement beyond it is in another unit than its heading says.
_MOST_DRIFT = 0.2


def read_loops(source: Source) -> tuple[Floats, Floats]:
    """A table's displacements in m and its forces in N. Each column is known by the unit in its heading."""
    from brusio.readers.tabular import read_table

    columns = read_table(source).columns

    def only_column(quantity: Quantity, example: str) -> Floats:
        candidates = []
        for column in columns:
            unit = find_unit(column.heading.unit)
            if unit is not None and unit.quantity is quantity:
                candidates.append(column.values * unit.in_si)
        if len(candidates) != 1:
            needed = f"one column of {quantity.value}, headed with a unit such as ({example})"
            raise InputError(f"it needs {needed}, and has {len(candidates)}")
        return candidates[0]

    return only_column(Quantity.DISPLACEMENT, "mm"), only_column(Quantity.FORCE, "kN")


def strut_from_tests(bare: Source, infilled: Source, specimen: pb.Bay) -> pb.StrutFit:
    """The strut that accounts for the difference between the tests of a bare and an infilled frame."""
    # The fit needs SciPy, which a building with no cyclic tests should not wait for.
    from brusio.documents.infilled_frame import strut_fit_message
    from brusio.infills.cyclic import Envelope, envelope_of, fit_strut

    bay = bay_in(specimen)

    def envelope_in(source: Source) -> Envelope:
        with naming(source.name):
            envelope = envelope_of(*read_loops(source))
            if envelope.displacements_m[-1] > _MOST_DRIFT * bay.height_m:
                raise InputError("it moves by over a fifth of the frame's height; check its unit")
        return envelope

    of_bare = envelope_in(bare)
    of_infilled = envelope_in(infilled)
    with naming(infilled.name):
        return strut_fit_message(fit_strut(of_bare, of_infilled, bay), bay)


def fitted_layout(building: pb.Building, files: Files) -> tuple[FrameLayout, list[pb.StrutFit]]:
    """The frame with the struts that its cyclic tests give, and the fit of each class that was tested."""
    fits = []
    for index, infill_class in enumerate(building.frame.infill_classes):
        if not infill_class.HasField("cyclic_test"):
            continue
        test = infill_class.cyclic_test
        with in_field(f"frame.infill_classes[{index}].cyclic_test"):
            fit = strut_from_tests(files([test.bare_file])[0], files([test.infilled_file])[0], test.specimen)
        fit.infill_class = infill_class.name
        fits.append(fit)
    heights_m = [storey.height_m for storey in storeys_of(building)]
    struts = {fit.infill_class: strut_in(fit.strut) for fit in fits}
    return layout_of(building, heights_m, struts), fits
