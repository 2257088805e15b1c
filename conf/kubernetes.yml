# One NDS server in Kubernetes. See docs/deploy.md#kubernetes.
#
#   kubectl create secret generic nds --from-literal=nds.conf="requirepass $(openssl rand -hex 16)"
#   kubectl apply -f conf/kubernetes.yml
#
# Clients connect to nds-0.nds:6379.

apiVersion: v1
kind: Service
metadata:
  name: nds
spec:
  clusterIP: None
  # On a full disk the pod is not ready, and clients must still reach it to read and to delete.
  publishNotReadyAddresses: true
  selector:
    app: nds
  ports:
    - name: redis
      port: 6379
    - name: metrics
      port: 9379
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nds
spec:
  serviceName: nds
  # Further pods would be separate servers, each with data of its own.
  replicas: 1
  selector:
    matchLabels:
      app: nds
  template:
    metadata:
      labels:
        app: nds
    spec:
      # A stop flushes first. Whatever is unflushed after this time is lost.
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: nds
          # The name under which your cluster finds the image that you built.
          image: nds:0.2.0
          ports:
            - name: redis
              containerPort: 6379
            - name: metrics
              containerPort: 9379
          # maxmemory and the limits on requests follow from the memory limit.
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 1Gi
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          # No port is open while a preload-file is loaded, which may take an hour here.
          startupProbe:
            httpGet:
              path: /live
              port: metrics
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 1800
          # Never /health: a restart frees no disk space, and would lose unflushed writes.
          livenessProbe:
            httpGet:
              path: /live
              port: metrics
            periodSeconds: 30
            timeoutSeconds: 5
            failureThreshold: 10
          readinessProbe:
            httpGet:
              path: /health
              port: metrics
            periodSeconds: 5
            timeoutSeconds: 5
          volumeMounts:
            - name: data
              mountPath: /data
            - name: configuration
              mountPath: /etc/nds
              readOnly: true
            # Recovery after a power loss needs this.
            - name: temporary
              mountPath: /tmp
      volumes:
        - name: temporary
          emptyDir: {}
        - name: configuration
          secret:
            secretName: nds
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 20Gi
