package nds.server.scripting;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Scripting {
  private Scripting() {}

  public static void install(Node node, Info info) {}
}
