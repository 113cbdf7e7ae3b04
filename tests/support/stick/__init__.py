"""A third kind of structure, for tests: one storey on an elastic, perfectly plastic spring that breaks.

It has no messages of its own, so it borrows `materials` in the building file and `material_names` in the model.
"""

from brusio.documents.kinds import Kind

STICK = Kind("sticks", "tests.support.stick", building_fields=("materials",), model_field="material_names")
