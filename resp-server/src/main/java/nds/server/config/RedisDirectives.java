package nds.server.config;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import nds.server.config.Setting.Trait;

/**
 * The directives of Redis 7.0 that NDS does not act on. They keep Redis's types and defaults, so
 * that existing files and the tools that call CONFIG work.
 */
final class RedisDirectives {
  /**
   * Each row has the names, the type, the default and any {@link Trait}s. A type is one of those in
   * {@link #typeNamed}. A directive is UNSUPPORTED if ignoring it would weaken safety or mislead.
   */
  private static final String TABLE =
      """
      acl-pubsub-default                   allchannels|resetchannels resetchannels
      aclfile                              text           ''         IMMUTABLE UNSUPPORTED
      acllog-max-len                       0..long        128
      active-defrag-cycle-max              1..99          25
      active-defrag-cycle-min              1..99          1
      active-defrag-ignore-bytes           bytes:1        104857600
      active-defrag-max-scan-fields        1..long        1000
      active-defrag-threshold-lower        0..1000        10
      active-defrag-threshold-upper        0..1000        100
      active-expire-effort                 1..10          1
      activedefrag                         yes-no         no
      activerehashing                      yes-no         yes
      always-show-logo                     yes-no         no         IMMUTABLE
      aof-disable-auto-gc                  yes-no         no
      aof-load-truncated                   yes-no         yes
      aof-rewrite-incremental-fsync        yes-no         yes
      aof-timestamp-enabled                yes-no         no
      aof-use-rdb-preamble                 yes-no         yes
      aof_rewrite_cpulist                  text           ''         IMMUTABLE
      appenddirname                        text           appendonlydir IMMUTABLE
      appendfilename                       text           appendonly.aof IMMUTABLE
      auto-aof-rewrite-min-size            bytes:0        67108864
      auto-aof-rewrite-percentage          0..int         100
      bgsave_cpulist                       text           ''         IMMUTABLE
      bind-source-addr                     text           ''
      bio_cpulist                          text           ''         IMMUTABLE
      busy-reply-threshold,lua-time-limit  0..long        5000
      cluster-allow-pubsubshard-when-down  yes-no         yes
      cluster-allow-reads-when-down        yes-no         no
      cluster-allow-replica-migration      yes-no         yes
      cluster-announce-bus-port            0..65535       0
      cluster-announce-hostname            text           ''
      cluster-announce-ip                  text           ''
      cluster-announce-port                0..65535       0
      cluster-announce-tls-port            0..65535       0
      cluster-config-file                  text           nodes.conf IMMUTABLE
      cluster-enabled                      yes-no         no         IMMUTABLE UNSUPPORTED
      cluster-link-sendbuf-limit           bytes:0        0
      cluster-migration-barrier            0..int         1
      cluster-node-timeout                 0..long        15000
      cluster-port                         0..65535       0          IMMUTABLE
      cluster-preferred-endpoint-type      ip|hostname|unknown-endpoint ip
      cluster-replica-no-failover,cluster-slave-no-failover yes-no         no
      cluster-replica-validity-factor,cluster-slave-validity-factor 0..int         10
      cluster-require-full-coverage        yes-no         yes
      crash-log-enabled                    yes-no         yes
      crash-memcheck-enabled               yes-no         yes
      dbfilename                           DB_FILE_NAME   dump.rdb   PROTECTED
      disable-thp                          yes-no         yes        IMMUTABLE
      dynamic-hz                           yes-no         yes
      enable-debug-command                 no|yes|local   no         IMMUTABLE
      enable-module-command                no|yes|local   no         IMMUTABLE
      hash-max-listpack-entries,hash-max-ziplist-entries 0..long        512
      hash-max-listpack-value,hash-max-ziplist-value bytes:0        64
      hz                                   HERTZ          10
      ignore-warnings                      text           ''
      io-threads                           1..128         1          IMMUTABLE
      io-threads-do-reads                  yes-no         no         IMMUTABLE
      jemalloc-bg-thread                   yes-no         yes
      key-load-delay                       -2147483648..int 0          HIDDEN
      lazyfree-lazy-eviction               yes-no         no
      lazyfree-lazy-expire                 yes-no         no
      lazyfree-lazy-server-del             yes-no         no
      lazyfree-lazy-user-del               yes-no         no
      lazyfree-lazy-user-flush             yes-no         no
      lfu-decay-time                       0..int         1
      lfu-log-factor                       0..int         10
      list-compress-depth                  0..int         0
      list-max-listpack-size,list-max-ziplist-size -2147483648..int -2
      loading-process-events-interval-bytes 1024..int      2097152    HIDDEN
      masterauth                           text           ''
      masteruser                           text           ''
      maxmemory-eviction-tenacity          0..100         10
      min-replicas-max-lag,min-slaves-max-lag 0..int         10
      min-replicas-to-write,min-slaves-to-write 0..int         0          UNSUPPORTED
      no-appendfsync-on-rewrite            yes-no         no
      oom-score-adj                        OOM_MODE       no
      oom-score-adj-values                 OOM_SCORES     '0 200 800'
      proc-title-template                  text           '{title} {listen-addr} {server-mode}'
      propagation-error-behavior           ignore|panic|panic-on-replicas ignore
      rdb-del-sync-files                   yes-no         no
      rdb-key-save-delay                   -2147483648..int 0          HIDDEN
      rdb-save-incremental-fsync           yes-no         yes
      rdbchecksum                          yes-no         yes        IMMUTABLE
      rdbcompression                       yes-no         yes
      repl-backlog-size                    bytes:1        1048576
      repl-backlog-ttl                     0..long        3600
      repl-disable-tcp-nodelay             yes-no         no
      repl-diskless-load                   disabled|on-empty-db|swapdb disabled
      repl-diskless-sync                   yes-no         yes
      repl-diskless-sync-delay             0..int         5
      repl-diskless-sync-max-replicas      0..int         0
      repl-ping-replica-period,repl-ping-slave-period 1..int         10
      repl-timeout                         1..int         60
      replica-announce-ip,slave-announce-ip text           ''
      replica-announce-port,slave-announce-port 0..65535       0
      replica-announced                    yes-no         yes
      replica-ignore-disk-write-errors     yes-no         no
      replica-ignore-maxmemory,slave-ignore-maxmemory yes-no         yes
      replica-lazy-flush,slave-lazy-flush  yes-no         no
      replica-priority,slave-priority      0..int         100
      replica-read-only,slave-read-only    yes-no         yes
      replica-serve-stale-data,slave-serve-stale-data yes-no         yes
      replicaof,slaveof                    PRIMARY_ADDRESS ''         IMMUTABLE UNSUPPORTED
      requirepass                          text           ''         UNSUPPORTED
      sanitize-dump-payload                no|yes|clients no
      server_cpulist                       text           ''         IMMUTABLE
      set-max-intset-entries               0..long        512
      set-proc-title                       yes-no         yes        IMMUTABLE
      shutdown-on-sigint                   SHUTDOWN_OPTIONS default
      shutdown-on-sigterm                  SHUTDOWN_OPTIONS default
      shutdown-timeout                     0..int         10
      socket-mark-id                       0..4294967295  0          IMMUTABLE
      stop-writes-on-bgsave-error          yes-no         yes
      stream-node-max-bytes                bytes:0        4096
      syslog-enabled                       yes-no         no         IMMUTABLE
      syslog-facility user|local0|local1|local2|local3|local4|local5|local6|local7 local0 IMMUTABLE
      syslog-ident                         text           redis      IMMUTABLE
      tls-auth-clients                     no|yes|optional yes
      tls-ca-cert-dir                      text           ''
      tls-ca-cert-file                     text           ''
      tls-cert-file                        text           ''
      tls-ciphers                          text           ''
      tls-ciphersuites                     text           ''
      tls-client-cert-file                 text           ''
      tls-client-key-file                  text           ''
      tls-client-key-file-pass             text           ''
      tls-cluster                          yes-no         no
      tls-dh-params-file                   text           ''
      tls-key-file                         text           ''
      tls-key-file-pass                    text           ''
      tls-port                             0..65535       0          UNSUPPORTED
      tls-prefer-server-ciphers            yes-no         no
      tls-protocols                        text           ''
      tls-replication                      yes-no         no
      tls-session-cache-size               0..int         20480
      tls-session-cache-timeout            0..int         300
      tls-session-caching                  yes-no         yes
      unixsocket                           text           ''         IMMUTABLE UNSUPPORTED
      unixsocketperm                       FILE_MODE      0          IMMUTABLE
      use-exit-on-panic                    yes-no         no         HIDDEN
      watchdog-period                      0..int         0          HIDDEN
      zset-max-listpack-entries,zset-max-ziplist-entries 0..long        128
      zset-max-listpack-value,zset-max-ziplist-value bytes:0        64
      """;

  private static final String BYTES_AT_LEAST = "bytes:";

  private RedisDirectives() {}

  /** Returns the declared settings, followed by each row whose name is not among them. */
  static List<Setting<?>> addedTo(List<Setting<?>> declared) {
    List<String> taken = new ArrayList<>();
    for (Setting<?> setting : declared) {
      taken.addAll(setting.names());
    }
    List<Setting<?>> all = new ArrayList<>(declared);
    for (String row : TABLE.split("\n")) {
      List<String> cells = ConfigText.words(row);
      if (!taken.contains(cells.get(0).split(",")[0])) {
        Set<Trait> traits = EnumSet.of(Trait.NO_EFFECT);
        for (String trait : cells.subList(3, cells.size())) {
          traits.add(Trait.valueOf(trait));
        }
        all.add(
            new Setting<>(all.size(), cells.get(0), typeNamed(cells.get(1)), cells.get(2), traits));
      }
    }
    return List.copyOf(all);
  }

  private static ValueType<?> typeNamed(String name) {
    if (name.contains("|")) {
      return ValueTypes.oneOf(name.split("\\|"));
    }
    if (name.startsWith(BYTES_AT_LEAST)) {
      return ValueTypes.memory(bound(name.substring(BYTES_AT_LEAST.length())));
    }
    int dots = name.indexOf("..");
    if (dots > 0) {
      return ValueTypes.longInteger(
          bound(name.substring(0, dots)), bound(name.substring(dots + 2)));
    }
    return switch (name) {
      case "yes-no" -> ValueTypes.YES_NO;
      case "text" -> ValueTypes.TEXT;
      default -> RareTypes.valueOf(name);
    };
  }

  private static long bound(String text) {
    return switch (text) {
      case "int" -> Integer.MAX_VALUE;
      case "long" -> Long.MAX_VALUE;
      default -> Long.parseLong(text);
    };
  }
}
