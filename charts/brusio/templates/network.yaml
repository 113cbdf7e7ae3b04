{{- if .Values.networkPolicy.enabled }}
{{- $services := keys (omit .Values.services "gateway") | sortAlpha }}
{{- $dask := list "scheduler" "worker" }}
{{- $jobs := list "retention" "backup" "restore" }}
{{- /* For each set of pods, the components that may reach them. Whatever no policy allows is refused. */}}
{{- $reach := dict
  "grpc" (list $services (list "gateway"))
  "nats" (list (list "nats") (concat $services $jobs (list "nats")))
  "store" (list (list "minio") (concat $services $jobs (list "worker")))
  "dask" (list $dask (concat $dask (list "simulation" "assessment" "scaler"))) }}
{{- range $name, $pair := $reach }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "brusio.metadata" (list $ $name) }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels: {{- include "brusio.selector" (list $ "") | nindent 6 }}
    matchExpressions: [{key: app.kubernetes.io/component, operator: In, values: {{ first $pair | toJson }}}]
  ingress:
    - from:
        - podSelector:
            matchLabels: {{- include "brusio.selector" (list $ "") | nindent 14 }}
            matchExpressions: [{key: app.kubernetes.io/component, operator: In, values: {{ last $pair | toJson }}}]
    {{- if and (eq $name "grpc") $.Values.networkPolicy.grpcFrom }}
    - {from: {{ toJson $.Values.networkPolicy.grpcFrom }}, ports: [{port: 50051}]}
    {{- end }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "brusio.metadata" (list . "gateway") }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels: {{- include "brusio.selector" (list . "gateway") | nindent 6 }}
  ingress:
    - ports: [{port: 8443}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "brusio.metadata" (list . "default") }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels: {{- include "brusio.selector" (list . "") | nindent 6 }}
  {{- with .Values.networkPolicy.metricsFrom }}
  ingress:
    - {from: {{ toJson . }}, ports: [{port: 9464}]}
  {{- end }}
{{- end }}
