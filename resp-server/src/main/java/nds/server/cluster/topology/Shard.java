package nds.server.cluster.topology;

import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import nds.server.command.CommandError;

/**
 * A master, its replicas and their slots.
 *
 * @param cluster is the same for all shards that have met
 * @param epoch rises when the shard gains slots from another, or changes its master
 * @param eligible the replicas whose data is a prefix of this master's, which alone may take over
 *     by themselves
 * @param migrating for each slot whose keys are leaving, the shard that gets them
 * @param importing for each slot whose keys are arriving, the shard that sends them
 */
public record Shard(
    String id,
    String cluster,
    String master,
    long epoch,
    Slots slots,
    Set<String> eligible,
    Map<Integer, String> migrating,
    Map<Integer, String> importing,
    HiddenSlots hidden) {
  public Shard {
    eligible = Collections.unmodifiableSet(new TreeSet<>(eligible));
    migrating = Collections.unmodifiableMap(new TreeMap<>(migrating));
    importing = Collections.unmodifiableMap(new TreeMap<>(importing));
  }

  /** Returns a shard with a new id, and with no slots or replicas. */
  static Shard create(String cluster, String master) {
    return new Shard(
        Topology.newId(),
        cluster,
        master,
        0,
        Slots.NONE,
        Set.of(),
        Map.of(),
        Map.of(),
        HiddenSlots.NONE);
  }

  public Shard inCluster(String newCluster) {
    return new Shard(id, newCluster, master, epoch, slots, eligible, migrating, importing, hidden);
  }

  public Shard withEligible(Set<String> replicas) {
    return new Shard(id, cluster, master, epoch, slots, replicas, migrating, importing, hidden);
  }

  public Shard withEpoch(long newEpoch) {
    return new Shard(id, cluster, master, newEpoch, slots, eligible, migrating, importing, hidden);
  }

  public Shard withHidden(HiddenSlots newHidden) {
    return new Shard(id, cluster, master, epoch, slots, eligible, migrating, importing, newHidden);
  }

  public Shard migrate(int slot, String toShard) {
    Map<Integer, String> more = new TreeMap<>(migrating);
    more.put(slot, toShard);
    return withMoves(more, importing);
  }

  public Shard importFrom(int slot, String fromShard) {
    requireNotHidden(Slots.of(slot));
    Map<Integer, String> more = new TreeMap<>(importing);
    more.put(slot, fromShard);
    return withMoves(migrating, more);
  }

  /** Ends the moves that pass a test of their slot and the other shard's id. */
  public Shard withoutMoves(Predicate<Map.Entry<Integer, String>> test) {
    Map<Integer, String> leaving = new TreeMap<>(migrating);
    Map<Integer, String> arriving = new TreeMap<>(importing);
    leaving.entrySet().removeIf(test);
    arriving.entrySet().removeIf(test);
    return withMoves(leaving, arriving);
  }

  Shard withMaster(String newMaster) {
    return new Shard(id, cluster, newMaster, epoch, slots, eligible, migrating, importing, hidden);
  }

  /** A slot that the shard gains or loses is no longer being moved. */
  Shard withSlots(Slots newSlots) {
    requireNotHidden(newSlots);
    return new Shard(id, cluster, master, epoch, newSlots, eligible, migrating, importing, hidden)
        .withoutMoves(move -> slots.contains(move.getKey()) != newSlots.contains(move.getKey()));
  }

  private void requireNotHidden(Slots wanted) {
    if (hidden.incoming().intersects(wanted)) {
      throw CommandError.of(
          "Slot "
              + hidden.incoming().commonWith(wanted).first()
              + " is in an atomic slot migration: wait for its end, or use CLUSTER MIGRATION CANCEL");
    }
    if (hidden.obsolete().intersects(wanted)) {
      throw CommandError.of(
          "Node "
              + master
              + " is still deleting its old keys of slot "
              + hidden.obsolete().commonWith(wanted).first()
              + ": try again later");
    }
  }

  private Shard withMoves(Map<Integer, String> leaving, Map<Integer, String> arriving) {
    return new Shard(id, cluster, master, epoch, slots, eligible, leaving, arriving, hidden);
  }
}
