# Add it to an overlay's components, and the registry sends e-mail.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - network.yaml

patches:
  - path: settings.yaml
