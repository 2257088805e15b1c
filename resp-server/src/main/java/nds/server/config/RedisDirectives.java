package nds.server.config;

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
      aof-rewrite-incremental-fsync        yes-no         yes
      aof-timestamp-enabled                yes-no         no
      aof-use-rdb-preamble                 yes-no         yes
      aof_rewrite_cpulist                  text           ''         IMMUTABLE
      auto-aof-rewrite-min-size            bytes:0        67108864
      auto-aof-rewrite-percentage          0..int         100
      bgsave_cpulist                       text           ''         IMMUTABLE
      bio_cpulist                          text           ''         IMMUTABLE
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
      maxmemory-eviction-tenacity          0..100         10
      no-appendfsync-on-rewrite            yes-no         no
      oom-score-adj                        OOM_MODE       no
      oom-score-adj-values                 OOM_SCORES     '0 200 800'
      proc-title-template                  text           '{title} {listen-addr} {server-mode}'
      propagation-error-behavior           ignore|panic|panic-on-replicas ignore
      rdb-del-sync-files                   yes-no         no
      rdb-key-save-delay                   -2147483648..int 0          HIDDEN
      rdb-save-incremental-fsync           yes-no         yes
      repl-disable-tcp-nodelay             yes-no         no
      repl-diskless-load                   disabled|on-empty-db|swapdb disabled
      repl-diskless-sync-delay             0..int         5
      repl-diskless-sync-max-replicas      0..int         0
      replica-ignore-disk-write-errors     yes-no         no
      replica-ignore-maxmemory,slave-ignore-maxmemory yes-no         yes
      replica-lazy-flush,slave-lazy-flush  yes-no         no
      sanitize-dump-payload                no|yes|clients no
      server_cpulist                       text           ''         IMMUTABLE
      set-max-intset-entries               0..long        512
      set-proc-title                       yes-no         yes        IMMUTABLE
      shutdown-on-sigint                   SHUTDOWN_OPTIONS default
      shutdown-on-sigterm                  SHUTDOWN_OPTIONS default
      socket-mark-id                       0..4294967295  0          IMMUTABLE
      stream-node-max-bytes                bytes:0        4096
      syslog-enabled                       yes-no         no         IMMUTABLE
      syslog-facility user|local0|local1|local2|local3|local4|local5|local6|local7 local0 IMMUTABLE
      syslog-ident                         text           redis      IMMUTABLE
      tls-dh-params-file                   text           ''
      use-exit-on-panic                    yes-no         no         HIDDEN
      watchdog-period                      0..int         0          HIDDEN
      zset-max-listpack-entries,zset-max-ziplist-entries 0..long        128
      zset-max-listpack-value,zset-max-ziplist-value bytes:0        64
      """;

  private static final String BYTES_AT_LEAST = "bytes:";

  private RedisDirectives() {}

  /** Declares a setting for each row. */
  static void declareAll() {
    for (String row : TABLE.split("\n")) {
      List<String> cells = ConfigText.words(row);
      Set<Trait> traits = EnumSet.of(Trait.NO_EFFECT);
      cells.subList(3, cells.size()).forEach(trait -> traits.add(Trait.valueOf(trait)));
      Settings.declare(
          cells.get(0), typeNamed(cells.get(1)), cells.get(2), traits.toArray(new Trait[0]));
    }
  }

  private static SettingType<?> typeNamed(String name) {
    if (name.contains("|")) {
      return SettingTypes.oneOf(name.split("\\|"));
    }
    if (name.startsWith(BYTES_AT_LEAST)) {
      return SettingTypes.memory(bound(name.substring(BYTES_AT_LEAST.length())));
    }
    int dots = name.indexOf("..");
    if (dots > 0) {
      return SettingTypes.longInteger(
          bound(name.substring(0, dots)), bound(name.substring(dots + 2)));
    }
    return switch (name) {
      case "yes-no" -> SettingTypes.YES_NO;
      case "text" -> SettingTypes.TEXT;
      default -> SpecialTypes.valueOf(name);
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
