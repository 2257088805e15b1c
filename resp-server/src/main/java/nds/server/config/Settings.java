package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.IRREVERSIBLE;
import static nds.server.config.Setting.Trait.NO_EFFECT;
import static nds.server.config.SettingTypes.ABSOLUTE_PATH;
import static nds.server.config.SettingTypes.INT;
import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.OPTIONAL_PATH;
import static nds.server.config.SettingTypes.POSITIVE_INT;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.evictionPolicies;
import static nds.server.config.SettingTypes.integer;
import static nds.server.config.SettingTypes.memory;
import static nds.server.config.SettingTypes.oneOf;

import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import nds.engine.SavePoint;

/**
 * The directives that the server reads; docs/configuration.md says what each does. To add one,
 * declare it here, or in its feature's class. If {@link RedisDirectives} has a row of that name,
 * delete the row.
 */
public final class Settings {
  private static final List<Setting<?>> DECLARED = new ArrayList<>();

  private static final List<Class<?>> FEATURES =
      List.of(
          AccessSettings.class,
          ArchiveSettings.class,
          ClusterSettings.class,
          FilterSettings.class,
          ListenerSettings.class,
          MonitoringSettings.class,
          PersistenceSettings.class,
          ReplicationSettings.class,
          ScriptingSettings.class);
  private static final long MEBIBYTE = 1 << 20;

  // Network
  public static final Setting<Integer> PORT = declare("port", integer(0, 65535), "6379");

  /** An address that starts with "-" may be unavailable. */
  public static final Setting<List<String>> BIND =
      declare("bind", SettingTypes.BIND_ADDRESSES, "127.0.0.1 -::1");

  public static final Setting<Boolean> PROTECTED_MODE = declare("protected-mode", YES_NO, "yes");
  public static final Setting<Integer> TCP_BACKLOG = declare("tcp-backlog", INT, "511", IMMUTABLE);

  /** The command thread counts as one. The range is Valkey's, which is wider than Redis's. */
  public static final Setting<Integer> IO_THREADS =
      declare("io-threads", integer(1, 256), "1", IMMUTABLE);

  /** In seconds; zero turns it off. */
  public static final Setting<Integer> TCP_KEEPALIVE = declare("tcp-keepalive", INT, "300");

  // Clients
  /** In seconds; zero turns it off. */
  public static final Setting<Integer> TIMEOUT = declare("timeout", INT, "0");

  public static final Setting<Integer> MAXCLIENTS =
      declare("maxclients", integer(1, 0xFFFF_FFFFL), "10000");
  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      declare("proto-max-bulk-len", memory(MEBIBYTE), "512mb");
  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      declare("client-query-buffer-limit", memory(MEBIBYTE), "1gb");
  public static final Setting<OutputLimits> CLIENT_OUTPUT_BUFFER_LIMIT =
      declare(
          "client-output-buffer-limit",
          OutputLimits.TYPE,
          "normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60");
  public static final Setting<ClientsLimit> MAXMEMORY_CLIENTS =
      declare("maxmemory-clients", ClientsLimit.TYPE, "auto", IRREVERSIBLE);
  public static final Setting<Long> NDS_TRANSACTION_MEMORY =
      declare("nds-transaction-memory", memory(MEBIBYTE), "1gb");
  public static final Setting<Integer> NDS_LONG_COMMAND_PAGES =
      declare("nds-long-command-pages", INT, "512");
  public static final Setting<KeyspaceEventFlags> NOTIFY_KEYSPACE_EVENTS =
      declare("notify-keyspace-events", KeyspaceEventFlags.TYPE, "");
  public static final Setting<Long> TRACKING_TABLE_MAX_KEYS =
      declare("tracking-table-max-keys", LONG, "1000000", IRREVERSIBLE);

  // Disk
  /** Always absolute. */
  public static final Setting<Path> DIR = declare("dir", ABSOLUTE_PATH, "./nds-data", IMMUTABLE);

  public static final Setting<Boolean> NDS = declare("nds", YES_NO, "yes", IMMUTABLE);
  public static final Setting<Boolean> NDS_SYNC = declare("nds-sync", YES_NO, "no");
  public static final Setting<Boolean> NDS_INLINE_READS =
      declare("nds-inline-reads", YES_NO, "yes");
  public static final Setting<List<SavePoint>> SAVE = declare("save", new SavePoints(), "1 1");
  public static final Setting<Boolean> APPENDONLY = declare("appendonly", YES_NO, "no");
  public static final Setting<String> APPENDFSYNC =
      declare("appendfsync", oneOf("everysec", "always", "no"), "everysec");

  public static final Setting<Integer> SNAPSHOT_KEEP =
      declare("nds-snapshot-keep", POSITIVE_INT, "2");

  /** In seconds; zero turns it off. */
  public static final Setting<Integer> SNAPSHOT_INTERVAL =
      declare("nds-snapshot-interval", INT, "0");

  // Memory
  /** In bytes; zero stands for half of the memory that the machine or container has for it. */
  public static final Setting<Long> MAXMEMORY = declare("maxmemory", new MemoryLimit(), "0");

  public static final Setting<String> MAXMEMORY_POLICY =
      declare("maxmemory-policy", evictionPolicies(), "allkeys-lru");
  static final Setting<Integer> MAXMEMORY_SAMPLES =
      declare("maxmemory-samples", POSITIVE_INT, "5", NO_EFFECT);
  public static final Setting<String> PRELOAD =
      declare("nds-preload", oneOf("hot", "yes", "no"), "hot");

  // The limit on disk space
  public static final Setting<DiskSize> MAXDISK = declare("nds-maxdisk", DiskSize.TYPE, "0");
  public static final Setting<String> MAXDISK_POLICY =
      declare("nds-maxdisk-policy", evictionPolicies(), "noeviction");

  // Data
  public static final Setting<Integer> DATABASES =
      declare("databases", integer(1, 65536), "16", IMMUTABLE);
  public static final Setting<Long> HLL_SPARSE_MAX_BYTES =
      declare("hll-sparse-max-bytes", memory(0), "3000");
  public static final Setting<Long> STREAM_NODE_MAX_ENTRIES =
      declare("stream-node-max-entries", LONG, "100");
  public static final Setting<Integer> STREAM_IDMP_DURATION =
      declare("stream-idmp-duration", integer(1, 86_400), "100");
  public static final Setting<Integer> STREAM_IDMP_MAXSIZE =
      declare("stream-idmp-maxsize", integer(1, 10_000), "100");

  // Process
  public static final Setting<String> LOGLEVEL =
      declare("loglevel", oneOf("debug", "verbose", "notice", "warning", "nothing"), "notice");

  /** Empty for standard output. */
  public static final Setting<String> LOGFILE = declare("logfile", OPTIONAL_PATH, "", IMMUTABLE);

  /** Empty for none. */
  public static final Setting<String> PIDFILE = declare("pidfile", OPTIONAL_PATH, "", IMMUTABLE);

  public static final Setting<Boolean> DAEMONIZE = declare("daemonize", YES_NO, "no", IMMUTABLE);
  public static final Setting<String> SUPERVISED =
      declare("supervised", oneOf("upstart", "systemd", "auto", "no"), "no", IMMUTABLE);
  static final Setting<String> ENABLE_PROTECTED_CONFIGS =
      declare("enable-protected-configs", oneOf("no", "yes", "local"), "no", IMMUTABLE);

  private Settings() {}

  /** Reads a size as {@code maxmemory} is read at start-up, or throws {@link ConfigException}. */
  public static long parseMaxMemory(String word) {
    return MAXMEMORY.type().parse(List.of(word), null);
  }

  /** Returns every setting, after running the declarations of the other classes. */
  static List<Setting<?>> declareAll() {
    try {
      for (Class<?> feature : FEATURES) {
        MethodHandles.lookup().ensureInitialized(feature);
      }
    } catch (IllegalAccessException e) {
      throw new LinkageError("cannot declare the settings", e);
    }
    RedisDirectives.declareAll();
    return List.copyOf(DECLARED);
  }

  static synchronized <T> Setting<T> declare(
      String names, SettingType<T> type, String defaultText, Setting.Trait... traits) {
    Setting<T> setting = new Setting<>(DECLARED.size(), names, type, defaultText, Set.of(traits));
    DECLARED.add(setting);
    return setting;
  }
}
