package nds.server.transfer;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Transfers {
  private Transfers() {}

  public static void install(Node node, Info info) {}
}
