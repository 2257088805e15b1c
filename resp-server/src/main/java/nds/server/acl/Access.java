package nds.server.acl;

import java.util.function.Function;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.exec.Check;
import nds.server.pubsub.PubSub;
import nds.server.session.Session;
import nds.server.session.Sessions;

/**
 * The users of one server and their rights. A session with no user is the server's own: it may do
 * anything, and logging in does not change it.
 */
public final class Access {
  private final Users users;
  private final Vocabulary vocabulary;
  private final UserSources sources;

  /** {@code clientInfo} gives a session's line of CLIENT LIST. */
  public Access(
      Config config,
      Clock clock,
      CommandTable table,
      Sessions sessions,
      PubSub pubSub,
      Function<Session, String> clientInfo) {
    users = new Users(sessions, pubSub, new DenialLog(config, clock, clientInfo));
    vocabulary = new Vocabulary(config, table);
    sources = new UserSources(config, users, vocabulary);
  }

  public void register(CommandTable table) {
    new AclCommands(users, vocabulary, sources).register(table);
  }

  public Check check() {
    return new AccessGate();
  }

  /** Whether a new client is let in with no password. */
  public boolean isOpenToAll() {
    return users.isOpenToAll();
  }

  /** Makes a new or reset session the default user's. */
  public void initialize(Session session) {
    users.initialize(session);
  }

  public void forget(Session session) {
    users.forget(session);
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
    Account account = Account.of(Session.of(call));
    if (account != null) {
      account.users().logIn(call, user, password);
    }
  }

  /** AUTH with no name. */
  public static void logInAsDefault(Call call, byte[] password) {
    Account account = Account.of(Session.of(call));
    if (account != null && account.users().defaultUser().rules().passwords().anyWillDo()) {
      throw CommandError.of(
          "AUTH <password> called without any password configured for the default user. Are you"
              + " sure your configuration is correct?");
    }
    logIn(call, Text.bytes(Users.DEFAULT), password);
  }

  /** Whether the client has given a password, or connected while none was needed. */
  public static boolean isLoggedIn(Session session) {
    Account account = Account.of(session);
    return account == null || !account.users().isStranger(session);
  }

  /** Whether the server has no user of this name. */
  public static boolean isUnknownUser(Session asker, String name) {
    Account account = Account.of(asker);
    return account != null && account.users().named(name) == null;
  }
}
