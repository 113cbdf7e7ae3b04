{{- if not .Values.store.existingUrl }}
{{- $own := list . "minio" }}
{{- /* Silo is MinIO under another name. These objects keep MinIO's, since the name of the volume follows from theirs. */}}
{{- $program := ternary "silo" "minio" (contains "silo" (base .Values.store.image)) }}
apiVersion: apps/v1
kind: StatefulSet
{{ include "brusio.metadata" $own }}
spec:
  replicas: 1
  serviceName: {{ include "brusio.name" $own }}
  selector:
    matchLabels: {{- include "brusio.selector" $own | nindent 6 }}
  template:
    {{- include "brusio.pod" $own | nindent 4 }}
      containers:
        - name: minio
          image: {{ .Values.store.image | quote }}
          command: [{{ $program }}, server, /data, --address, "0.0.0.0:9000", --certs-dir, /etc/brusio/tls]
          {{- include "brusio.hardened" . | nindent 10 }}
            - {name: data, mountPath: /data}
          env:
            - {name: HOME, value: /tmp}
            - {name: MINIO_BROWSER, value: "off"}
            - {name: MINIO_UPDATE, value: "off"}
            {{- include "brusio.fromSecret" (list . "MINIO_ROOT_USER" "AWS_ACCESS_KEY_ID") | nindent 12 }}
            {{- include "brusio.fromSecret" (list . "MINIO_ROOT_PASSWORD" "AWS_SECRET_ACCESS_KEY") | nindent 12 }}
          resources: {{ toJson .Values.store.resources }}
          ports: [{containerPort: 9000}]
          readinessProbe: {httpGet: {path: /minio/health/ready, port: 9000, scheme: HTTPS}, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /minio/health/live, port: 9000, scheme: HTTPS}, initialDelaySeconds: 60, periodSeconds: 30, timeoutSeconds: 10}
  {{- include "brusio.volumeClaim" .Values.store | nindent 2 }}
---
{{ include "brusio.service" (list . "minio" (dict "s3" 9000)) }}
{{- end }}
