# Brusio on one server; see docs/deployment.md. Only the gateway is published, and on loopback: put TLS in front of it.
name: brusio

x-environment: &environment
  BRUSIO_ROOT_KEY_SHA256: ${BRUSIO_ROOT_KEY_SHA256:?make one with brusio root-key}
  BRUSIO_NATS_URL: nats://nats:4222
  BRUSIO_NATS_TOKEN: ${BRUSIO_NATS_TOKEN:?give a long random word that starts with a letter}
  BRUSIO_STORE: http://minio:9000/brusio
  AWS_ACCESS_KEY_ID: brusio
  AWS_SECRET_ACCESS_KEY: ${BRUSIO_STORE_SECRET:?give a long random word}
  BRUSIO_DASK_SCHEDULER: tcp://scheduler:8786
  BRUSIO_LISTEN: 0.0.0.0:50051
  BRUSIO_METRICS_LISTEN: 0.0.0.0:9464
  BRUSIO_WEBHOOK_ALLOW: ${BRUSIO_WEBHOOK_ALLOW:-}

x-service: &service
  environment: *environment
  depends_on: [nats, minio]
  restart: unless-stopped
  stop_grace_period: 40s
  init: true
  cap_drop: [ALL]

x-signals: &signals
  <<: *service
  build: {context: .., dockerfile: docker/Dockerfile, args: {PART: signals}}

x-engine: &engine
  <<: *service
  build: {context: .., dockerfile: docker/Dockerfile, args: {PART: engine, OPENSEES: "${OPENSEES:-0}"}}

services:
  nats:
    image: nats:2.15-alpine
    command: [nats-server, --config, /etc/nats/nats.conf]
    environment:
      BRUSIO_NATS_TOKEN: ${BRUSIO_NATS_TOKEN}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats:/data"]
    restart: unless-stopped
  minio:
    image: ${MINIO_IMAGE:-minio/minio:RELEASE.2025-04-22T22-12-26Z}
    command: [minio, server, /data, --address, "0.0.0.0:9000"]
    environment:
      MINIO_ROOT_USER: brusio
      MINIO_ROOT_PASSWORD: ${BRUSIO_STORE_SECRET}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
    volumes: ["minio:/data"]
    restart: unless-stopped
  registry:
    <<: *service
    build: {context: .., dockerfile: docker/Dockerfile, args: {PART: registry}}
    command: [brusio, serve, registry]
  acquisition: {<<: *signals, command: [brusio, serve, acquisition]}
  identification: {<<: *signals, command: [brusio, serve, identification]}
  modelling: {<<: *engine, command: [brusio, serve, modelling]}
  updating: {<<: *engine, command: [brusio, serve, updating]}
  simulation: {<<: *engine, command: [brusio, serve, simulation]}
  assessment: {<<: *engine, command: [brusio, serve, assessment]}
  scheduler:
    <<: *engine
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
  worker:
    <<: *engine
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    deploy: {replicas: "${WORKERS:-2}"}
  gateway:
    <<: *service
    build: {context: .., dockerfile: docker/Dockerfile, args: {PART: gateway}}
    command: [brusio, serve, gateway]
    environment:
      BRUSIO_ROOT_KEY_SHA256: ${BRUSIO_ROOT_KEY_SHA256}
      BRUSIO_LISTEN: 0.0.0.0:8080
      BRUSIO_SERVER: >-
        registry=registry:50051, acquisition=acquisition:50051, identification=identification:50051,
        modelling=modelling:50051, updating=updating:50051, simulation=simulation:50051, assessment=assessment:50051
    ports: ["127.0.0.1:8080:8080"]

volumes:
  nats:
  minio:
