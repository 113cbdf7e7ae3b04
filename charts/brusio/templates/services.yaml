{{- $parts := dict "registry" "registry" "gateway" "gateway" "acquisition" "signals" "identification" "signals" }}
{{- /* Those that keep an SQLite mirror of their lists in /tmp. */}}
{{- $scratch := dict "registry" "1Gi" "acquisition" "1Gi" }}
{{- range $name, $service := .Values.services }}
{{- $own := list $ $name }}
{{- $gateway := eq $name "gateway" }}
{{- $port := ternary 8443 50051 $gateway }}
{{- $scales := gt (int $service.maxReplicas) (int $service.replicas) }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "brusio.metadata" $own }}
spec:
  {{- if not $scales }}
  replicas: {{ $service.replicas }}
  {{- end }}
  selector:
    matchLabels: {{- include "brusio.selector" $own | nindent 6 }}
  template:
    {{- include "brusio.pod" $own | nindent 4 }}
      containers:
        - command: [brusio, serve, {{ $name }}, --listen, "0.0.0.0:{{ $port }}"]
          {{- include "brusio.container" (append $own (get $parts $name | default "engine")) | nindent 10 }}
          resources: {{ include "brusio.withScratch" (list $service.resources (get $scratch $name)) }}
          ports: [{containerPort: {{ $port }}}, {name: metrics, containerPort: 9464}]
          {{- if $gateway }}
          startupProbe: {httpGet: {path: /healthz, port: 8443, scheme: HTTPS}, periodSeconds: 2, failureThreshold: 60}
          readinessProbe: {httpGet: {path: /readyz, port: 8443, scheme: HTTPS}, periodSeconds: 5, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /metrics, port: 9464}, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
          {{- else }}
          {{- /* Kubernetes's own gRPC probe cannot speak TLS. */}}
          {{- $probe := list "python" "-m" "brusio.runtime.serving.probe" }}
          {{- $alive := concat $probe (list "alive" "127.0.0.1:50051" (include "brusio.name" $own)) | toJson }}
          {{- $ready := concat $probe (list "ready" "127.0.0.1:50051" (include "brusio.name" $own)) | toJson }}
          # A service listens once it has reached NATS and the store. It is then alive, though a registry is ready only
          # when it has read its lists, so no time that this takes can get it restarted.
          startupProbe: {tcpSocket: {port: 50051}, periodSeconds: 2, failureThreshold: 90}
          livenessProbe: {exec: {command: {{ $alive }}}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 4}
          readinessProbe: {exec: {command: {{ $ready }}}, periodSeconds: 10, timeoutSeconds: 10, failureThreshold: 2}
          {{- end }}
---
{{ include "brusio.service" (list $ $name (dict (ternary "https" "grpc" $gateway) $port)) }}
---
{{ include "brusio.budget" $own }}
{{- if $scales }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
{{ include "brusio.metadata" $own }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "brusio.name" $own }}}
  minReplicas: {{ $service.replicas }}
  maxReplicas: {{ $service.maxReplicas }}
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}}
{{- end }}
{{- end }}
{{- with .Values.ingress }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "brusio.metadata" (list $ "gateway") }}
  annotations: {{ toJson .annotations }}
spec:
  {{- with .className }}
  ingressClassName: {{ . | quote }}
  {{- end }}
  tls:
    - hosts: [{{ .host | quote }}]
      secretName: {{ .tlsSecret | required "give ingress.tlsSecret: keys must not travel in the clear" | quote }}
  rules:
    - host: {{ .host | quote }}
      http:
        paths:
          - {path: /, pathType: Prefix, backend: {service: {name: {{ include "brusio.name" (list $ "gateway") }}, port: {name: https}}}}
{{- end }}
{{- end }}
