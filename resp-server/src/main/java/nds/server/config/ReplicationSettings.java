package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.SECRET;
import static nds.server.config.SettingTypes.INT;
import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.POSITIVE_INT;
import static nds.server.config.SettingTypes.TEXT;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.integer;
import static nds.server.config.SettingTypes.memory;
import static nds.server.config.Settings.declare;

/** The directives of replication. Times are in seconds. */
public final class ReplicationSettings {
  public static final Setting<MasterAddress> REPLICAOF =
      declare("replicaof,slaveof", MasterAddress.TYPE, "", IMMUTABLE);
  public static final Setting<String> MASTERUSER = declare("masteruser,primaryuser", TEXT, "");
  public static final Setting<String> MASTERAUTH =
      declare("masterauth,primaryauth", TEXT, "", SECRET);
  public static final Setting<Boolean> READ_ONLY =
      declare("replica-read-only,slave-read-only", YES_NO, "yes");
  public static final Setting<Boolean> SERVE_STALE_DATA =
      declare("replica-serve-stale-data,slave-serve-stale-data", YES_NO, "yes");
  public static final Setting<Integer> PRIORITY =
      declare("replica-priority,slave-priority", INT, "100");
  public static final Setting<Boolean> ANNOUNCED = declare("replica-announced", YES_NO, "yes");
  public static final Setting<String> ANNOUNCE_IP =
      declare("replica-announce-ip,slave-announce-ip", TEXT, "");
  public static final Setting<Integer> ANNOUNCE_PORT =
      declare("replica-announce-port,slave-announce-port", integer(0, 65535), "0");

  /** Clients read it from HELLO and INFO to prefer a nearby replica. Empty for none. */
  public static final Setting<String> AVAILABILITY_ZONE = declare("availability-zone", TEXT, "");

  public static final Setting<Integer> MIN_REPLICAS =
      declare("min-replicas-to-write,min-slaves-to-write", INT, "0");
  public static final Setting<Integer> MAX_LAG =
      declare("min-replicas-max-lag,min-slaves-max-lag", INT, "10");
  public static final Setting<Integer> TIMEOUT = declare("repl-timeout", POSITIVE_INT, "60");
  public static final Setting<Integer> PING_PERIOD =
      declare("repl-ping-replica-period,repl-ping-slave-period", POSITIVE_INT, "10");
  public static final Setting<Long> BACKLOG_SIZE = declare("repl-backlog-size", memory(1), "64mb");
  public static final Setting<Long> BACKLOG_TTL = declare("repl-backlog-ttl", LONG, "3600");
  public static final Setting<Boolean> DISKLESS_SYNC = declare("repl-diskless-sync", YES_NO, "yes");
  public static final Setting<Integer> SHUTDOWN_TIMEOUT = declare("shutdown-timeout", INT, "10");
  public static final Setting<Long> BUFFER_LIMIT =
      declare("nds-repl-buffer-limit", memory(1 << 20), "8gb");
  public static final Setting<Boolean> SKIP_ERRORS =
      declare("nds-replica-skip-errors", YES_NO, "no");
  public static final Setting<Throttling> THROTTLING =
      declare(
          "slave-output-buffer-throttling,replica-output-buffer-throttling",
          Throttling.TYPE,
          "0 0 0 0");

  private ReplicationSettings() {}
}
