package nds.server.acl;

import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import nds.server.acl.Denial.Reason;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.pubsub.PubSub;
import nds.server.pubsub.PubSub.Kind;
import nds.server.session.Session;
import nds.server.session.Sessions;
import org.jspecify.annotations.Nullable;

/**
 * A server's users, and the logging in of sessions. Where a change may close clients, {@code by} is
 * the session that asked for it, which gets its reply first.
 */
final class Users {
  static final String DEFAULT = "default";
  static final String BAD_NAME = "Usernames can't contain spaces or null characters";

  private final Sessions sessions;
  private final PubSub pubSub;
  private final AclLog log;
  private final AclUser defaultUser = new AclUser(this, DEFAULT, UserRules.openToAll());
  private final Map<String, AclUser> byName = new TreeMap<>();

  /** The sessions that needed a password when they connected, and have not given one since. */
  private final Set<Session> unauthenticated = new HashSet<>();

  Users(Sessions sessions, PubSub pubSub, AclLog log) {
    this.sessions = sessions;
    this.pubSub = pubSub;
    this.log = log;
    byName.put(DEFAULT, defaultUser);
  }

  AclLog log() {
    return log;
  }

  AclUser defaultUser() {
    return defaultUser;
  }

  @Nullable AclUser named(String name) {
    return byName.get(name);
  }

  /** Returns the users, in the byte order of their names. */
  Collection<AclUser> all() {
    return byName.values();
  }

  boolean isUnauthenticated(Session session) {
    return unauthenticated.contains(session);
  }

  /** A failure is logged, and leaves the client as it was. */
  void logIn(Call call, byte[] name, byte[] password) {
    // Hashed first, so that the time taken does not tell whether there is such a user.
    String hash = UserPasswords.hashOf(password);
    AclUser aclUser = named(Text.of(name));
    Session session = Session.of(call);
    if (aclUser == null
        || !aclUser.rules().passwords().accept(hash)
        || !aclUser.rules().isEnabled()) {
      log.add(session, Reason.AUTH, AclLog.contextOf(session), call.arg(0), Text.of(name));
      throw CommandError.withCode(
          "WRONGPASS", "invalid username-password pair or user is disabled.");
    }
    session.profile().user = aclUser;
    session.profile().mustAuthenticate = false;
    unauthenticated.remove(session);
  }

  /** Creates or changes a user, and closes its subscribers to channels that it no longer has. */
  void put(String name, UserRules rules, @Nullable Session by) {
    AclUser aclUser = byName.computeIfAbsent(name, unknown -> new AclUser(this, name, rules));
    aclUser.setRules(rules);
    if (aclUser.equals(defaultUser)) {
      unauthenticated.forEach(session -> session.profile().mustAuthenticate = !isOpenToAll());
    }
    closeIf(
        session -> aclUser.equals(session.profile().user) && hasLostAChannel(session, rules), by);
  }

  /** Closes the user's clients. Returns whether there was such a user. */
  boolean remove(String name, Session by) {
    AclUser removed = byName.remove(name);
    if (removed != null) {
      closeIf(session -> removed.equals(session.profile().user), by);
    }
    return removed != null;
  }

  /**
   * Replaces all users, including the default user. The clients of a user that is gone are closed.
   */
  void replaceAll(Map<String, UserRules> rules, @Nullable Session by) {
    byName.keySet().removeIf(name -> !name.equals(DEFAULT) && !rules.containsKey(name));
    closeIf(
        session ->
            session.profile().user != null && !byName.containsKey(session.profile().user.name()),
        by);
    rules.forEach((name, given) -> put(name, given, by));
  }

  boolean isOpenToAll() {
    return defaultUser.rules().isEnabled() && defaultUser.rules().passwords().noPass();
  }

  void forget(Session session) {
    unauthenticated.remove(session);
  }

  void initialize(Session session) {
    session.profile().user = defaultUser;
    session.profile().mustAuthenticate = !isOpenToAll();
    if (!isOpenToAll()) {
      unauthenticated.add(session);
    }
  }

  private boolean hasLostAChannel(Session session, UserRules rules) {
    for (Kind kind : Kind.values()) {
      for (String name : pubSub.topics(kind).namesOf(session)) {
        if (rules.selectors().stream()
            .noneMatch(
                selector -> selector.allowsChannel(Text.bytes(name), kind == Kind.PATTERN))) {
          return true;
        }
      }
    }
    return false;
  }

  private void closeIf(Predicate<Session> shouldClose, @Nullable Session by) {
    for (Session session : List.copyOf(sessions.all())) {
      if (shouldClose.test(session)) {
        session.connection().closeAtRequestOf(by);
      }
    }
  }
}
