package nds.server.firstdesign;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class FirstDesign {
  private FirstDesign() {}

  public static void install(Node node, Info info) {}
}
