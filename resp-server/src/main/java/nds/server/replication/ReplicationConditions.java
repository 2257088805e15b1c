package nds.server.replication;

import nds.server.stats.Condition;
import nds.server.stats.Conditions;

/** The states of replication that monitoring reports. */
final class ReplicationConditions {
  private ReplicationConditions() {}

  static void addTo(Conditions conditions, Replication replication, ReplicationChecks checks) {
    conditions.register(
        Condition.TOO_FEW_REPLICAS,
        checks::hasTooFewReplicas,
        "writes are refused, because fewer than min-replicas-to-write replicas are online and"
            + " within min-replicas-max-lag");
    conditions.register(
        Condition.MASTER_DOWN,
        checks::isStale,
        "reads are refused, because the link to the master is down and replica-serve-stale-data"
            + " is no");
    conditions.register(
        Condition.DRAINING,
        replication.drain::isOn,
        "reads and writes are refused until DRAIN answers DRAINED, or until DRAIN CANCEL");
    LinkHealth health = replication.link.health;
    conditions.register(
        Condition.REPLICATION_HALTED,
        () -> health.needsOperator() ? "replication has stopped: " + health.error() : null);
    conditions.register(
        Condition.REPLICATION_DIVERGED,
        replication.link.divergence::isMarked,
        "the data may differ from the master's until a full sync: a command of the master was"
            + " skipped, or a client wrote to this replica");
  }
}
