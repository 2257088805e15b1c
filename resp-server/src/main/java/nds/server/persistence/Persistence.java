package nds.server.persistence;

import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.stats.Info;

/** Joins this package to a node. */
public final class Persistence {
  private Persistence() {}

  public static RdbSaver install(Node node, Info info) {
    OwnFiles.watchDirectives(node.config());
    SaveQueue queue = new SaveQueue(node);
    RdbSaver saver = new RdbSaver(node, queue);
    AofRewriter rewriter = new AofRewriter(node, queue);
    info.add("Persistence", saver::describe);
    info.add("Persistence", rewriter::describe);
    saver.addTo(info.conditions());
    rewriter.addTo(info.conditions());
    new SaveCommands(node.config(), queue, saver, rewriter).register(node.commands());
    if (!node.config().get(Settings.NDS)) {
      RdbOfRecord.install(node, queue, saver, info.conditions());
    }
    return saver;
  }
}
