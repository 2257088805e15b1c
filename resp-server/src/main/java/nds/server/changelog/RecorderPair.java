package nds.server.changelog;

import java.util.concurrent.CompletableFuture;
import nds.server.changelog.ChangeLog.Recorder;
import org.jspecify.annotations.Nullable;

/** Passes each record to two recorders. */
record RecorderPair(Recorder first, Recorder second) implements Recorder {
  static @Nullable Recorder of(@Nullable Recorder first, @Nullable Recorder second) {
    return first == null ? second : second == null ? first : new RecorderPair(first, second);
  }

  @Override
  public void beginRecord(long dbVersion, int commandCount) {
    first.beginRecord(dbVersion, commandCount);
    second.beginRecord(dbVersion, commandCount);
  }

  @Override
  public void addCommand(int database, byte[][] command) {
    first.addCommand(database, command);
    second.addCommand(database, command);
  }

  @Override
  public void endRecord() {
    first.endRecord();
    second.endRecord();
  }

  @Override
  public void beforeFlush() {
    first.beforeFlush();
    second.beforeFlush();
  }

  @Override
  public @Nullable CompletableFuture<?> writeStall() {
    CompletableFuture<?> stall = first.writeStall();
    return stall != null ? stall : second.writeStall();
  }

  @Override
  public void abandon(OutOfMemoryError failure) {
    first.abandon(failure);
    second.abandon(failure);
  }
}
