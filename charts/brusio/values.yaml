# Each image is <repository>-<part>:<tag>, such as brusio-engine:0.1.0. Build them from docker/Dockerfile.
image:
  repository: brusio
  tag: ""  # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# Give the four values, or a Secret that has BRUSIO_ROOT_KEY_SHA256, BRUSIO_NATS_TOKEN, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.
secrets:
  existingSecret: ""
  rootKeySha256: ""  # from `brusio root-key`
  natsToken: ""  # it starts with two letters
  accessKey: ""
  secretKey: ""

# One certificate serves gRPC, HTTP, NATS, MinIO and Dask. The chart makes it and its authority once, for ten years.
# Your own Secret needs tls.crt, tls.key and ca.crt, from an authority that signs nothing else: Dask trusts all that it signs.
tls:
  existingSecret: ""
  extraNames: []

oidc:
  issuer: ""
  audience: brusio

# Further settings of every service; see docs/deployment.md.
environment: {}

services:
  registry:
    replicas: 2
    maxReplicas: 6  # above replicas, it scales with CPU
    resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}
  acquisition:
    replicas: 2
    maxReplicas: 12
    resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 2Gi}}
  identification:
    replicas: 2
    maxReplicas: 24
    resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 3Gi}}
  modelling:
    replicas: 1
    maxReplicas: 4
    resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}
  updating:
    replicas: 1
    maxReplicas: 4
    resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 2Gi}}
  simulation:
    replicas: 1
    maxReplicas: 4
    resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 2Gi}}
  assessment:
    replicas: 2
    maxReplicas: 8
    resources: {requests: {cpu: 500m, memory: 1Gi}, limits: {memory: 3Gi}}
  gateway:
    replicas: 2
    maxReplicas: 6
    resources: {requests: {cpu: 250m, memory: 256Mi}, limits: {memory: 1Gi}}

# To the gateway, which speaks HTTPS: tell your controller so in the annotations.
ingress:
  host: ""
  className: ""
  tlsSecret: ""
  annotations: {}

dask:
  maxWorkers: 20
  quietSeconds: 300  # after so long with no work, there are no workers
  workerResources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 2Gi}}
  schedulerResources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}

nats:
  existingUrl: ""  # tls://HOST:PORT,… in place of the chart's three nodes
  replicas: 3  # of each stream, on an existing one
  image: nats:2.15-alpine
  storage: 20Gi
  storageClass: ""
  resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}

store:
  existingUrl: ""  # https://HOST:PORT/BUCKET in place of the chart's MinIO
  bucket: brusio  # the services make it
  image: minio/minio:RELEASE.2025-04-22T22-12-26Z
  storage: 500Gi
  storageClass: ""
  resources: {requests: {cpu: 250m, memory: 1Gi}, limits: {memory: 4Gi}}

retention:
  schedule: "30 2 * * 0"  # empty keeps everything
  days: 365
  liveDays: 30

# Anyone may reach the gateway. These are the further peers that may reach gRPC, and the metrics.
networkPolicy:
  enabled: true
  grpcFrom: []
  metricsFrom:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
