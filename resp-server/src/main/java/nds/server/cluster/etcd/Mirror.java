package nds.server.cluster.etcd;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import nds.server.cluster.topology.Topology;

/**
 * This process's copy of the keys in etcd. Full reads, its own transactions and the watch all feed
 * it, on different threads. It holds every transaction up to its {@link State#version}, and may
 * still show a presence whose lease has expired.
 */
final class Mirror {
  /**
   * @param version the revision at which the header was last written, or 0
   */
  record State(Topology topology, long version) {}

  /** A change that etcd has made at a revision. */
  record Event(Entry entry, long revision) {}

  /** Stands for the version before the first full read, and after a failure. */
  static final long UNKNOWN = -1;

  private final Consumer<Topology> listener;
  private final Map<String, Long> presenceRevisions = new HashMap<>();
  private Records records = new Records();
  private State state = new State(Topology.EMPTY, UNKNOWN);
  private long watchedRevision;

  /** Counts the full reads, each of which needs a new watch. */
  private long loads;

  Mirror(Consumer<Topology> listener) {
    this.listener = listener;
  }

  synchronized State state() {
    return state;
  }

  synchronized long loads() {
    return loads;
  }

  /** Returns the revision after which a watch has to go on. */
  synchronized long watchedRevision() {
    return watchedRevision;
  }

  /** Makes the next use read all keys again. */
  synchronized void invalidate() {
    state = new State(state.topology(), UNKNOWN);
  }

  /** Returns the state once it has reached a version, or when the time is over. */
  @SuppressWarnings("WaitNotInLoop") // The caller copes with any state.
  synchronized State await(long version, long timeoutMillis) throws IOException {
    try {
      if (state.version() != UNKNOWN && state.version() < version) {
        wait(timeoutMillis);
      }
    } catch (InterruptedException e) {
      throw new IOException("the server is stopping", e);
    }
    return state;
  }

  /**
   * Takes all keys as of a revision. Returns false if the watch has overtaken the read.
   *
   * @param watchedBefore the {@link #watchedRevision} before the read. A lower revision than that
   *     means that etcd was emptied or restored.
   */
  synchronized boolean load(List<Event> keys, long revision, long watchedBefore)
      throws IOException {
    if (state.version() != UNKNOWN && watchedBefore <= revision && revision < watchedRevision) {
      return false;
    }
    records = new Records();
    presenceRevisions.clear();
    watchedRevision = revision;
    loads++;
    publish(keys, 0);
    return true;
  }

  /** Takes a transaction of this process, unless the watch has brought it already. */
  synchronized void commit(long baseVersion, List<Entry> entries, long revision)
      throws IOException {
    if (state.version() == baseVersion) {
      publish(entries.stream().map(entry -> new Event(entry, revision)).toList(), baseVersion);
    }
  }

  /** Takes whole revisions from a watch. Returns false if the watch has to begin anew. */
  synchronized boolean watched(long loadsAtStart, List<Event> events) throws IOException {
    long version = state.version();
    if (loads != loadsAtStart || version == UNKNOWN) {
      return false;
    }
    List<Event> fresh = events.stream().filter(event -> isNews(event, version)).toList();
    events.forEach(event -> watchedRevision = event.revision());
    if (!fresh.isEmpty()) {
      publish(fresh, version);
    }
    return true;
  }

  /** A transaction of this process may have overtaken the expiry of a lease. */
  private boolean isNews(Event event, long version) {
    return event.revision() > version
        || (event.entry().value() == null
            && presenceRevisions.getOrDefault(event.entry().key(), version) < event.revision());
  }

  private void publish(List<Event> events, long versionBefore) throws IOException {
    invalidate();
    long version = versionBefore;
    for (Event event : events) {
      Entry entry = event.entry();
      records.apply(entry);
      if (entry.key().equals(Records.HEADER)) {
        version = entry.value() == null ? 0 : event.revision();
      } else if (entry.key().startsWith(Records.PRESENCE)) {
        presenceRevisions.compute(
            entry.key(), (key, old) -> entry.value() == null ? null : event.revision());
      }
    }
    state = new State(records.toTopology(state.topology().sequence() + 1), version);
    listener.accept(state.topology());
    notifyAll();
  }
}
