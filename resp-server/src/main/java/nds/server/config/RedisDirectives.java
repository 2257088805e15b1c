package nds.server.config;

import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import nds.server.config.Setting.Trait;

/**
 * The directives of Redis and Valkey that NDS does not act on. They keep their types and defaults,
 * so that existing files and the tools that call CONFIG work.
 */
final class RedisDirectives {
  /**
   * Each row has the names, the type, the default and any {@link Trait}s. A type is one of those in
   * {@link #typeNamed}.
   */
  private static final String TABLE =
      """
      active-defrag-cycle-max              1..99          25
      active-defrag-cycle-min              1..99          1
      active-defrag-cycle-us               0..100000      500
      active-defrag-ignore-bytes           bytes:1        104857600
      active-defrag-max-scan-fields        1..long        1000
      active-defrag-threshold-lower        0..1000        10
      active-defrag-threshold-upper        0..1000        100
      active-expire-effort                 1..10          1
      activedefrag                         yes-no         no
      activerehashing                      yes-no         yes
      always-show-logo                     yes-no         no         IMMUTABLE
      aof-disable-auto-gc                  yes-no         no
      aof-load-corrupt-tail-max-size       0..long        0
      aof-rewrite-incremental-fsync        yes-no         yes
      aof-timestamp-enabled                yes-no         no
      aof-use-rdb-preamble                 yes-no         yes
      aof_rewrite_cpulist,aof-rewrite-cpulist text           ''         IMMUTABLE
      array-slice-size                     256..65536     4096
      array-sparse-kmax                    0..256         10
      array-sparse-kmin                    0..256         5
      auto-aof-rewrite-min-size            bytes:0        67108864
      auto-aof-rewrite-percentage          0..int         100
      bgsave_cpulist,bgsave-cpulist        text           ''         IMMUTABLE
      bio_cpulist,bio-cpulist              text           ''         IMMUTABLE
      cluster-allow-replica-migration      yes-no         yes
      cluster-announce-bus-port            0..65535       0
      cluster-announce-client-ipv4         text           ''
      cluster-announce-client-ipv6         text           ''
      cluster-announce-client-port         0..65535       0
      cluster-announce-client-tls-port     0..65535       0
      cluster-announce-human-nodename      text           ''
      cluster-blacklist-ttl                0..long        60
      cluster-compatibility-sample-ratio   0..100         0
      cluster-config-save-behavior         sync|best-effort sync
      cluster-databases                    1..int         1 IMMUTABLE
      cluster-message-gossip-perc          1..100         10 HIDDEN
      cluster-migration-barrier            0..int         1
      cluster-ping-interval                0..long        0 HIDDEN
      cluster-port                         0..65535       0          IMMUTABLE
      cluster-slot-migration-log-max-len   0..long        1000
      cluster-slot-stats-enabled           SLOT_STATISTICS no
      crash-log-enabled                    yes-no         yes
      crash-memcheck-enabled               yes-no         yes
      debug-context                        text           '' HIDDEN
      disable-thp                          yes-no         yes        IMMUTABLE
      dual-channel-replication-enabled     yes-no         no
      dynamic-hz                           yes-no         yes
      enable-debug-assert                  yes-no         no HIDDEN IMMUTABLE
      enable-debug-command                 no|yes|local   no         IMMUTABLE
      enable-module-command                no|yes|local   no         IMMUTABLE
      extended-redis-compatibility         yes-no         no
      hash-max-listpack-entries,hash-max-ziplist-entries 0..long        512
      hash-max-listpack-value,hash-max-ziplist-value bytes:0        64
      hash-seed                            text           '' IMMUTABLE
      hide-user-data-from-log              yes-no         no
      hz                                   HERTZ          10
      ignore-warnings                      text           ''
      import-mode                          yes-no         no
      io-threads-always-active             yes-no         no HIDDEN
      io-threads-do-reads                  yes-no         no         IMMUTABLE
      jemalloc-bg-thread                   yes-no         yes
      key-load-delay                       -2147483648..int 0          HIDDEN
      key-memory-histograms                yes-no         no
      lazyexpire-nested-arbitrary-keys     yes-no         yes HIDDEN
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
      locale-collate                       text           ''
      log-format                           legacy|logfmt|json legacy
      log-timestamp-format                 legacy|iso8601|milliseconds legacy
      lookahead                            1..int         16
      lua-enable-insecure-api,lua-enable-deprecated-api yes-no         no HIDDEN PROTECTED
      max-new-connections-per-cycle        1..1000        10
      max-new-tls-connections-per-cycle    1..1000        1
      maxmemory-eviction-tenacity          0..100         10
      min-io-threads-avoid-copy-reply      0..int         7 HIDDEN
      min-string-size-avoid-copy-reply     0..int         16384 HIDDEN
      min-string-size-avoid-copy-reply-threaded 0..int         65536 HIDDEN
      mptcp                                yes-no         no IMMUTABLE
      no-appendfsync-on-rewrite            yes-no         no
      oom-score-adj                        OOM_MODE       no
      oom-score-adj-values                 OOM_SCORES     '0 200 800'
      prefetch-batch-max-size              0..128         16
      proc-title-template                  text           '{title} {listen-addr} {server-mode}'
      propagation-error-behavior           ignore|panic|panic-on-replicas ignore
      rdb-del-sync-files                   yes-no         no
      rdb-key-save-delay                   -2147483648..int 0          HIDDEN
      rdb-save-incremental-fsync           yes-no         yes
      rdb-version-check                    strict|relaxed strict
      rdma-bind                            addresses      ''
      rdma-completion-vector               -1..1024       -1 IMMUTABLE
      rdma-port                            0..65535       0
      rdma-rx-size                         65536..16777216 1048576 IMMUTABLE
      repl-disable-tcp-nodelay             yes-no         no
      repl-diskless-load                   disabled|on-empty-db|swapdb|flushdb|flush-before-load disabled
      repl-diskless-sync-delay             0..int         5
      repl-diskless-sync-max-replicas      0..int         0
      repl-mptcp                           yes-no         no IMMUTABLE
      repl-rdb-channel                     yes-no         yes HIDDEN
      replica-full-sync-buffer-limit       bytes:0        0
      replica-ignore-disk-write-errors     yes-no         no
      replica-ignore-maxmemory,slave-ignore-maxmemory yes-no         yes
      replica-lazy-flush,slave-lazy-flush  yes-no         no
      sanitize-dump-payload                no|yes|clients no
      server_cpulist,server-cpulist        text           ''         IMMUTABLE
      set-max-intset-entries               0..long        512
      set-max-listpack-entries             0..long        128
      set-max-listpack-value               bytes:0        64
      set-proc-title                       yes-no         yes        IMMUTABLE
      shutdown-on-sigint                   SHUTDOWN_OPTIONS default
      shutdown-on-sigterm                  SHUTDOWN_OPTIONS default
      slot-migration-max-failover-repl-bytes text           0
      socket-mark-id                       0..4294967295  0          IMMUTABLE
      stream-node-max-bytes                bytes:0        4096
      syslog-enabled                       yes-no         no         IMMUTABLE
      syslog-facility user|local0|local1|local2|local3|local4|local5|local6|local7 local0 IMMUTABLE
      syslog-ident                         text           redis      IMMUTABLE
      tls-auth-clients-user                cn|uri|off     off
      tls-auto-reload-interval             0..int         0
      tls-dh-params-file                   text           ''
      unixsocketgroup                      text           '' IMMUTABLE
      use-exit-on-panic                    yes-no         no         HIDDEN
      vset-force-single-threaded-execution yes-no         no
      watchdog-period                      0..int         0          HIDDEN
      zset-max-listpack-entries,zset-max-ziplist-entries 0..long        128
      zset-max-listpack-value,zset-max-ziplist-value bytes:0        64
      """;

  /** The directives that may not be ignored, since that would be unsafe, and what to do instead. */
  private static final Map<String, String> REMEDIES =
      Map.of(
          "import-mode",
              "keys would expire during the import, so copy the data with REPLICAOF or from a file",
          "rdma-port", "connect over TCP or a Unix socket",
          "tls-auth-clients-user", "clients would act as the default user, so have them send AUTH",
          "tls-auto-reload-interval", "run CONFIG SET tls-cert-file whenever the files are renewed",
          "unixsocketgroup",
              "put the socket in a directory that has this group and the setgid bit");

  private static final String BYTES_AT_LEAST = "bytes:";

  private RedisDirectives() {}

  /** Declares a setting for each row. */
  static void declareAll() {
    for (String row : TABLE.split("\n")) {
      List<String> cells = ConfigText.words(row);
      Set<Trait> traits = EnumSet.of(Trait.NO_EFFECT);
      cells.subList(3, cells.size()).forEach(trait -> traits.add(Trait.valueOf(trait)));
      if (REMEDIES.containsKey(cells.get(0))) {
        traits.add(Trait.UNSUPPORTED);
      }
      Settings.declare(
          cells.get(0), typeNamed(cells.get(1)), cells.get(2), traits.toArray(new Trait[0]));
    }
  }

  /** Returns what to do instead of setting an {@link Trait#UNSUPPORTED} directive. */
  static String remedyFor(String name) {
    return Objects.requireNonNull(REMEDIES.get(name));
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
      case "addresses" -> SettingTypes.BIND_ADDRESSES;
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
