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

x-registry: &registry
  <<: *service
  build: {context: .., dockerfile: docker/Dockerfile, args: {PART: registry}}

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
    # Silo is the maintained fork of MinIO. It opens MinIO's volume, and its image takes MinIO's command.
    image: ${MINIO_IMAGE:-pgsty/silo:RELEASE.2026-11-12T00-00-00Z@sha256:c20d112390b9a9ce8c11b8af95ad35bcaa62f4759663c09c936cd8d2b511f329}
    command: [minio, server, /data, --address, "0.0.0.0:9000"]
    environment:
      MINIO_ROOT_USER: brusio
      MINIO_ROOT_PASSWORD: ${BRUSIO_STORE_SECRET}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
    volumes: ["minio:/data"]
    restart: unless-stopped
  registry: {<<: *registry, command: [brusio, serve, registry]}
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
    # Left to itself, a worker takes its memory divided by the machine's cores.
    command:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, "${WORKER_MEMORY:-2GiB}",
       --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    mem_limit: ${WORKER_MEMORY:-2GiB}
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
  # A folder and not a volume, so that `docker compose down --volumes` leaves it. Docker makes it for root.
  backup-folder:
    <<: *registry
    command: [chown, "10001:10001", /backup]
    user: "0:0"
    cap_add: [CHOWN]
    environment: {}
    depends_on: []
    network_mode: none
    restart: "no"
    volumes: &backup ["${BACKUP_FOLDER:-./backup}:/backup"]
  # It pauses after each run, so runs never overlap. The lock holds off one started by hand, and a restore.
  backup:
    <<: *registry
    command:
      - sh
      - -c
      - |
        umask 077
        while true; do
          if flock --verbose --nonblock /backup/lock brusio upkeep backup /backup/brusio; then
            sleep "${BACKUP_EVERY:-24h}"
          else
            sleep "${BACKUP_RETRY:-1h}"
          fi
        done
    depends_on:
      nats: {condition: service_started}
      minio: {condition: service_started}
      backup-folder: {condition: service_completed_successfully}
    volumes: *backup

volumes:
  nats:
  minio:
