{{- $private := list "--no-dashboard" "--dashboard-address" "127.0.0.1:0" "--protocol" "tls" }}
{{- $private = concat $private (list "--tls-ca-file" "/etc/brusio/tls/ca.crt" "--tls-cert" "/etc/brusio/tls/tls.crt" "--tls-key" "/etc/brusio/tls/tls.key") }}
{{- $scheduler := list . "scheduler" }}
{{- $worker := list . "worker" }}
{{- $scaler := list . "scaler" }}
{{- /* Left to itself, a worker takes its pod's memory divided by the node's cores. To Dask, 1.0 is all that there is. */}}
{{- $memory := dig "limits" "memory" "1.0" (.Values.dask.workerResources | default dict) | toString }}
apiVersion: apps/v1
kind: Deployment
{{ include "brusio.metadata" $scheduler }}
spec:
  replicas: 1
  # Two schedulers at once would split the workers. Finished runs are in the store, so none is lost with it.
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "brusio.selector" $scheduler | nindent 6 }}
  template:
    {{- include "brusio.pod" $scheduler | nindent 4 }}
      containers:
        - command: {{ concat (list "dask" "scheduler" "--host" "0.0.0.0" "--port" "8786") $private | toJson }}
          {{- include "brusio.container" (append $scheduler "engine") | nindent 10 }}
          resources: {{ toJson .Values.dask.schedulerResources }}
          ports: [{containerPort: 8786}]
          readinessProbe: {tcpSocket: {port: 8786}, periodSeconds: 5}
          livenessProbe: {tcpSocket: {port: 8786}, initialDelaySeconds: 60, periodSeconds: 20}
---
{{ include "brusio.service" (list . "scheduler" (dict "dask" 8786)) }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "brusio.metadata" $worker }}
spec:
  # The scaler sets the replicas. A worker's nanny restarts it, and it ends when it loses its scheduler, so it has no probe.
  selector:
    matchLabels: {{- include "brusio.selector" $worker | nindent 6 }}
  template:
    {{- include "brusio.pod" $worker | nindent 4 }}
      containers:
        - command: {{ concat (list "dask" "worker" (printf "tls://%s:8786" (include "brusio.name" $scheduler)) "--nthreads" "1" "--memory-limit" $memory "--death-timeout" "120") $private | toJson }}
          {{- include "brusio.container" (append $worker "engine") | nindent 10 }}
          resources: {{ toJson .Values.dask.workerResources }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "brusio.metadata" $scaler }}
spec:
  replicas: 1
  selector:
    matchLabels: {{- include "brusio.selector" $scaler | nindent 6 }}
  template:
    {{- include "brusio.pod" $scaler | nindent 4 }}
      serviceAccountName: {{ include "brusio.name" $scaler }}
      containers:
        - command:
            [brusio, upkeep, scale-workers, {{ include "brusio.name" $worker }}, --namespace, {{ .Release.Namespace | quote }},
             --most, {{ .Values.dask.maxWorkers | quote }}, --quiet-s, {{ .Values.dask.quietSeconds | quote }}]
          {{- include "brusio.container" (append $scaler "scaler") | nindent 10 }}
          resources: {requests: {cpu: 20m, memory: 256Mi}, limits: {memory: 512Mi}}
          livenessProbe: {httpGet: {path: /metrics, port: 9464}, initialDelaySeconds: 60, periodSeconds: 20, timeoutSeconds: 10}
---
apiVersion: v1
kind: ServiceAccount
{{ include "brusio.metadata" $scaler }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "brusio.metadata" $scaler }}
rules:
  - {apiGroups: [apps], resources: [deployments/scale], resourceNames: [{{ include "brusio.name" $worker }}], verbs: [get, patch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
{{ include "brusio.metadata" $scaler }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ include "brusio.name" $scaler }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "brusio.name" $scaler }}, namespace: {{ .Release.Namespace | quote }}}
