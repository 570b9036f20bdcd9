apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mail
spec:
  podSelector: {matchLabels: {app.kubernetes.io/name: registry}}
  policyTypes: [Egress]
  egress:
    # Narrow it to your mail server, with `to`.
    - ports: [{port: 25}, {port: 465}, {port: 587}]
