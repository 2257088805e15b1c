package nds.server.process;

import nds.server.config.Config;
import nds.server.config.ScriptingSettings;
import nds.server.config.Settings;
import org.slf4j.LoggerFactory;

/**
 * Divides the memory limit of the process's container. After the process's overhead, half goes to
 * {@code maxmemory} by default. The other half is headroom: the page cache has it, until a huge
 * request, transaction or script needs it. The launcher finds the limit, and lets the heap grow
 * into half of that headroom.
 *
 * @param limitBytes {@link #NO_LIMIT} outside a container, which makes every share huge
 */
public record ContainerMemory(long limitBytes) {
  /** The most that the process takes beyond {@code maxmemory}. The launcher has the same figure. */
  public static final long OVERHEAD_BYTES = 192L << 20;

  private static final long NO_LIMIT = Long.MAX_VALUE;

  public static final ContainerMemory OF_PROCESS =
      new ContainerMemory(Long.getLong("nds.memory.limit", NO_LIMIT));

  /** The largest {@code maxmemory} that fits. */
  long usableBytes() {
    return limitBytes - OVERHEAD_BYTES;
  }

  /** The largest request, which takes up to four times its size while it runs. */
  public long requestBytes(Config config) {
    return headroomBytes(config) / 4;
  }

  /**
   * The longest key that may be written. RocksDB keeps copies of keys in its indexes and its list
   * of files, so that one key of 8 MB took 450 MB.
   */
  public long keyBytes() {
    return limitBytes / 2048;
  }

  /** The most for a transaction's queue, and as much again for its changes. */
  public long transactionBytes(Config config) {
    return headroomBytes(config) / 3;
  }

  /** The limit in force for a script's values, which take twice as much with their garbage. */
  public long scriptBytes(Config config) {
    return Math.min(config.get(ScriptingSettings.NDS_SCRIPT_MEMORY), headroomBytes(config) / 2);
  }

  /** Names the limit in an error, as the cause of a lower one. */
  public String describe() {
    return "the container's memory limit of " + (limitBytes >> 20) + " MB";
  }

  /**
   * Logs the limits that follow from the container's, and warns if {@code maxmemory} is too high.
   */
  public void log(Config config) {
    if (limitBytes == NO_LIMIT) {
      return;
    }
    LoggerFactory.getLogger(ContainerMemory.class)
        .info(
            "Under {}, a request may take {} MB, a transaction {} MB and a script {} MB",
            describe(),
            Math.min(requestBytes(config), config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT)) >> 20,
            Math.min(transactionBytes(config), config.get(Settings.NDS_TRANSACTION_MEMORY)) >> 20,
            scriptBytes(config) >> 20);
    long configuredBytes = config.get(Settings.MAXMEMORY);
    if (configuredBytes > usableBytes()) {
      LoggerFactory.getLogger(ContainerMemory.class)
          .warn(
              "maxmemory {} MB does not fit {}, because the process takes up to {} MB more. The"
                  + " kernel may kill the server: raise the limit, or set maxmemory to 0 or to at"
                  + " most {}mb",
              configuredBytes >> 20,
              describe(),
              OVERHEAD_BYTES >> 20,
              usableBytes() >> 20);
    }
  }

  /**
   * A low {@code maxmemory} adds no headroom, because the heap's ceiling is fixed by then. A high
   * one leaves an eighth of the limit, because the row cache shrinks for input and for dirty rows.
   */
  private long headroomBytes(Config config) {
    long freeBytes = Math.min(usableBytes() / 2, usableBytes() - config.get(Settings.MAXMEMORY));
    return Math.max(freeBytes, limitBytes / 8);
  }
}
