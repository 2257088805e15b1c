package nds.server.replication;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Replication {
  private Replication() {}

  public static void install(Node node, Info info) {}
}
