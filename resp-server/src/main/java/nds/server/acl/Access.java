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
import nds.server.stats.Info;

/**
 * The ACL of one server. A session with no user is the server's own: it may do anything, and
 * logging in does not change that.
 */
public final class Access {
  private final Users users;
  private final RuleContext ruleContext;
  private final UserSources sources;

  /** {@code clientInfo} gives a session's line of CLIENT LIST. */
  public Access(
      Config config,
      Clock clock,
      CommandTable table,
      Sessions sessions,
      PubSub pubSub,
      Function<Session, String> clientInfo) {
    users = new Users(sessions, pubSub, new AclLog(config, clock, clientInfo));
    ruleContext = new RuleContext(config, table);
    sources = new UserSources(config, users, ruleContext);
  }

  public void resetStats() {
    users.log().resetStats();
  }

  public void register(CommandTable table, Info info) {
    info.add("Stats", users.log()::describe);
    new AclCommands(users, ruleContext, sources).register(table);
  }

  public Check check() {
    return new AccessCheck();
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
   * Loads the users. Call it after all commands are declared, since rules name them.
   *
   * @throws nds.server.config.ConfigException with the place and cause of each bad rule
   */
  public void loadUsers() {
    sources.loadAtStart();
  }

  /** Makes the calling client this user, or throws WRONGPASS. */
  public static void logIn(Call call, byte[] user, byte[] password) {
    AclUser aclUser = AclUser.of(Session.of(call));
    if (aclUser != null) {
      aclUser.users().logIn(call, user, password);
    }
  }

  /** Carries out AUTH without a user name. */
  public static void logInAsDefault(Call call, byte[] password) {
    AclUser aclUser = AclUser.of(Session.of(call));
    if (aclUser != null && aclUser.users().defaultUser().rules().passwords().noPass()) {
      throw CommandError.of(
          "AUTH <password> called without any password configured for the default user. Are you"
              + " sure your configuration is correct?");
    }
    logIn(call, Text.bytes(Users.DEFAULT), password);
  }

  /** Whether the client has given a password, or connected while none was needed. */
  public static boolean isLoggedIn(Session session) {
    AclUser aclUser = AclUser.of(session);
    return aclUser == null || !aclUser.users().isUnauthenticated(session);
  }

  /** Whether the server has no user of this name. */
  public static boolean isUnknownUser(Session asker, String name) {
    AclUser aclUser = AclUser.of(asker);
    return aclUser != null && aclUser.users().named(name) == null;
  }
}
