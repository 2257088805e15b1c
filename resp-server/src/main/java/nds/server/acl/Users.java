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
 * A server's users, and which client is which. Where a change may close clients, {@code by} is the
 * client that asked for it, which gets its reply first.
 */
final class Users {
  static final String DEFAULT = "default";
  static final String BAD_NAME = "Usernames can't contain spaces or null characters";

  private final Sessions clients;
  private final PubSub pubSub;
  private final DenialLog log;
  private final Account defaultUser = new Account(this, DEFAULT, UserRules.openToAll());
  private final Map<String, Account> byName = new TreeMap<>();

  /** Clients that were not let in at once, and have given no password since. */
  private final Set<Session> strangers = new HashSet<>();

  Users(Sessions clients, PubSub pubSub, DenialLog log) {
    this.clients = clients;
    this.pubSub = pubSub;
    this.log = log;
    byName.put(DEFAULT, defaultUser);
    clients.setOpenToAll(this::isOpenToAll);
    clients.onConnectOrReset(this::greet);
    clients.onCloseOrReset(strangers::remove);
  }

  DenialLog log() {
    return log;
  }

  Account defaultUser() {
    return defaultUser;
  }

  @Nullable Account named(String name) {
    return byName.get(name);
  }

  /** In the byte order of their names. */
  Collection<Account> all() {
    return byName.values();
  }

  boolean isStranger(Session client) {
    return strangers.contains(client);
  }

  /** A failure is logged, and leaves the client as it was. */
  void logIn(Call call, byte[] name, byte[] password) {
    // Hashed first, so that the time taken does not tell whether there is such a user.
    String hash = Passwords.hashOf(password);
    Account account = named(Text.of(name));
    Session client = call.client();
    if (account == null
        || !account.rules().passwords().accept(hash)
        || !account.rules().isEnabled()) {
      log.add(client, Reason.AUTH, DenialLog.contextOf(client), call.arg(0), Text.of(name));
      throw CommandError.withCode(
          "WRONGPASS", "invalid username-password pair or user is disabled.");
    }
    client.profile().user = account;
    client.profile().mustAuthenticate = false;
    strangers.remove(client);
  }

  /** Creates or changes a user, and closes its subscribers to channels that it no longer has. */
  void put(String name, UserRules rules, @Nullable Session by) {
    Account account = byName.computeIfAbsent(name, unknown -> new Account(this, name, rules));
    account.setRules(rules);
    if (account.equals(defaultUser)) {
      strangers.forEach(stranger -> stranger.profile().mustAuthenticate = !isOpenToAll());
    }
    closeIf(client -> account.equals(client.profile().user) && hasLostAChannel(client, rules), by);
  }

  /** Closes the user's clients. Returns whether there was such a user. */
  boolean remove(String name, Session by) {
    Account removed = byName.remove(name);
    if (removed != null) {
      closeIf(client -> removed.equals(client.profile().user), by);
    }
    return removed != null;
  }

  /** Takes rules that include the default user's. Only that user's clients stay connected. */
  void replaceAll(Map<String, UserRules> rules, @Nullable Session by) {
    closeIf(client -> client.profile().user != null && !defaultUser.equals(Account.of(client)), by);
    byName.keySet().retainAll(Set.of(DEFAULT));
    rules.forEach((name, given) -> put(name, given, by));
  }

  private boolean isOpenToAll() {
    return defaultUser.rules().isEnabled() && defaultUser.rules().passwords().anyWillDo();
  }

  private void greet(Session client) {
    client.profile().user = defaultUser;
    client.profile().mustAuthenticate = !isOpenToAll();
    if (!isOpenToAll()) {
      strangers.add(client);
    }
  }

  private boolean hasLostAChannel(Session client, UserRules rules) {
    for (Kind kind : Kind.values()) {
      for (String name : pubSub.topics(kind).namesOf(client)) {
        if (rules.selectors().stream()
            .noneMatch(
                selector -> selector.allowsChannel(Text.bytes(name), kind == Kind.PATTERN))) {
          return true;
        }
      }
    }
    return false;
  }

  private void closeIf(Predicate<Session> doomed, @Nullable Session by) {
    for (Session client : List.copyOf(clients.all())) {
      if (doomed.test(client)) {
        Access.disconnect(client, by);
      }
    }
  }
}
