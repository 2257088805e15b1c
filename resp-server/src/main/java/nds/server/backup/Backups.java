package nds.server.backup;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Backups {
  private Backups() {}

  public static void install(Node node, Info info) {}
}
