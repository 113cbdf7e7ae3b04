# Each image is <repository>-<part>:<tag>, such as brusio-engine:0.1.0. Build them from docker/Dockerfile.
image:
  repository: brusio
  tag: ""  # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# Give the four values, or a Secret that has BRUSIO_ROOT_KEY_SHA256, BRUSIO_NATS_TOKEN, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.
# The last two are not needed if store.credentials names another source.
secrets:
  existingSecret: ""
  rootKeySha256: ""  # from `brusio root-key`
  natsToken: ""  # it starts with two letters
  accessKey: ""
  secretKey: ""

# That of the pods that use the store: the services, Dask's workers and the jobs. The chart makes <release>-store if it has
# annotations, or if store.credentials is web-identity or container.
serviceAccount:
  annotations: {}  # such as eks.amazonaws.com/role-arn
  existingName: ""

# One certificate serves gRPC, HTTP, NATS, the store and Dask. The chart makes it and its authority for ten years,
# and issues it again when extraNames changes.
# Your own Secret needs tls.crt, tls.key and ca.crt, from an authority that signs nothing else: Dask trusts all that it signs.
tls:
  existingSecret: ""
  extraNames: []

oidc:
  issuer: ""
  audience: brusio

# Further settings of every service; see docs/deployment.md.
environment: {}

# The registry and acquisition also ask for 1Gi of ephemeral-storage, for their lists in /tmp, unless you give that.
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
  workerResources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 2Gi}}  # Dask is told this limit
  schedulerResources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}

nats:
  existingUrl: ""  # tls://HOST:PORT,… in place of the chart's three nodes
  replicas: 3  # of each stream, on an existing one
  image: nats:2.15-alpine
  storage: 20Gi
  fileStore: ""  # the most that JetStream stores on a node; nine tenths of its volume
  storageClass: ""
  resources: {requests: {cpu: 250m, memory: 512Mi}, limits: {memory: 2Gi}}

store:
  existingUrl: ""  # https://HOST:PORT/BUCKET in place of the chart's own
  credentials: keys  # for an existing one, also file, web-identity, container or instance
  credentialsAddress: ""  # with web-identity, the token service; with instance, the metadata service
  credentialsSecret: ""  # with file, a Secret whose key `credentials` is that file
  tokenAudience: ""  # with web-identity, on a cluster that gives pods no token itself: the chart mounts one for this audience
  bucket: brusio  # the services make it
  # The maintained fork of MinIO, which opens MinIO's volumes. An image with no "silo" in its name is run as `minio`.
  image: pgsty/silo:RELEASE.2026-11-12T00-00-00Z@sha256:c20d112390b9a9ce8c11b8af95ad35bcaa62f4759663c09c936cd8d2b511f329
  storage: 500Gi
  storageClass: ""
  resources: {requests: {cpu: 250m, memory: 1Gi}, limits: {memory: 4Gi}}

retention:
  schedule: "30 2 * * 0"  # empty keeps everything
  days: 365
  liveDays: 30
  scratch: 4Gi  # asked for /tmp, where retention and a backup list the store's objects

# One copy, brought up to date on a volume that an uninstall leaves.
backup:
  schedule: "0 22 * * *"  # empty makes none
  storage: ""  # store.storage; an existing store is backed up only if this or existingClaim is given
  storageClass: ""  # store.storageClass; choose one on other disks
  existingClaim: ""

# Anyone may reach the gateway. These are the further peers that may reach gRPC, and the metrics.
networkPolicy:
  enabled: true
  grpcFrom: []
  metricsFrom:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
