package nds.server.config;

import static nds.server.config.Setting.Trait.IRREVERSIBLE;
import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.YES_NO;
import static nds.server.config.ValueTypes.longInteger;

/** The directives of the slow log and the latency monitor. */
public final class InsightSettings {
  /** In microseconds; -1 turns the slow log off. */
  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      declare("slowlog-log-slower-than", longInteger(-1, Long.MAX_VALUE), "10000");

  public static final Setting<Long> SLOWLOG_MAX_LEN =
      declare("slowlog-max-len", longInteger(0, Long.MAX_VALUE), "128", IRREVERSIBLE);

  /** In milliseconds; zero turns the monitor off. */
  public static final Setting<Long> LATENCY_MONITOR_THRESHOLD =
      declare("latency-monitor-threshold", longInteger(0, Long.MAX_VALUE), "0");

  public static final Setting<Boolean> LATENCY_TRACKING =
      declare("latency-tracking", YES_NO, "yes");

  /** Decimal numbers with spaces between them, or nothing. */
  public static final Setting<String> LATENCY_PERCENTILES =
      declare("latency-tracking-info-percentiles", RareTypes.PERCENTILES, "50 99 99.9");

  private InsightSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
