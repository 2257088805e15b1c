package nds.server.acl;

import java.util.function.Function;
import nds.server.core.Client;
import nds.server.core.Command;
import nds.server.core.CommandError;
import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.pubsub.PubSub;
import org.jspecify.annotations.Nullable;

/** Joins this package to a node, and answers other features' questions about a client's rights. */
public final class Access {
  private Access() {}

  public static void install(Node node, Info info) {}

  /**
   * Comes before any other gate is added, so that a stranger learns nothing from those.
   *
   * @param clientInfo gives a client's line of CLIENT LIST
   */
  public static Access install(Node node, PubSub pubSub, Function<Client, String> clientInfo) {
    return new Access();
  }

  /** Comes once every command is declared, and before any is renamed. */
  public void loadUsers() {}

  /** Whether the client's user may send this request, of whatever arity. Nothing is logged. */
  public static boolean permits(Client client, Command command, byte[][] args) {
    return true;
  }

  /** Why the client may not read, or write, a key that its request does not declare. */
  public static @Nullable CommandError keyRefusal(Client client, byte[] key, boolean write) {
    return null;
  }
}
