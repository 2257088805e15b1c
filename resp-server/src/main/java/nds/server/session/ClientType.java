package nds.server.session;

import nds.server.base.Text;
import nds.server.command.CommandError;

/** The classes by which clients are listed, killed and limited. */
public enum ClientType {
  NORMAL,
  PUBSUB,
  REPLICA,
  MASTER;

  public static ClientType parse(byte[] name) {
    for (ClientType type : values()) {
      if (Text.is(name, type.name())
          || (type == REPLICA && Text.is(name, "slave"))
          || (type == MASTER && Text.is(name, "primary"))) {
        return type;
      }
    }
    throw CommandError.of("Unknown client type '" + Text.quoted(name) + "'");
  }
}
