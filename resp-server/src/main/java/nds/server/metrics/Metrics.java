package nds.server.metrics;

import nds.server.core.Node;
import nds.server.info.Info;

/** Joins this package to a node. */
public final class Metrics {
  private Metrics() {}

  public static void install(Node node, Info info) {}
}
