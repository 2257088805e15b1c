package nds.server.warmth;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Warmth {
  private Warmth() {}

  public static void install(Node node, Info info) {}
}
