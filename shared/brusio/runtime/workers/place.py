"""How another process finds the artifacts that it is to work on."""

from dataclasses import dataclass

from brusio.runtime.errors import ServiceError
from brusio.runtime.storage.artifacts import ArtifactStore, code_fingerprint
from brusio.runtime.storage.store import open_store


@dataclass(frozen=True)
class Place:
    """Where a tenant's artifacts are, in a form that can be sent to a worker. `code` is the sender's fingerprint."""

    store: str
    tenant: str
    code: bytes

    @classmethod
    def of(cls, artifacts: ArtifactStore) -> "Place":
        return cls(artifacts.objects.location, artifacts.tenant, code_fingerprint())

    def artifacts(self) -> ArtifactStore:
        if self.code != code_fingerprint():
            raise ServiceError("the Dask workers run another version of Brusio than the service does")
        return ArtifactStore(open_store(self.store), self.tenant)
