# Prometheus alert rules for the metrics on metrics-port. List this file under rule_files.
# NdsDown expects the scrape job to be named "nds". See docs/monitoring.md.
groups:
  - name: nds
    rules:
      - alert: NdsDown
        expr: up{job="nds"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      - alert: NdsUnhealthy
        expr: nds_healthy == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses reads or writes"
          description: GET /health on the metrics port names the cause.

      # One rule for each condition. INFO nds gives the cause of an active condition.
      - alert: NdsUnresponsive
        expr: nds_condition{condition="unresponsive"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The command thread of {{ $labels.instance }} does not answer"
          description: Look for a hanging disk, or a very long command in SLOWLOG.

      - alert: NdsBusyScript
        expr: nds_condition{condition="busy_script"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A script keeps {{ $labels.instance }} busy"
          description: End it with SCRIPT KILL or FUNCTION KILL.

      - alert: NdsFlushFailing
        expr: nds_condition{condition="flush_failing"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Flushes fail on {{ $labels.instance }}, so all writes are refused"
          description: Unflushed writes are only in memory. Repair the disk or free space, and do not kill the server.

      - alert: NdsDiskDamaged
        expr: nds_condition{condition="disk_damaged"} == 1
        labels: {severity: critical}
        annotations:
          summary: "A data file of {{ $labels.instance }} is damaged"
          description: Some keys cannot be read, and no snapshot can be taken. Restore a snapshot or a backup.

      - alert: NdsDiskFull
        # Near the limit, writes are refused intermittently, while compactions use extra space.
        expr: max_over_time(nds_condition{condition="disk_full"}[5m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses writes that add data"
          description: Delete keys, drop snapshots or free other space.

      - alert: NdsMaxDisk
        expr: max_over_time(nds_condition{condition="max_disk"}[5m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has reached nds-maxdisk, and refuses writes that add data"
          description: Delete keys, raise nds-maxdisk, or choose a policy that can evict them.

      - alert: NdsIoErrors
        # Errors occur only when a command needs the disk.
        expr: max_over_time(nds_condition{condition="io_errors"}[5m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "Commands on {{ $labels.instance }} fail with I/O errors"
          description: Check the disk. The server's log has each error.

      - alert: NdsSaveStopsWrites
        expr: nds_condition{condition="save_stops_writes"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot save its RDB file, so writes are refused"
          description: The server's log says why the save failed.

      - alert: NdsTooFewReplicas
        expr: nds_condition{condition="too_few_replicas"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has too few good replicas, so writes are refused"
          description: Bring a replica back, or lower min-replicas-to-write.

      - alert: NdsMasterDown
        expr: nds_condition{condition="master_down"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The replica {{ $labels.instance }} has no link to its master, so reads are refused"
          description: Restore the link, or set replica-serve-stale-data to yes.

      - alert: NdsClusterDown
        expr: nds_condition{condition="cluster_down"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} answers CLUSTERDOWN"
          description: INFO nds has the cause. See docs/cluster.md.

      - alert: NdsDraining
        expr: nds_condition{condition="draining"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is still draining, so reads and writes are refused"
          description: Repeat DRAIN until it answers DRAINED, or send DRAIN CANCEL.

      - alert: NdsMaxClients
        expr: nds_condition{condition="max_clients"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses new connections"
          description: Close connections, or raise maxclients.

      - alert: NdsReplicationHalted
        # The join adds the labels "command" and "key", if a command is the cause.
        expr: |
          nds_replication_halted
            * on (job, instance) group_left (condition)
          (nds_condition{condition="replication_halted"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped replicating{{ with $labels.command }} at '{{ . }}'{{ end }}{{ with $labels.key }} on the key '{{ . }}'{{ end }}"
          description: INFO replication gives the cause. See docs/replication.md.

      - alert: NdsEtcdFailing
        expr: nds_condition{condition="etcd_failing"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot keep its lease in etcd, so its shard cannot fail over"
          description: INFO nds has the cause. See docs/cluster.md.

      - alert: NdsReplicationDiverged
        # Remove this rule if clients are meant to write to your replicas.
        expr: nds_condition{condition="replication_diverged"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The data of {{ $labels.instance }} may differ from its master's"
          description: Only a full sync makes them equal again. See docs/replication.md.

      - alert: NdsArchiveGap
        expr: nds_condition{condition="archive_gap"} == 1
        labels: {severity: critical}
        annotations:
          summary: "The writes of {{ $labels.instance }} cannot be restored from its archive"
          description: INFO nds gives the cause. The gap closes once a new base has been uploaded.

      - alert: NdsArchiveFailing
        expr: nds_condition{condition="archive_failing"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use its archive"
          description: INFO nds gives the cause. The log waits on disk, up to nds-archive-spool-size.

      - alert: NdsSnapshotFailed
        expr: nds_condition{condition="snapshot_failed"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last snapshot of {{ $labels.instance }} failed"
          description: The server's log says why.

      - alert: NdsSaveFailed
        expr: nds_condition{condition="save_failed"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last RDB save of {{ $labels.instance }} failed"
          description: The server's log says why.

      - alert: NdsBgsavetoFailed
        expr: nds_condition{condition="bgsaveto_failed"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last BGSAVETO of {{ $labels.instance }} failed"
          description: The server's log says why.

      - alert: NdsAofRewriteFailed
        expr: nds_condition{condition="aof_rewrite_failed"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last BGREWRITEAOF of {{ $labels.instance }} failed"
          description: The server's log says why.

      # Trends and limits.
      - alert: NdsWritesNotDurable
        # Raise this if your save points let a write wait longer than the default second.
        expr: nds_unflushed_age_seconds > 60
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "A crash of {{ $labels.instance }} would lose {{ $value | humanizeDuration }} of writes"

      - alert: NdsWritersStall
        expr: rate(nds_write_stall_duration_seconds_sum[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Writers on {{ $labels.instance }} wait for flushes"
          description: The disk cannot keep up with the writes.

      - alert: NdsSlowFlushes
        expr: histogram_quantile(0.9, rate(nds_flush_duration_seconds_bucket[10m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Flushes on {{ $labels.instance }} take {{ $value | humanizeDuration }}"

      - alert: NdsSlowColdReads
        expr: histogram_quantile(0.99, rate(nds_cold_read_duration_seconds_bucket[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One cold read in 100 on {{ $labels.instance }} takes {{ $value | humanizeDuration }}"

      - alert: NdsLowHitRate
        expr: |
          rate(nds_cache_hits_total[10m])
            / (rate(nds_cache_hits_total[10m]) + rate(nds_cache_misses_total[10m])) < 0.8
          and rate(nds_cache_misses_total[10m]) > 100
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "Memory answers {{ $value | humanizePercentage }} of look-ups on {{ $labels.instance }}"
          description: NDS ADVISE shows what more memory would gain.

      - alert: NdsDiskAlmostFull
        expr: nds_disk_free_bytes / nds_disk_size_bytes < 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the disk of {{ $labels.instance }} is free"
          description: On a full disk flushes fail and writes are refused.

      - alert: NdsDiskFillsUp
        expr: predict_linear(nds_disk_free_bytes[6h], 24 * 3600) < 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "At this rate the disk of {{ $labels.instance }} is full within a day"

      - alert: NdsMemoryOverBound
        expr: process_resident_memory_bytes > nds_memory_limit_bytes + 192 * 1024 * 1024
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses more than maxmemory + 192 MB"

      - alert: NdsTooManyClients
        expr: nds_connected_clients / nds_max_clients > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is at {{ $value | humanizePercentage }} of maxclients"

      - alert: NdsMasterLinkDown
        expr: nds_master_link_up == 0 and nds_master_sync_in_progress == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The replica {{ $labels.instance }} has lost its master"

      - alert: NdsReplicaLags
        expr: nds_replica_lag_seconds > 30 or nds_replica_lag_bytes > 256 * 1024 * 1024
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.replica }} lags behind {{ $labels.instance }}"

      - alert: NdsSnapshotOverdue
        expr: |
          time() - nds_last_snapshot_timestamp_seconds > 2 * nds_snapshot_interval_seconds
          and nds_snapshot_interval_seconds > 0
          and nds_uptime_seconds > nds_snapshot_interval_seconds
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has missed a scheduled snapshot"

      - alert: NdsArchiveLags
        # After a start, the lag grows until the first base has been uploaded.
        expr: nds_archive_lag_seconds > 6 * nds_archive_max_lag_seconds
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The archive of {{ $labels.instance }} lacks the last {{ $value | humanizeDuration }}"

      - alert: NdsArchiveSpoolFillsUp
        expr: nds_archive_spool_bytes / nds_archive_spool_limit_bytes > 0.75
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The archive's spool on {{ $labels.instance }} is {{ $value | humanizePercentage }} full"
          description: Raise nds-archive-spool-size with CONFIG SET, or the archive will have a gap.

      - alert: NdsArchiveBaseOverdue
        expr: |
          time() - nds_archive_last_base_timestamp_seconds > 2 * nds_archive_interval_seconds
          and nds_archive_interval_seconds > 0
          and nds_archive_last_base_timestamp_seconds > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The archive of {{ $labels.instance }} has missed a scheduled base"
