apiVersion: v2
name: brusio
description: Seismic assessment of buildings from their ambient vibration
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
