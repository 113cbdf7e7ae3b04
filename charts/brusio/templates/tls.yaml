{{- if not .Values.tls.existingSecret }}
{{- $plan := include "brusio.tlsPlan" . | fromJson }}
{{- $found := include "brusio.foundSecret" (list . (include "brusio.tlsSecret" .)) | fromJson }}
{{- $authority := dict }}
{{- with (include "brusio.foundSecret" (list . (include "brusio.name" (list . "authority"))) | fromJson).data }}
{{- $authority = buildCustomCert (get . "tls.crt") (get . "tls.key") }}
{{- else }}
{{- $authority = genCA (printf "Brusio's authority %s" $plan.authority) 3650 }}
{{- end }}
{{- $trusted := dig "data" "ca.crt" "" $found | b64dec }}
{{- if not (contains $authority.Cert $trusted) }}
{{- $trusted = print $trusted $authority.Cert }}
{{- end }}
# No pod mounts this one.
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "authority") }}
  annotations:
    brusio/made: {{ $plan.authority | quote }}
type: kubernetes.io/tls
data:
  tls.crt: {{ $authority.Cert | b64enc }}
  tls.key: {{ $authority.Key | b64enc }}
---
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "tls") }}
  annotations:
    brusio/made: {{ $plan.certificate | quote }}
    {{- if ne $plan.step "wait" }}
    brusio/extra-names: {{ include "brusio.extraNames" . | quote }}
    {{- else if hasKey ($found.metadata.annotations | default dict) "brusio/extra-names" }}
    brusio/extra-names: {{ get $found.metadata.annotations "brusio/extra-names" | quote }}
    {{- end }}
type: kubernetes.io/tls
data:
  ca.crt: {{ $trusted | b64enc }}
  {{- if eq $plan.step "issue" }}
  {{- include "brusio.newCertificate" (list . $authority) | nindent 2 }}
  {{- else }}
  {{- pick $found.data "tls.crt" "tls.key" | toYaml | nindent 2 }}
  {{- end }}
{{- if eq $plan.step "wait" }}
---
apiVersion: v1
kind: Secret
{{ include "brusio.metadata" (list . "gateway-tls") }}
  annotations:
    brusio/made: {{ $plan.gateway | quote }}
    brusio/extra-names: {{ include "brusio.extraNames" . | quote }}
type: kubernetes.io/tls
data:
  ca.crt: {{ $trusted | b64enc }}
  {{- if $plan.keepsGateway }}
  {{- $own := include "brusio.foundSecret" (list . (include "brusio.name" (list . "gateway-tls"))) | fromJson }}
  {{- pick $own.data "tls.crt" "tls.key" | toYaml | nindent 2 }}
  {{- else }}
  {{- include "brusio.newCertificate" (list . $authority) | nindent 2 }}
  {{- end }}
{{- end }}
{{- end }}
