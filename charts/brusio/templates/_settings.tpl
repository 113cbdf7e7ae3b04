{{/*
What each component reads. A pod is given only that, and carries a checksum of it, so an upgrade restarts it when,
and only when, some of it has changed. These take a list of the root context and a component, unless they say otherwise.
*/}}

{{/* Of the root alone: where the store's keys come from. */}}
{{- define "brusio.credentials" -}}
{{- $kind := .Values.store.credentials | default "keys" }}
{{- if and (ne $kind "keys") (not .Values.store.existingUrl) }}
{{- fail (printf "store.credentials: %s needs store.existingUrl, since the chart's own store takes only keys" $kind) }}
{{- end }}
{{- if and .Values.store.tokenAudience (ne $kind "web-identity") }}
{{- fail "store.tokenAudience goes only with store.credentials: web-identity" }}
{{- end }}
{{- if ne (eq $kind "file") (not (empty .Values.store.credentialsSecret)) }}
{{- fail "store.credentials: file and store.credentialsSecret go together" }}
{{- end }}
{{- if and (has $kind (list "web-identity" "instance")) (not .Values.store.credentialsAddress) }}
{{- fail (printf "store.credentials: %s needs store.credentialsAddress" $kind) }}
{{- end }}
{{- $kind }}
{{- end }}

{{/* Of the root alone: every setting that is not secret, as YAML. */}}
{{- define "brusio.allSettings" -}}
{{- $addresses := list }}
{{- range $name := keys (omit .Values.services "gateway") | sortAlpha }}
{{- $addresses = append $addresses (printf "%s=tls://%s:50051" $name (include "brusio.name" (list $ $name))) }}
{{- end }}
{{- $ownStore := printf "https://%s:9000/%s" (include "brusio.name" (list . "minio")) .Values.store.bucket }}
{{- $settings := dict
  "BRUSIO_NATS_URL" (.Values.nats.existingUrl | default (include "brusio.natsNodes" (list . "tls" 4222)))
  "BRUSIO_NATS_REPLICAS" (ternary 3 .Values.nats.replicas (empty .Values.nats.existingUrl) | toString)
  "BRUSIO_STORE" (.Values.store.existingUrl | default $ownStore)
  "BRUSIO_DASK_SCHEDULER" (printf "tls://%s:8786" (include "brusio.name" (list . "scheduler")))
  "BRUSIO_SERVER" (join "," $addresses)
  "BRUSIO_METRICS_LISTEN" "0.0.0.0:9464"
  "BRUSIO_TLS_CERT" "/etc/brusio/tls/tls.crt"
  "BRUSIO_TLS_KEY" "/etc/brusio/tls/tls.key"
  "BRUSIO_TLS_CA" "/etc/brusio/tls/ca.crt"
  "BRUSIO_OIDC_ISSUER" .Values.oidc.issuer
  "BRUSIO_OIDC_AUDIENCE" .Values.oidc.audience }}
{{- if ne (include "brusio.credentials" .) "keys" }}
{{- $_ := set $settings "BRUSIO_STORE_CREDENTIALS" .Values.store.credentials }}
{{- end }}
{{- with .Values.store.credentialsAddress }}
{{- $_ := set $settings "BRUSIO_STORE_CREDENTIALS_ADDRESS" . }}
{{- end }}
{{- if .Values.store.credentialsSecret }}
{{- $_ := set $settings "AWS_SHARED_CREDENTIALS_FILE" "/etc/brusio/identity/credentials" }}
{{- end }}
{{- if .Values.store.tokenAudience }}
{{- $_ := set $settings "AWS_WEB_IDENTITY_TOKEN_FILE" "/etc/brusio/identity/token" }}
{{- end }}
{{- range $name, $value := .Values.environment }}
{{- $_ := set $settings $name $value }}
{{- end }}
{{- toYaml $settings }}
{{- end }}

{{/* The settings of a component that keeps running, as YAML. */}}
{{- define "brusio.settings" -}}
{{- $root := first . }}
{{- $component := last . }}
{{- $services := keys (omit $root.Values.services "gateway") }}
{{- /* The readers of a variable, by the longest start of its name that is here. Any other variable goes to all. */}}
{{- $readers := dict
  "AWS_" (append $services "worker")
  "BRUSIO_AUDIT_" $services
  "BRUSIO_DASK_SCHEDULER" (list "simulation" "assessment" "scaler")
  "BRUSIO_EVENT_" $services
  "BRUSIO_MAP_" (list "gateway")
  "BRUSIO_MAX_MESSAGE_MB" (append $services "gateway")
  "BRUSIO_METRICS_LISTEN" (concat $services (list "gateway" "scaler"))
  "BRUSIO_NATS_" $services
  "BRUSIO_OIDC_" $services
  "BRUSIO_OIDC_ISSUER" (append $services "gateway")
  "BRUSIO_RATE_LIMIT" $services
  "BRUSIO_SERVER" (list "gateway")
  "BRUSIO_STORE" $services
  "BRUSIO_STORE_CREDENTIALS" (append $services "worker")
  "BRUSIO_WEBHOOK_" (list "registry")
  "DASK_" (list "simulation" "assessment" "scaler" "scheduler" "worker")
  "OTEL_" (concat $services (list "gateway" "scaler")) }}
{{- $own := dict }}
{{- range $name, $value := include "brusio.allSettings" $root | fromYaml }}
{{- $isRead := true }}
{{- range $start, $components := $readers }}
{{- if hasPrefix $start $name }}{{ $isRead = has $component $components }}{{ end }}
{{- end }}
{{- if $isRead }}{{ $_ := set $own $name $value }}{{ end }}
{{- end }}
{{- toYaml $own }}
{{- end }}

{{/* Of the root alone: "true" if a backup is scheduled. The chart cannot know how large an existing store is. */}}
{{- define "brusio.hasBackup" -}}
{{- $backup := .Values.backup | default dict }}
{{- if and $backup.schedule (or (not .Values.store.existingUrl) $backup.storage $backup.existingClaim) }}true{{ end }}
{{- end }}

{{/* Each of these is "true" or empty. A job reads its settings afresh on every run. */}}
{{- define "brusio.isJob" -}}
{{- if has (last .) (list "retention" "backup" "restore") }}true{{ end }}
{{- end }}

{{- define "brusio.isService" -}}
{{- if and (hasKey (first .).Values.services (last .)) (ne (last .) "gateway") }}true{{ end }}
{{- end }}

{{- define "brusio.usesStore" -}}
{{- if or (include "brusio.isService" .) (include "brusio.isJob" .) (eq (last .) "worker") }}true{{ end }}
{{- end }}

{{/* The keys of the Secret that a component is given, as a JSON list. */}}
{{- define "brusio.secretKeys" -}}
{{- $root := first . }}
{{- $component := last . }}
{{- $keys := list }}
{{- if or (include "brusio.isService" .) (include "brusio.isJob" .) (eq $component "nats") }}
{{- $keys = append $keys "BRUSIO_NATS_TOKEN" }}
{{- end }}
{{- if and (or (include "brusio.usesStore" .) (eq $component "minio")) (eq (include "brusio.credentials" $root) "keys") }}
{{- $keys = concat $keys (list "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY") }}
{{- end }}
{{- if hasKey $root.Values.services $component }}
{{- $keys = append $keys "BRUSIO_ROOT_KEY_SHA256" }}
{{- end }}
{{- toJson $keys }}
{{- end }}

{{/* Of the root alone: the data of the chart's own Secret, as YAML. */}}
{{- define "brusio.ownSecrets" -}}
{{- $names := dict "BRUSIO_ROOT_KEY_SHA256" "rootKeySha256" "BRUSIO_NATS_TOKEN" "natsToken" }}
{{- if eq (include "brusio.credentials" .) "keys" }}
{{- $names = merge $names (dict "AWS_ACCESS_KEY_ID" "accessKey" "AWS_SECRET_ACCESS_KEY" "secretKey") }}
{{- end }}
{{- $data := dict }}
{{- range $key, $name := $names }}
{{- $value := get $.Values.secrets $name | required (printf "give secrets.%s, or secrets.existingSecret" $name) }}
{{- $_ := set $data $key (b64enc $value) }}
{{- end }}
{{- toYaml $data }}
{{- end }}

{{/* Root, then a Secret's name: what the cluster has of it, as JSON. The cluster is asked once. */}}
{{- define "brusio.foundSecret" -}}
{{- $root := first . }}
{{- $memory := printf "found Secret %s" (last .) }}
{{- if not (hasKey $root $memory) }}
{{- $_ := set $root $memory (lookup "v1" "Secret" $root.Release.Namespace (last .)) }}
{{- end }}
{{- get $root $memory | default dict | toJson }}
{{- end }}

{{/* The checksum of all that a component reads besides its pod's own description. */}}
{{- define "brusio.checksum" -}}
{{- $root := first . }}
{{- $component := last . }}
{{- $read := dict "certificate" (include "brusio.certificateMark" .) }}
{{- $secrets := dict }}
{{- with $root.Values.secrets.existingSecret }}
{{- $secrets = (include "brusio.foundSecret" (list $root .) | fromJson).data | default dict }}
{{- else }}
{{- $secrets = include "brusio.ownSecrets" $root | fromYaml }}
{{- end }}
{{- range $key := include "brusio.secretKeys" . | fromJsonArray }}
{{- $_ := set $read $key (get $secrets $key) }}
{{- end }}
{{- if eq $component "nats" }}
{{- $_ := set $read "settings" (include "brusio.natsSettings" $root) }}
{{- else if ne $component "minio" }}
{{- $_ := set $read "settings" (include "brusio.settings" .) }}
{{- end }}
{{- /* A cloud reads a service account's annotations when a pod is made, and never again. */}}
{{- if include "brusio.usesStore" . }}
{{- $_ := set $read "account" (dig "annotations" dict ($root.Values.serviceAccount | default dict)) }}
{{- end }}
{{- toJson $read | sha256sum }}
{{- end }}

{{/* Of the root alone: the service account of the pods that use the store, or nothing for the namespace's default. */}}
{{- define "brusio.storeAccount" -}}
{{- $account := .Values.serviceAccount | default dict }}
{{- if and $account.existingName $account.annotations }}
{{- fail "give serviceAccount.existingName or serviceAccount.annotations, but not both" }}
{{- else if $account.existingName }}
{{- $account.existingName }}
{{- else if or $account.annotations (has (include "brusio.credentials" .) (list "web-identity" "container")) }}
{{- include "brusio.name" (list . "store") }}
{{- end }}
{{- end }}
