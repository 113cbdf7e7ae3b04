{{- $parts := dict "registry" "registry" "gateway" "gateway" "acquisition" "signals" "identification" "signals" }}
{{- range $name, $service := .Values.services }}
{{- $own := list $ $name }}
{{- $gateway := eq $name "gateway" }}
{{- $port := ternary 8443 50051 $gateway }}
{{- $scales := gt (int $service.maxReplicas) (int $service.replicas) }}
{{- $secrets := ternary (list) (list "BRUSIO_NATS_TOKEN" "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY") $gateway }}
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
          {{- include "brusio.container" (list $ (get $parts $name | default "engine") (append $secrets "BRUSIO_ROOT_KEY_SHA256")) | nindent 10 }}
          resources: {{ toJson $service.resources }}
          ports: [{containerPort: {{ $port }}}, {name: metrics, containerPort: 9464}]
          # Kubernetes's own gRPC probe cannot speak TLS. A service listens only once it has reached NATS and the store.
          {{- $probe := ternary "httpGet: {path: /healthz, port: 8443, scheme: HTTPS}" "tcpSocket: {port: 50051}" $gateway }}
          startupProbe: { {{- $probe }}, periodSeconds: 2, failureThreshold: 60}
          readinessProbe: { {{- $probe }}, periodSeconds: 5, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /metrics, port: 9464}, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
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
{{- if .Values.retention.schedule }}
---
apiVersion: batch/v1
kind: CronJob
{{ include "brusio.metadata" (list . "retention") }}
spec:
  schedule: {{ .Values.retention.schedule | quote }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      template:
        {{- include "brusio.pod" (list . "retention") | nindent 8 }}
          restartPolicy: Never
          containers:
            - command: [brusio, upkeep, retain, --days, {{ .Values.retention.days | quote }}, --live-days, {{ .Values.retention.liveDays | quote }}]
              {{- include "brusio.container" (list . "registry" (list "BRUSIO_NATS_TOKEN" "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY")) | nindent 14 }}
              resources: {{ toJson .Values.services.registry.resources }}
{{- end }}
