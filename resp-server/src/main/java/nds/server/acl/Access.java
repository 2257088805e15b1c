package nds.server.acl;

import java.util.function.Function;
import nds.server.acl.Denial.Reason;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.exec.Node;
import nds.server.pubsub.PubSub;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Joins this package to a node, and answers other features' questions about a client's rights. A
 * client with no user is the server's own: it may do anything, and logging in does not change it.
 */
public final class Access {
  private final UserSources sources;

  private Access(UserSources sources) {
    this.sources = sources;
  }

  /**
   * Comes before any other gate is added, so that a stranger learns nothing from those.
   *
   * @param clientInfo gives a client's line of CLIENT LIST
   */
  public static Access install(Node node, PubSub pubSub, Function<Session, String> clientInfo) {
    Users users = new Users(node.clients(), pubSub, new DenialLog(node.config(), clientInfo));
    Vocabulary vocabulary = new Vocabulary(node.config(), node.commands());
    UserSources sources = new UserSources(node.config(), users, vocabulary);
    new AclCommands(users, vocabulary, sources).register(node.commands());
    node.dispatcher().addGate(new AccessGate());
    return new Access(sources);
  }

  /**
   * Comes once every command is declared, since rules name them.
   *
   * @throws nds.server.config.ConfigException with the place and cause of each bad rule
   */
  public void loadUsers() {
    sources.loadAtStart();
  }

  /** Makes the calling client this user, or throws WRONGPASS. */
  public static void logIn(Call call, byte[] user, byte[] password) {
    Account account = Account.of(call.client());
    if (account != null) {
      account.users().logIn(call, user, password);
    }
  }

  /** AUTH with no name. */
  public static void logInAsDefault(Call call, byte[] password) {
    Account account = Account.of(call.client());
    if (account != null && account.users().defaultUser().rules().passwords().anyWillDo()) {
      throw CommandError.of(
          "AUTH <password> called without any password configured for the default user. Are you"
              + " sure your configuration is correct?");
    }
    logIn(call, Text.bytes(Users.DEFAULT), password);
  }

  /** Whether the client has given a password, or connected while none was needed. */
  public static boolean isLoggedIn(Session client) {
    Account account = Account.of(client);
    return account == null || !account.users().isStranger(client);
  }

  /** Whether the server has no user of this name. */
  public static boolean isUnknownUser(Session asker, String name) {
    Account account = Account.of(asker);
    return account != null && account.users().named(name) == null;
  }

  /** Closes a client at another's request, or after the reply if the request is its own. */
  public static void disconnect(Session client, @Nullable Session by) {
    if (by != null && client.equals(by.caller())) {
      client.closeAfterReplies();
    } else {
      client.close();
    }
  }

  /** Whether the client's user may send this request, of whatever arity. Nothing is logged. */
  public static boolean permits(Session client, Command command, byte[][] args) {
    Account account = Account.of(client);
    return account == null || account.rules().check(command, args) == null;
  }

  /** Whether one selector allows both the request and the reading of every key. */
  public static boolean mayReadAnyKey(Call call) {
    Account account = Account.of(call.client());
    return account == null
        || account.isUnrestricted()
        || account.rules().selectors().stream()
            .anyMatch(
                selector ->
                    selector.readsAllKeys() && selector.check(call.command(), call.args()) == null);
  }

  /**
   * Why the client may not read, or write, a key that its request does not declare. A refusal is
   * logged.
   */
  public static @Nullable CommandError keyRefusal(Session client, byte[] key, boolean write) {
    Account account = Account.of(client);
    if (account == null
        || account.rules().selectors().stream()
            .anyMatch(selector -> selector.allowsKey(key, !write, write))) {
      return null;
    }
    account.users().log().add(client, Reason.KEY, DenialLog.contextOf(client), key, account.name());
    return AccessGate.atTopLevel(Reason.KEY, "");
  }
}
