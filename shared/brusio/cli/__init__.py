"""The command line."""

import os


def main() -> None:
    # gRPC reads these as it loads; without them its own log lines mix with ours.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    from brusio.cli.app import run

    run()
