# Build from the root: docker build -f docker/Dockerfile --build-arg PART=engine -t brusio-engine:0.1.0 .
# PART is the name of a list of packages in this folder, or "all".
ARG BASE=python:3.11-slim-bookworm

# hadolint ignore=DL3006
FROM ${BASE} AS build
ARG PART=all
# OpenSeesPy's licence forbids commercial redistribution, so it is left out unless this is 1.
ARG OPENSEES=0
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.txt pyproject.toml README.md LICENSE ./
COPY docker/install docker/*.txt docker/
COPY shared shared
COPY services services
RUN sh docker/install /opt/brusio "${PART}" "${OPENSEES}"

# hadolint ignore=DL3006
FROM ${BASE}
COPY --from=build /opt/brusio /opt/brusio
# Only /tmp is written to, so the rest can be mounted read-only.
ENV PATH=/opt/brusio/bin:$PATH HOME=/tmp TMPDIR=/tmp NUMBA_CACHE_DIR=/tmp/numba MPLCONFIGDIR=/tmp/matplotlib OPENBLAS_NUM_THREADS=1
USER 10001:10001
WORKDIR /tmp
CMD ["brusio", "--help"]
