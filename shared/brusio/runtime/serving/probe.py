"""Ask a service for its gRPC health over TLS, which Kubernetes's own gRPC probe cannot do.

    python -m brusio.runtime.serving.probe ready|alive HOST:PORT NAME_IN_ITS_CERTIFICATE

It runs every few seconds in every pod, so it imports as little as it can.
"""

import argparse
import sys

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from brusio.problems import InputError
from brusio.runtime import tls

_HEALTH_NAMES = {"ready": "", "alive": "liveness"}
# The chart allows a probe 10 s, and Python's own start takes some of them on a busy node.
_PATIENCE_S = 7.0


def fault_of(question: str, address: str, certified_name: str) -> str | None:
    """Why the service is not `ready` or not `alive`, or None if it is."""
    credentials = grpc.ssl_channel_credentials(tls.authority_pem())
    options = [("grpc.ssl_target_name_override", certified_name), ("grpc.enable_http_proxy", 0)]
    request = health_pb2.HealthCheckRequest(service=_HEALTH_NAMES[question])
    with grpc.secure_channel(address, credentials, options) as channel:
        try:
            answer = health_pb2_grpc.HealthStub(channel).Check(request, timeout=_PATIENCE_S)
        except grpc.RpcError as error:
            # To restart a service that has all the calls that it takes would only pass its load to the others.
            if question == "alive" and error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED:
                return None
            return f"{error.code().name}: {error.details()}"
    if answer.status == health_pb2.HealthCheckResponse.SERVING:
        return None
    return "it says so itself, and its log says why"


def main() -> None:
    parser = argparse.ArgumentParser(description="Exit with 0 if a service is ready, or alive.")
    parser.add_argument("question", choices=_HEALTH_NAMES)
    parser.add_argument("address")
    parser.add_argument("certified_name")
    given = parser.parse_args()
    try:
        fault = fault_of(given.question, given.address, given.certified_name)
    except InputError as error:
        parser.error(str(error))
    if fault:
        sys.exit(f"{given.certified_name} is not {given.question}: {fault}")


if __name__ == "__main__":
    main()
