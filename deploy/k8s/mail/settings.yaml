apiVersion: apps/v1
kind: Deployment
metadata:
  name: registry
spec:
  template:
    spec:
      containers:
        - name: shuka
          env:
            - name: SHUKA_SMTP_URL
              valueFrom: {secretKeyRef: {name: mail, key: url}}
            - name: SHUKA_MAIL_FROM
              valueFrom: {secretKeyRef: {name: mail, key: from}}
            - name: SHUKA_PORTAL_URL
              valueFrom: {secretKeyRef: {name: mail, key: portal}}
