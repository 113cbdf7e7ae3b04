{{/* Most take a list of the root context and a component's name. */}}

{{- define "brusio.name" -}}
{{ (first .).Release.Name | trunc 32 | trimSuffix "-" }}-{{ last . }}
{{- end }}

{{- define "brusio.selector" -}}
app.kubernetes.io/name: brusio
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
{{- with last . }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- end }}

{{- define "brusio.metadata" -}}
metadata:
  name: {{ include "brusio.name" . }}
  labels:
    {{- include "brusio.selector" . | nindent 4 }}
    app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
{{- end }}

{{- define "brusio.secret" -}}
{{ .Values.secrets.existingSecret | default (include "brusio.name" (list . "secrets")) }}
{{- end }}

{{- define "brusio.tlsSecret" -}}
{{ .Values.tls.existingSecret | default (include "brusio.name" (list . "tls")) }}
{{- end }}

{{/* Root, then the variable's name, then its key in the Secret. */}}
{{- define "brusio.fromSecret" -}}
- name: {{ index . 1 }}
  valueFrom: {secretKeyRef: {name: {{ include "brusio.secret" (first .) }}, key: {{ last . }}}}
{{- end }}

{{/* Root, then a scheme, then a port: every node of NATS. */}}
{{- define "brusio.natsNodes" -}}
{{- $name := include "brusio.name" (list (first .) "nats") -}}
{{- range $number := until 3 }}{{ if $number }},{{ end }}{{ index $ 1 }}://{{ $name }}-{{ $number }}.{{ $name }}:{{ last $ }}{{ end -}}
{{- end }}

{{/* Root, a component, and its ports. It is headless, so that callers spread themselves over the replicas. */}}
{{- define "brusio.service" -}}
{{- $own := initial . -}}
apiVersion: v1
kind: Service
{{ include "brusio.metadata" $own }}
spec:
  {{- if ne (index . 1) "gateway" }}
  clusterIP: None
  {{- end }}
  publishNotReadyAddresses: {{ eq (index . 1) "nats" }}
  selector: {{- include "brusio.selector" $own | nindent 4 }}
  ports:
    {{- range $name, $port := last . }}
    - {name: {{ $name }}, port: {{ $port }}}
    {{- end }}
{{- end }}

{{- define "brusio.budget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "brusio.metadata" . }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "brusio.selector" . | nindent 6 }}
{{- end }}

{{/* A pod's template, up to its volumes. `containers` follows. */}}
{{- define "brusio.pod" -}}
{{- $root := first . -}}
metadata:
  labels: {{- include "brusio.selector" . | nindent 4 }}
  annotations:
    brusio/settings: {{ pick $root.Values "secrets" "tls" "oidc" "environment" | toJson | sha256sum }}
    {{- if and (hasKey $root.Values.services (last .)) (ne (last .) "gateway") }}
    prometheus.io/scrape: "true"
    prometheus.io/port: "9464"
    {{- end }}
spec:
  automountServiceAccountToken: {{ eq (last .) "scaler" }}
  # Kubernetes would otherwise set variables such as BRUSIO_NATS_PORT.
  enableServiceLinks: false
  terminationGracePeriodSeconds: 45
  imagePullSecrets: {{ toJson $root.Values.image.pullSecrets }}
  securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
  topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels: {{- include "brusio.selector" . | nindent 10 }}
  volumes:
    - {name: scratch, emptyDir: {}}
    - name: tls
      secret:
        secretName: {{ include "brusio.tlsSecret" $root }}
        {{- if eq (last .) "minio" }}
        # MinIO makes the folder CAs if it is missing, which it cannot do inside a Secret.
        items: [{key: tls.crt, path: public.crt}, {key: tls.key, path: private.key}, {key: ca.crt, path: CAs/ca.crt}]
        {{- end }}
{{- end }}

{{- define "brusio.hardened" -}}
securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
volumeMounts:
  - {name: scratch, mountPath: /tmp}
  - {name: tls, mountPath: /etc/brusio/tls, readOnly: true}
{{- end }}

{{/* Root, the image's part, and the secrets that it may have. */}}
{{- define "brusio.container" -}}
{{- $root := first . -}}
name: {{ index . 1 }}
image: {{ printf "%s-%s:%s" $root.Values.image.repository (index . 1) ($root.Values.image.tag | default $root.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $root.Values.image.pullPolicy }}
{{ include "brusio.hardened" $root }}
envFrom:
  - configMapRef: {name: {{ include "brusio.name" (list $root "settings") }}}
{{- with last . }}
env:
  {{- range . }}
  {{- include "brusio.fromSecret" (list $root . .) | nindent 2 }}
  {{- end }}
{{- end }}
{{- end }}

{{/* The settings of NATS or of the store. */}}
{{- define "brusio.volumeClaim" -}}
volumeClaimTemplates:
  - metadata: {name: data}
    spec:
      accessModes: [ReadWriteOnce]
      resources: {requests: {storage: {{ .storage | quote }}}}
      {{- with .storageClass }}
      storageClassName: {{ . | quote }}
      {{- end }}
{{- end }}
