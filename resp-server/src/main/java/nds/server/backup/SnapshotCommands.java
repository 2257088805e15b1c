package nds.server.backup;

import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.exec.DataLossLog;
import nds.server.resp.ReplyWriter;
import nds.snapshot.FileNames;
import nds.snapshot.Manifest;
import nds.snapshot.SnapshotCandidate;
import nds.snapshot.Snapshots;

/** NDS SNAPSHOT, SNAPSHOTS and DROPSNAPSHOT. */
public final class SnapshotCommands {
  /** Each command waits for the disk, which is not allowed inside a MULTI or script. */
  private static final String FLAGS = "admin noscript no_multi";

  private final SnapshotKeeper keeper;
  private final Runnable snapshotRequested;

  public SnapshotCommands(SnapshotKeeper keeper, Runnable snapshotRequested) {
    this.snapshotRequested = snapshotRequested;
    this.keeper = keeper;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("nds|snapshot [name]", "Flushes, and makes a snapshot of all databases.")
        .runs(this::take, FLAGS);
    cmds.add("nds|snapshots", "Lists the snapshots.").runs(this::list, FLAGS + " stale");
    cmds.add("nds|dropsnapshot name", "Deletes a snapshot.").runs(this::drop, FLAGS + " stale");
  }

  private void take(Call call) {
    call.requireArityAtMost(3);
    try {
      call.replyWhen(
          keeper.take(call.count() == 3 ? Text.of(call.arg(2)) : null), done -> call.reply().ok());
      snapshotRequested.run();
    } catch (IllegalArgumentException badName) {
      throw CommandError.of(String.valueOf(badName.getMessage()));
    }
  }

  private void list(Call call) {
    call.replyWhen(
        keeper.list(),
        snapshots -> call.reply().array(snapshots, snapshot -> write(snapshot, call.reply())));
  }

  private void drop(Call call) {
    String name = Text.of(call.arg(2));
    try {
      FileNames.requirePlain(name);
    } catch (IllegalArgumentException badName) {
      throw CommandError.of(String.valueOf(badName.getMessage()));
    }
    call.replyWhen(
        keeper.drop(name),
        existed -> {
          if (!existed) {
            throw CommandError.of("no such snapshot");
          }
          DataLossLog.record(call, "NDS DROPSNAPSHOT deleted the snapshot " + name);
          call.reply().ok();
        });
  }

  private static void write(SnapshotCandidate snapshot, ReplyWriter reply) {
    Manifest manifest = snapshot.manifest();
    reply.map(manifest == null ? 2 : 5);
    reply.field("name").bulk(Snapshots.nameOf(snapshot.path()));
    if (manifest == null) {
      reply.field("error").bulk(Text.asUtf8(snapshot.fault()));
      return;
    }
    reply.field("time").integer(manifest.time().getEpochSecond());
    reply.field("keys").integer(manifest.keys());
    reply.field("bytes").integer(manifest.bytes());
    reply.field("dbversion").bulk(manifest.dbVersionText());
  }
}
