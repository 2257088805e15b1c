package nds.server.pubsub;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.session.ClientMemory;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** The subscriptions of one kind, by name and by client. A name is kept while it has a client. */
public final class Topics {
  /** Only a pattern has a glob. */
  record Topic(String name, @Nullable Glob glob, Set<Session> sessions) {
    long bytes() {
      return (long) ClientMemory.ENTRY_BYTES + name.length() + (glob == null ? 0 : glob.bytes());
    }
  }

  private final boolean arePatterns;
  private final Map<String, Topic> byName = new LinkedHashMap<>();
  private final Map<Session, Set<String>> bySession = new HashMap<>();

  Topics(boolean arePatterns) {
    this.arePatterns = arePatterns;
  }

  public int size() {
    return byName.size();
  }

  List<String> names() {
    return List.copyOf(byName.keySet());
  }

  /** Returns the subscribers, in the order in which they subscribed. */
  Set<Session> clientsOf(String name) {
    Topic topic = byName.get(name);
    return topic == null ? Set.of() : topic.sessions();
  }

  /** Returns a live view of the session's subscriptions. */
  public Set<String> namesOf(Session session) {
    return bySession.getOrDefault(session, Set.of());
  }

  Collection<Topic> all() {
    return byName.values();
  }

  void add(Session session, String name) {
    Topic topic = byName.computeIfAbsent(name, this::newTopic);
    if (topic.sessions().add(session)) {
      bySession.computeIfAbsent(session, unused -> new LinkedHashSet<>()).add(topic.name());
      session.connection().footprint().countState(topic.bytes());
    }
  }

  void remove(Session session, String name) {
    Topic topic = byName.get(name);
    if (topic == null || !topic.sessions().remove(session)) {
      return;
    }
    session.connection().footprint().countState(-topic.bytes());
    if (topic.sessions().isEmpty()) {
      byName.remove(name);
    }
    bySession.computeIfPresent(
        session, (unused, names) -> names.remove(name) && names.isEmpty() ? null : names);
  }

  private Topic newTopic(String name) {
    return new Topic(name, arePatterns ? Glob.of(Text.bytes(name)) : null, new LinkedHashSet<>());
  }
}
