# All the settings, for the jobs. Each component that keeps running has a ConfigMap of just those that it reads.
apiVersion: v1
kind: ConfigMap
{{ include "brusio.metadata" (list . "settings") }}
data: {{- include "brusio.allSettings" . | nindent 2 }}
{{- range $component := concat (keys .Values.services | sortAlpha) (list "scheduler" "worker" "scaler") }}
---
apiVersion: v1
kind: ConfigMap
{{ include "brusio.metadata" (list $ (printf "%s-settings" $component)) }}
data: {{- include "brusio.settings" (list $ $component) | nindent 2 }}
{{- end }}
{{- if not .Values.secrets.existingSecret }}
---
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "secrets") }}
data: {{- include "brusio.ownSecrets" . | nindent 2 }}
{{- end }}
{{- if and (include "brusio.storeAccount" .) (not (.Values.serviceAccount).existingName) }}
---
apiVersion: v1
kind: ServiceAccount
{{ include "brusio.metadata" (list . "store") }}
  annotations: {{ (.Values.serviceAccount).annotations | default dict | toJson }}
{{- end }}
