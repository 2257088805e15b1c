package nds.server.insight;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Insight {
  private Insight() {}

  public static void install(Node node, Info info) {}
}
