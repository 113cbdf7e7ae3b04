from .catalogue.notices import Notice
from .client.calls import Client, embedded
from .documents.building_file import BuildingFile, load_building
from .masses import Opening
from .problems import InputError
from .runtime.errors import ServiceError
from .survey import Polygon, Sensor, Storey, Survey

__version__: str
__all__ = [
    "BuildingFile",
    "Client",
    "InputError",
    "Notice",
    "Opening",
    "Polygon",
    "Sensor",
    "ServiceError",
    "Storey",
    "Survey",
    "embedded",
    "load_building",
]
