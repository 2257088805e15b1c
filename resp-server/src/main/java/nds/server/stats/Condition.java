package nds.server.stats;

import java.util.Locale;

/**
 * Every state of the server that an operator has to know of. INFO, the metrics, {@code /health} and
 * {@code nds top} all derive from this list, and each entry has a rule in {@code conf/alerts.yml}.
 *
 * <p>The more urgent entries come first, because they are shown in this order.
 */
public enum Condition {
  /** The command thread does not answer. Only another thread can see this, so INFO never has it. */
  UNRESPONSIVE(Severity.REFUSES_COMMANDS),
  /** A script has run for longer than {@code busy-reply-threshold}. INFO is refused meanwhile. */
  BUSY_SCRIPT(Severity.REFUSES_COMMANDS),
  /** The last flush failed, or the freezer cannot be opened for writing. */
  FLUSH_FAILING(Severity.REFUSES_COMMANDS),
  /** A table file has a bad checksum, so the keys in that block cannot be used. */
  DISK_DAMAGED(Severity.REFUSES_COMMANDS),
  /** Writes that add data are refused, for lack of space or because compaction has stopped. */
  DISK_FULL(Severity.REFUSES_COMMANDS),
  /** Writes that add data are refused, because the data has reached {@code nds-maxdisk}. */
  MAX_DISK(Severity.REFUSES_COMMANDS),

  /** A command recently failed on an I/O error other than damage. */
  IO_ERRORS(Severity.REFUSES_COMMANDS),
  /** With {@code nds no}, a save failed and {@code stop-writes-on-bgsave-error} applies. */
  SAVE_STOPS_WRITES(Severity.REFUSES_COMMANDS),
  /** A master has fewer good replicas than {@code min-replicas-to-write}. */
  TOO_FEW_REPLICAS(Severity.REFUSES_COMMANDS),
  /** A replica has no link to its master, and {@code replica-serve-stale-data} is off. */
  MASTER_DOWN(Severity.REFUSES_COMMANDS),
  /** In cluster mode, a slot has no master, or this master cannot prove that it still is one. */
  CLUSTER_DOWN(Severity.REFUSES_COMMANDS),

  /** DRAIN keeps clients out. */
  DRAINING(Severity.REFUSES_COMMANDS),
  /** New connections are refused, because {@code maxclients} are open. */
  MAX_CLIENTS(Severity.REFUSES_COMMANDS),
  /** A replica has stopped following its master, for a cause that will not go away by itself. */
  REPLICATION_HALTED(Severity.NEEDS_ATTENTION),
  /** A replica has skipped a command of its master, or has taken a write from a client. */
  REPLICATION_DIVERGED(Severity.NEEDS_ATTENTION),
  /** In cluster mode, this node cannot renew its lease or register in etcd. */
  ETCD_FAILING(Severity.NEEDS_ATTENTION),

  /** Writes are not being archived, or the base that closes such a gap has not arrived yet. */
  ARCHIVE_GAP(Severity.NEEDS_ATTENTION),

  /** The last attempt to ship the log, to take or upload a base, or to prune has failed. */
  ARCHIVE_FAILING(Severity.NEEDS_ATTENTION),

  /** The last snapshot failed, whether it was scheduled or asked for. */
  SNAPSHOT_FAILED(Severity.NEEDS_ATTENTION),
  /** The last SAVE or BGSAVE failed. */
  SAVE_FAILED(Severity.NEEDS_ATTENTION),
  /** The last BGSAVETO failed. */
  BGSAVETO_FAILED(Severity.NEEDS_ATTENTION),
  /** The last BGREWRITEAOF failed. */
  AOF_REWRITE_FAILED(Severity.NEEDS_ATTENTION);

  private enum Severity {
    REFUSES_COMMANDS,
    NEEDS_ATTENTION
  }

  private final Severity severity;

  Condition(Severity severity) {
    this.severity = severity;
  }

  /** Whether clients are refused reads or writes, which makes {@code /health} fail. */
  public boolean refusesCommands() {
    return severity == Severity.REFUSES_COMMANDS;
  }

  /** The name in INFO and in the metrics, such as "disk_full". */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
