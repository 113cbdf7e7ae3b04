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

{{/* With OnRootMismatch, a volume of millions of files is not gone through each time that its pod starts. */}}
{{- define "brusio.podSecurity" -}}
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- end }}

{{- define "brusio.containerSecurity" -}}
securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
{{- end }}

{{/* A pod's template, up to its volumes. More volumes may follow, and then `containers`. */}}
{{- define "brusio.pod" -}}
{{- $root := first . -}}
metadata:
  labels: {{- include "brusio.selector" . | nindent 4 }}
  annotations:
    brusio/settings: {{ include "brusio.checksum" . | quote }}
    {{- if not $root.Values.tls.existingSecret }}
    brusio/authority: {{ (include "brusio.tlsPlan" $root | fromJson).authority | quote }}
    {{- end }}
    {{- if include "brusio.isService" . }}
    prometheus.io/scrape: "true"
    prometheus.io/port: "9464"
    {{- end }}
spec:
  {{- with and (include "brusio.usesStore" .) (include "brusio.storeAccount" $root) }}
  serviceAccountName: {{ . | quote }}
  {{- end }}
  automountServiceAccountToken: {{ eq (last .) "scaler" }}
  # Kubernetes would otherwise set variables such as BRUSIO_NATS_PORT.
  enableServiceLinks: false
  terminationGracePeriodSeconds: 45
  imagePullSecrets: {{ toJson $root.Values.image.pullSecrets }}
  {{- include "brusio.podSecurity" . | nindent 2 }}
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
        {{- if include "brusio.hasOwnCertificate" . }}
        secretName: {{ include "brusio.name" (list $root "gateway-tls") }}
        {{- else }}
        secretName: {{ include "brusio.tlsSecret" $root }}
        {{- end }}
        {{- if eq (last .) "minio" }}
        # MinIO makes the folder CAs if it is missing, which it cannot do inside a Secret.
        items: [{key: tls.crt, path: public.crt}, {key: tls.key, path: private.key}, {key: ca.crt, path: CAs/ca.crt}]
        {{- end }}
    {{- if include "brusio.usesStore" . }}
    {{- with $root.Values.store.tokenAudience }}
    - name: identity
      projected: {sources: [{serviceAccountToken: {path: token, audience: {{ . | quote }}}}]}
    {{- end }}
    {{- with $root.Values.store.credentialsSecret }}
    - {name: identity, secret: {secretName: {{ . | quote }}}}
    {{- end }}
    {{- end }}
{{- end }}

{{/*
Resources, then a size: the resources with so much room asked for /tmp, as JSON, unless they settle that themselves.
It is a request and no limit, so a pod that needs more is not evicted while its node has room.
*/}}
{{- define "brusio.withScratch" -}}
{{- $resources := first . | default dict | deepCopy }}
{{- if and (last .) (not (dig "limits" "ephemeral-storage" "" $resources)) }}
{{- $resources = merge $resources (dict "requests" (dict "ephemeral-storage" (last .))) }}
{{- end }}
{{- toJson $resources }}
{{- end }}

{{/* What every container has, up to its mounts. More mounts may follow. */}}
{{- define "brusio.hardened" -}}
{{ include "brusio.containerSecurity" . }}
volumeMounts:
  - {name: scratch, mountPath: /tmp}
  - {name: tls, mountPath: /etc/brusio/tls, readOnly: true}
{{- end }}

{{/* Root, and the image's part. */}}
{{- define "brusio.image" -}}
{{- $root := first . -}}
image: {{ printf "%s-%s:%s" $root.Values.image.repository (last .) ($root.Values.image.tag | default $root.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $root.Values.image.pullPolicy }}
{{- end }}

{{/* Root, a component, and its image's part: one of Brusio's own containers. More mounts may follow. */}}
{{- define "brusio.container" -}}
{{- $root := first . }}
{{- $own := initial . }}
{{- $settings := ternary (printf "%s-settings" (last $own)) "settings" (empty (include "brusio.isJob" $own)) -}}
name: {{ last . }}
{{ include "brusio.image" (list $root (last .)) }}
envFrom:
  - configMapRef: {name: {{ include "brusio.name" (list $root $settings) }}}
{{- with include "brusio.secretKeys" $own | fromJsonArray }}
env:
  {{- range . }}
  {{- include "brusio.fromSecret" (list $root . .) | nindent 2 }}
  {{- end }}
{{- end }}
{{ include "brusio.hardened" $root }}
  {{- if and (include "brusio.usesStore" $own) (or $root.Values.store.tokenAudience $root.Values.store.credentialsSecret) }}
  - {name: identity, mountPath: /etc/brusio/identity, readOnly: true}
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
