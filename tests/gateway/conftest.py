import pytest

from brusio_gateway import serving


@pytest.fixture(scope="module")
def gateway(client):
    with serving(client.addresses, "127.0.0.1:0") as url:
        yield url
