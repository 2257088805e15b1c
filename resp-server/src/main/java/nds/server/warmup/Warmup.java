package nds.server.warmup;

import nds.server.command.CommandTable;
import nds.server.exec.Node;
import nds.server.stats.Info;

/** Joins this package to a node. */
public final class Warmup {
  private Warmup() {}

  public static void install(Node node, Info info) {
    WarmStarts starts = new WarmStarts(node);
    info.add("NDS", starts::describe);
    CommandTable.Group nds = node.commands().group("server", "");
    nds.add(
        "nds|advise [maxmemory ...]",
        "Predicts the hit rate at these sizes, or at several.",
        -2,
        "admin noscript stale",
        Advice::reply);
    nds.add(
        "nds|preload",
        "Starts to load as much as fits into memory.",
        2,
        "admin noscript stale",
        call -> {
          call.afterCommit(node.engine().workingSet()::preloadAll);
          call.reply().ok();
        });
  }
}
