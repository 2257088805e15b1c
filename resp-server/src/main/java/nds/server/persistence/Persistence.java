package nds.server.persistence;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Persistence {
  private Persistence() {}

  public static void install(Node node, Info info) {}
}
