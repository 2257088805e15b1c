package nds.server.acl;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Access {
  private Access() {}

  public static void install(Node node, Info info) {}
}
