package nds.server.config;

import static nds.server.config.Setting.Trait.IRREVERSIBLE;
import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.longInteger;
import static nds.server.config.Settings.declare;

/** The directives of the slow log, the latency monitor and the metrics. */
public final class MonitoringSettings {
  /** In microseconds; -1 turns the slow log off. */
  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      declare(
          "slowlog-log-slower-than,commandlog-execution-slower-than",
          longInteger(-1, Long.MAX_VALUE),
          "10000");

  public static final Setting<Long> SLOWLOG_MAX_LEN =
      declare("slowlog-max-len,commandlog-slow-execution-max-len", LONG, "128", IRREVERSIBLE);

  public static final Setting<Integer> SLOWLOG_MAX_ARGUMENTS =
      declare("slowlog-entry-max-argc", SettingTypes.integer(2, Integer.MAX_VALUE), "32");
  public static final Setting<Long> SLOWLOG_MAX_ARGUMENT_BYTES =
      declare("slowlog-entry-max-string-len", SettingTypes.memory(1), "128");

  /** In bytes; -1 turns the log of large requests off. */
  public static final Setting<Long> LARGE_REQUEST_BYTES =
      declare("commandlog-request-larger-than", longInteger(-1, Long.MAX_VALUE), "1048576");

  public static final Setting<Long> LARGE_REQUEST_MAX_LEN =
      declare("commandlog-large-request-max-len", LONG, "128", IRREVERSIBLE);

  /** In bytes; -1 turns the log of large replies off. */
  public static final Setting<Long> LARGE_REPLY_BYTES =
      declare("commandlog-reply-larger-than", longInteger(-1, Long.MAX_VALUE), "1048576");

  public static final Setting<Long> LARGE_REPLY_MAX_LEN =
      declare("commandlog-large-reply-max-len", LONG, "128", IRREVERSIBLE);

  /** In milliseconds; zero turns the monitor off. */
  public static final Setting<Long> LATENCY_MONITOR_THRESHOLD =
      declare("latency-monitor-threshold", LONG, "0");

  public static final Setting<Boolean> LATENCY_TRACKING =
      declare("latency-tracking", YES_NO, "yes");

  /** Decimal numbers with spaces between them, or nothing. */
  public static final Setting<String> LATENCY_PERCENTILES =
      declare("latency-tracking-info-percentiles", SpecialTypes.PERCENTILES, "50 99 99.9");

  /** Zero for none. */
  public static final Setting<Integer> METRICS_PORT =
      declare("metrics-port", SettingTypes.integer(0, 65535), "0");

  private MonitoringSettings() {}
}
