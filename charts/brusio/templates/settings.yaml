{{- $addresses := list }}
{{- range $name := keys (omit .Values.services "gateway") | sortAlpha }}
{{- $addresses = append $addresses (printf "%s=tls://%s:50051" $name (include "brusio.name" (list $ $name))) }}
{{- end }}
apiVersion: v1
kind: ConfigMap
{{ include "brusio.metadata" (list . "settings") }}
data:
  BRUSIO_NATS_URL: {{ .Values.nats.existingUrl | default (include "brusio.natsNodes" (list . "tls" 4222)) | quote }}
  BRUSIO_NATS_REPLICAS: {{ ternary 3 .Values.nats.replicas (empty .Values.nats.existingUrl) | quote }}
  BRUSIO_STORE: {{ .Values.store.existingUrl | default (printf "https://%s:9000/%s" (include "brusio.name" (list . "minio")) .Values.store.bucket) | quote }}
  BRUSIO_DASK_SCHEDULER: tls://{{ include "brusio.name" (list . "scheduler") }}:8786
  BRUSIO_SERVER: {{ join "," $addresses | quote }}
  BRUSIO_METRICS_LISTEN: 0.0.0.0:9464
  BRUSIO_TLS_CERT: /etc/brusio/tls/tls.crt
  BRUSIO_TLS_KEY: /etc/brusio/tls/tls.key
  BRUSIO_TLS_CA: /etc/brusio/tls/ca.crt
  BRUSIO_OIDC_ISSUER: {{ .Values.oidc.issuer | quote }}
  BRUSIO_OIDC_AUDIENCE: {{ .Values.oidc.audience | quote }}
  {{- range $name, $value := .Values.environment }}
  {{ $name }}: {{ $value | quote }}
  {{- end }}
{{- if not .Values.secrets.existingSecret }}
---
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "secrets") }}
data:
  {{- range $key, $name := dict "BRUSIO_ROOT_KEY_SHA256" "rootKeySha256" "BRUSIO_NATS_TOKEN" "natsToken" "AWS_ACCESS_KEY_ID" "accessKey" "AWS_SECRET_ACCESS_KEY" "secretKey" }}
  {{ $key }}: {{ get $.Values.secrets $name | required (printf "give secrets.%s, or secrets.existingSecret" $name) | b64enc | quote }}
  {{- end }}
{{- end }}
{{- if not .Values.tls.existingSecret }}
---
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "tls") }}
type: kubernetes.io/tls
data:
  {{- with lookup "v1" "Secret" .Release.Namespace (include "brusio.tlsSecret" .) }}
  {{- toYaml .data | nindent 2 }}
  {{- else }}
  {{- $names := concat (list "localhost") .Values.tls.extraNames }}
  {{- range $component := concat (keys .Values.services) (list "minio" "scheduler" "nats-0" "nats-1" "nats-2") }}
  {{- $name := include "brusio.name" (list $ $component) }}
  {{- if hasPrefix "nats" $component }}{{ $name = printf "%s.%s" $name (include "brusio.name" (list $ "nats")) }}{{ end }}
  {{- $names = concat $names (list $name (printf "%s.%s.svc" $name $.Release.Namespace)) }}
  {{- end }}
  {{- $authority := genCA "Brusio" 3650 }}
  {{- $certificate := genSignedCert "Brusio's services" (list "127.0.0.1") $names 3650 $authority }}
  ca.crt: {{ $authority.Cert | b64enc }}
  tls.crt: {{ $certificate.Cert | b64enc }}
  tls.key: {{ $certificate.Key | b64enc }}
  {{- end }}
{{- end }}
