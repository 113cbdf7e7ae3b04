{{/* Root, a component, its command, and whether it mounts the backup's volume: the Job of a CronJob. */}}
{{- define "brusio.job" -}}
{{- $root := first . }}
{{- $own := list $root (index . 1) }}
{{- /* Each keeps a database of the store's keys in /tmp, which is far larger than a registry's. */}}
{{- $resources := deepCopy ($root.Values.services.registry.resources | default dict) }}
{{- $_ := unset ($resources.limits | default dict) "ephemeral-storage" }}
{{- $_ = unset ($resources.requests | default dict) "ephemeral-storage" }}
{{- $scratch := $root.Values.retention.scratch | default "4Gi" -}}
concurrencyPolicy: Forbid
jobTemplate:
  spec:
    backoffLimit: 2
    template:
      {{- include "brusio.pod" $own | nindent 6 }}
          {{- if last . }}
          - {name: backup, persistentVolumeClaim: {claimName: {{ include "brusio.backupClaim" $root }}}}
          {{- end }}
        restartPolicy: Never
        containers:
          - command: {{ index . 2 | toJson }}
            {{- include "brusio.container" (append $own "registry") | nindent 12 }}
              {{- if last . }}
              - {name: backup, mountPath: /backup}
              {{- end }}
            resources: {{ include "brusio.withScratch" (list $resources $scratch) }}
{{- end }}

{{- define "brusio.backupClaim" -}}
{{ .Values.backup.existingClaim | default (include "brusio.name" (list . "backup")) }}
{{- end }}

{{- with .Values.retention }}
{{- if .schedule }}
---
apiVersion: batch/v1
kind: CronJob
{{ include "brusio.metadata" (list $ "retention") }}
spec:
  schedule: {{ .schedule | quote }}
  {{- $command := list "brusio" "upkeep" "retain" "--days" (toString (int .days)) "--live-days" (toString (int .liveDays)) }}
  {{- include "brusio.job" (list $ "retention" $command false) | nindent 2 }}
{{- end }}
{{- end }}

{{- if include "brusio.hasBackup" . }}
{{- with .Values.backup }}
{{- /* Kubernetes keeps only a CronJob's own runs apart. The lock also holds off one started by hand, and a restore. */}}
{{- $locked := list "flock" "--verbose" "--nonblock" "--no-fork" "/backup/lock" "brusio" "upkeep" }}
---
apiVersion: batch/v1
kind: CronJob
{{ include "brusio.metadata" (list $ "backup") }}
spec:
  schedule: {{ .schedule | quote }}
  {{- include "brusio.job" (list $ "backup" (concat $locked (list "backup" "/backup/brusio")) true) | nindent 2 }}
---
# It never runs by itself. It is there for `kubectl create job --from`.
apiVersion: batch/v1
kind: CronJob
{{ include "brusio.metadata" (list $ "restore") }}
spec:
  suspend: true
  schedule: "@yearly"
  {{- include "brusio.job" (list $ "restore" (concat $locked (list "restore" "/backup/brusio")) true) | nindent 2 }}
{{- if not .existingClaim }}
{{- $name := include "brusio.backupClaim" $ }}
{{- $found := lookup "v1" "PersistentVolumeClaim" $.Release.Namespace $name | default dict }}
---
apiVersion: v1
kind: PersistentVolumeClaim
{{ include "brusio.metadata" (list $ "backup") }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- /* A claim can neither shrink nor change its class, so one that is there keeps both unless they are given. */}}
  {{- $size := .storage | default (dig "spec" "resources" "requests" "storage" $.Values.store.storage $found) }}
  resources: {requests: {storage: {{ $size | quote }}}}
  {{- with .storageClass | default (dig "spec" "storageClassName" $.Values.store.storageClass $found) }}
  storageClassName: {{ . | quote }}
  {{- end }}
{{- if ne (dig "status" "phase" "" $found) "Bound" }}
{{- $pod := include "brusio.firstUse" $ }}
---
# Most clusters make a volume only when a pod first uses it, and `helm --wait` would otherwise wait for the first backup.
# A Job cannot be changed, so its name follows its content.
apiVersion: batch/v1
kind: Job
{{ include "brusio.metadata" (list $ (printf "backup-volume-%s" (sha256sum $pod | trunc 8))) }}
spec:
  template: {{- $pod | nindent 4 }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* Of the root: a pod that only mounts the backup's volume, and checks that it can be written to. */}}
{{- define "brusio.firstUse" -}}
spec:
  automountServiceAccountToken: false
  imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
  {{- include "brusio.podSecurity" . | nindent 2 }}
  restartPolicy: Never
  volumes: [{name: backup, persistentVolumeClaim: {claimName: {{ include "brusio.backupClaim" . }}}}]
  containers:
    - name: registry
      {{- include "brusio.image" (list . "registry") | nindent 6 }}
      command: [touch, /backup/lock]
      {{- include "brusio.containerSecurity" . | nindent 6 }}
      resources: {requests: {cpu: 10m, memory: 32Mi}, limits: {memory: 32Mi}}
      volumeMounts: [{name: backup, mountPath: /backup}]
{{- end }}
