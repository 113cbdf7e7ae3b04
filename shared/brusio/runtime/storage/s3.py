"""An S3 bucket as the object store, through the MinIO client."""

import datetime
import io
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import urllib3
from minio import Minio
from minio.error import MinioException, S3Error

from brusio.problems import InputError
from brusio.runtime import tls
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings
from brusio.runtime.storage.credentials import provider_of

_ABSENT = ("NoSuchKey", "NoSuchObject", "ResourceNotFound")


class S3Store:
    def __init__(
        self, endpoint: str, bucket: str, access_key: str | None, secret_key: str | None, secure: bool
    ) -> None:
        # The client's own patience is five minutes a try, which would hide an outage.
        pool = urllib3.PoolManager(
            timeout=urllib3.Timeout(connect=5, read=60),
            maxsize=32,
            ssl_context=tls.client_context() if secure else None,
            retries=urllib3.Retry(total=2, backoff_factor=0.2, status_forcelist=[500, 502, 503, 504]),
        )
        self._endpoint, self._bucket = endpoint, bucket
        self.location = f"http{'s' * secure}://{endpoint}/{bucket}"
        try:
            region = settings().s3_region
            keys = provider_of(access_key, secret_key)
            self._has_keys = keys is not None
            self._client = Minio(endpoint, credentials=keys, secure=secure, region=region, http_client=pool)
            with self._reachable():
                self._make_bucket()
        except ValueError as error:
            raise InputError(f"the store at {endpoint}/{bucket}: {error}") from error

    def _make_bucket(self) -> None:
        try:
            if not self._client.bucket_exists(self._bucket):
                self._client.make_bucket(self._bucket)
        except S3Error as error:
            if error.code not in ("BucketAlreadyOwnedByYou", "BucketAlreadyExists"):
                raise

    def get(self, key: str) -> bytes | None:
        content = io.BytesIO()
        return content.getvalue() if self._fetch(key, content) else None

    def put(self, key: str, content: bytes) -> None:
        with self._reachable():
            self._client.put_object(self._bucket, key, io.BytesIO(content), len(content))

    def put_file(self, key: str, path: Path) -> None:
        with self._reachable():
            self._client.fput_object(self._bucket, key, str(path), part_size=16 << 20)

    def exists(self, key: str) -> bool:
        with self._reachable():
            self._client.stat_object(self._bucket, key)
            return True
        return False

    def changed_at(self, key: str) -> float | None:
        with self._reachable():
            return _unix_time(self._client.stat_object(self._bucket, key).last_modified)
        return None

    def delete(self, key: str) -> None:
        with self._reachable():
            self._client.remove_object(self._bucket, key)

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        # No error may pass for the end of a listing.
        with self._reachable(passed_over=()):
            for found in self._client.list_objects(self._bucket, prefix, recursive=True):
                if found.object_name and not found.is_dir:
                    yield found.object_name, _unix_time(found.last_modified)

    def local_copy(self, key: str, scratch: Path) -> Path | None:
        path = scratch / uuid.uuid4().hex
        with path.open("wb") as file:
            return path if self._fetch(key, file) else None

    def _fetch(self, key: str, into: IO[bytes]) -> bool:
        with self._reachable():
            response = self._client.get_object(self._bucket, key)
            try:
                shutil.copyfileobj(response, into, 1 << 20)
            finally:
                response.close()
                response.release_conn()
            return True
        return False

    @contextmanager
    def _reachable(self, passed_over: tuple[str, ...] = _ABSENT) -> Iterator[None]:
        """Passes over an absent object, and turns every other failure into one message."""
        try:
            yield
        except (MinioException, urllib3.exceptions.HTTPError) as error:
            cause = error.code if isinstance(error, S3Error) else "it does not answer"
            if cause == "AccessDenied" and not self._has_keys:
                cause = "AccessDenied; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or BRUSIO_STORE_CREDENTIALS"
            if cause not in passed_over:
                raise UnavailableError(
                    f"the store at {self._endpoint}/{self._bucket} cannot be used: {cause}"
                ) from error


def _unix_time(changed: datetime.datetime | None) -> float:
    """An object of unknown age counts as new, so that it is never cleared out as an old one."""
    return time.time() if changed is None else changed.timestamp()
