{{/* Of the root: how much JetStream may store, in MiB. A tenth of the volume is left for Raft's logs and for compaction. */}}
{{- define "brusio.natsFileStoreMb" -}}
{{- $size := .Values.nats.fileStore | default .Values.nats.storage }}
{{- if not (or .Values.nats.fileStore (hasKey . "natsClaim")) }}
{{- $claim := printf "data-%s-0" (include "brusio.name" (list . "nats")) }}
{{- $_ := set . "natsClaim" (lookup "v1" "PersistentVolumeClaim" .Release.Namespace $claim | default dict) }}
{{- end }}
{{- /* A volume that was enlarged is larger than nats.storage, which Kubernetes does not let an upgrade change. */}}
{{- with dig "spec" "resources" "requests" "storage" "" (.natsClaim | default dict) | regexFind "^[0-9]+[MGT]i$" }}
{{- $size = . }}
{{- end }}
{{- $megabytes := mul (regexFind "[0-9]+" $size) (get (dict "Mi" 1 "Gi" 1024 "Ti" 1048576) (regexFind "[MGT]i" $size)) }}
{{- if .Values.nats.fileStore }}{{ $megabytes }}{{ else }}{{ div (mul $megabytes 9) 10 }}{{ end }}
{{- end }}

{{- define "brusio.natsSettings" -}}
{{- $tls := `cert_file: "/etc/brusio/tls/tls.crt", key_file: "/etc/brusio/tls/tls.key", ca_file: "/etc/brusio/tls/ca.crt"` -}}
listen: "0.0.0.0:4222"
http: "0.0.0.0:8222"
authorization { token: $BRUSIO_NATS_TOKEN }
tls { {{ $tls }} }
jetstream {
  store_dir: "/data"
  max_file_store: {{ include "brusio.natsFileStoreMb" . }}MB
  # Without it, an acknowledged request may wait two minutes to reach the disk.
  sync_interval: always
}
cluster {
  name: brusio
  listen: "0.0.0.0:6222"
  routes: {{ include "brusio.natsNodes" (list . "nats" 6222) | splitList "," | toJson }}
  # The pods' own addresses are not in the certificate.
  no_advertise: true
  # The defaults take more than a minute to notice a frozen node.
  ping_interval: "2s"
  ping_max: 2
  tls { {{ $tls }} }
}
{{- end }}

{{- if not .Values.nats.existingUrl }}
{{- $own := list . "nats" }}
apiVersion: v1
kind: ConfigMap
{{ include "brusio.metadata" $own }}
data:
  nats.conf: |
    {{- include "brusio.natsSettings" . | nindent 4 }}
---
apiVersion: apps/v1
kind: StatefulSet
{{ include "brusio.metadata" $own }}
spec:
  replicas: 3
  serviceName: {{ include "brusio.name" $own }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "brusio.selector" $own | nindent 6 }}
  template:
    {{- include "brusio.pod" $own | nindent 4 }}
        - {name: settings, configMap: {name: {{ include "brusio.name" $own }}}}
      containers:
        - name: nats
          image: {{ .Values.nats.image | quote }}
          command: [nats-server, --config, /etc/nats/nats.conf, --name, "$(POD_NAME)"]
          {{- include "brusio.hardened" . | nindent 10 }}
            - {name: settings, mountPath: /etc/nats, readOnly: true}
            - {name: data, mountPath: /data}
          env:
            - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            {{- include "brusio.fromSecret" (list . "BRUSIO_NATS_TOKEN" "BRUSIO_NATS_TOKEN") | nindent 12 }}
          resources: {{ toJson .Values.nats.resources }}
          ports: [{containerPort: 4222}, {containerPort: 6222}, {containerPort: 8222}]
          startupProbe: {httpGet: {path: /healthz, port: 8222}, periodSeconds: 5, failureThreshold: 120}
          readinessProbe: {httpGet: {path: "/healthz?js-server-only=true", port: 8222}, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: "/healthz?js-enabled-only=true", port: 8222}, periodSeconds: 30, timeoutSeconds: 5}
  {{- include "brusio.volumeClaim" .Values.nats | nindent 2 }}
---
{{ include "brusio.service" (list . "nats" (dict "clients" 4222 "routes" 6222)) }}
---
{{ include "brusio.budget" $own }}
{{- end }}
