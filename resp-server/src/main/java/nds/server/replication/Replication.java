package nds.server.replication;

import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.persistence.RdbSaver;

/** Joins this package to a node. */
public final class Replication {
  private Replication() {}

  public static void install(Node node, Info info, RdbSaver saver) {}
}
