{{/*
The chart keeps its authority's key, so it can issue a certificate with other names that every running pod trusts.

If it finds a certificate but no such key, it makes a second authority and adds that to ca.crt. A pod reads ca.crt only
when it starts, so the certificate is replaced only by an upgrade that finds every pod started since. Until then the
gateway, which no pod calls, has a certificate of its own.
*/}}

{{/* Of the root: tls.extraNames, in a form that does not depend on their order. */}}
{{- define "brusio.extraNames" -}}
{{ .Values.tls.extraNames | default list | uniq | sortAlpha | join "," }}
{{- end }}

{{/* Root, then a Secret from the cluster: "true" if its certificate has the names that are wanted. */}}
{{- define "brusio.hasNames" -}}
{{- $root := first . }}
{{- $secret := last . }}
{{- $annotations := $secret.metadata.annotations | default dict }}
{{- if hasKey $annotations "brusio/extra-names" }}
{{- if eq (get $annotations "brusio/extra-names") (include "brusio.extraNames" $root) }}true{{ end }}
{{- else }}
{{- /* Helm cannot parse a certificate, but each name stands in its bytes as it is, after its length. */}}
{{- $bytes := regexReplaceAll "-----[A-Z ]+-----|\\s" (get $secret.data "tls.crt" | b64dec) "" | b64dec }}
{{- $hasAll := true }}
{{- range $name := $root.Values.tls.extraNames }}
{{- if not (contains (printf "%c%s" (len $name) $name) $bytes) }}{{ $hasAll = false }}{{ end }}
{{- end }}
{{- if $hasAll }}true{{ end }}
{{- end }}
{{- end }}

{{/* Root, then the mark of an authority: "true" if every pod of the release that is still running trusts it. */}}
{{- define "brusio.allPodsTrust" -}}
{{- $root := first . }}
{{- $mark := last . }}
{{- $all := true }}
{{- range $pod := (lookup "v1" "Pod" $root.Release.Namespace "").items }}
{{- $isBrusio := eq (dig "metadata" "labels" "app.kubernetes.io/name" "" $pod) "brusio" }}
{{- $isOurs := and $isBrusio (eq (dig "metadata" "labels" "app.kubernetes.io/instance" "" $pod) $root.Release.Name) }}
{{- $hasEnded := has (dig "status" "phase" "" $pod) (list "Succeeded" "Failed") }}
{{- if and $isOurs (not $hasEnded) (ne (dig "metadata" "annotations" "brusio/authority" "" $pod) $mark) }}
{{- $all = false }}
{{- end }}
{{- end }}
{{- if $all }}true{{ end }}
{{- end }}

{{/*
Of the root: what this revision does with the chart's certificate, as JSON.

  step         "issue" a new one, "keep" the one that is there, or "wait" until every pod trusts the authority
  authority    the revision that made the authority
  certificate  the revision that issued the certificate, and its extra names
  gateway      the same of the gateway's own, while the step is "wait"

Checksums are of these marks and not of the keys, which are random each time that the chart is rendered with no cluster.
*/}}
{{- define "brusio.tlsPlan" -}}
{{- if not (hasKey . "tlsPlan") }}
{{- $authority := include "brusio.foundSecret" (list . (include "brusio.name" (list . "authority"))) | fromJson }}
{{- $secret := include "brusio.foundSecret" (list . (include "brusio.tlsSecret" .)) | fromJson }}
{{- $now := toString .Release.Revision }}
{{- $fresh := printf "%s %s" $now (include "brusio.extraNames" .) | trim }}
{{- $plan := dict "authority" (dig "metadata" "annotations" "brusio/made" $now $authority) "certificate" $fresh "step" "issue" }}
{{- if $secret }}
{{- $isListed := and $authority (contains (get $authority.data "tls.crt" | b64dec) (get $secret.data "ca.crt" | b64dec)) }}
{{- if include "brusio.hasNames" (list . $secret) }}
{{- $_ := set $plan "step" "keep" }}
{{- else if not (and $isListed (include "brusio.allPodsTrust" (list . $plan.authority))) }}
{{- $_ := set $plan "step" "wait" }}
{{- end }}
{{- end }}
{{- if ne $plan.step "issue" }}
{{- $_ := set $plan "certificate" (dig "metadata" "annotations" "brusio/made" "0" $secret) }}
{{- end }}
{{- if eq $plan.step "wait" }}
{{- $own := include "brusio.foundSecret" (list . (include "brusio.name" (list . "gateway-tls"))) | fromJson }}
{{- $isGood := and $authority $own (include "brusio.hasNames" (list . $own)) }}
{{- $_ := set $plan "keepsGateway" (not (empty $isGood)) }}
{{- $_ = set $plan "gateway" (ternary (dig "metadata" "annotations" "brusio/made" "" $own) $fresh $plan.keepsGateway) }}
{{- end }}
{{- $_ := set . "tlsPlan" $plan }}
{{- end }}
{{- toJson .tlsPlan }}
{{- end }}

{{/* Root, then a component: "true" if that is the gateway, and it has a certificate of its own. */}}
{{- define "brusio.hasOwnCertificate" -}}
{{- if and (eq (last .) "gateway") (not (first .).Values.tls.existingSecret) }}
{{- if eq (include "brusio.tlsPlan" (first .) | fromJson).step "wait" }}true{{ end }}
{{- end }}
{{- end }}

{{/* Root, then a component: a text that changes when its certificate does, or the authorities that it trusts. */}}
{{- define "brusio.certificateMark" -}}
{{- $root := first . }}
{{- if $root.Values.tls.existingSecret }}
{{- $secret := include "brusio.foundSecret" (list $root $root.Values.tls.existingSecret) | fromJson }}
{{- pick ($secret.data | default dict) "tls.crt" "ca.crt" | toJson }}
{{- else }}
{{- $plan := include "brusio.tlsPlan" $root | fromJson }}
{{- $plan.authority }} {{ if include "brusio.hasOwnCertificate" . }}{{ $plan.gateway }}{{ else }}{{ $plan.certificate }}{{ end }}
{{- end }}
{{- end }}

{{/* Root, then an authority: the lines of a Secret's data for a new certificate and its key. */}}
{{- define "brusio.newCertificate" -}}
{{- $root := first . }}
{{- $names := concat (list "localhost") ($root.Values.tls.extraNames | default list) }}
{{- range $component := concat (keys $root.Values.services | sortAlpha) (list "minio" "scheduler" "nats-0" "nats-1" "nats-2") }}
{{- $name := include "brusio.name" (list $root $component) }}
{{- if hasPrefix "nats" $component }}{{ $name = printf "%s.%s" $name (include "brusio.name" (list $root "nats")) }}{{ end }}
{{- $names = concat $names (list $name (printf "%s.%s.svc" $name $root.Release.Namespace)) }}
{{- end }}
{{- $certificate := genSignedCert "Brusio's services" (list "127.0.0.1") $names 3650 (last .) -}}
tls.crt: {{ $certificate.Cert | b64enc }}
tls.key: {{ $certificate.Key | b64enc }}
{{- end }}
