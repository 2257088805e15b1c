package nds.engine.internal.format;

import java.nio.ByteBuffer;
import nds.engine.StorageException;

/**
 * Whether a database has a slot index.
 *
 * @param progress where the work goes on: a user's key while building, and the key of a slot row
 *     while clearing
 */
public record SlotIndexState(Phase phase, DirectoryProgress progress) {
  public static final SlotIndexState ABSENT = begin(Phase.ABSENT);
  public static final SlotIndexState COMPLETE = begin(Phase.COMPLETE);

  private static final int MARK = -2;

  /** The order is stored. */
  public enum Phase {
    /** There are no slot rows. */
    ABSENT,

    /** Flushes keep the rows right, but keys from the progress on may lack theirs. */
    BUILDING,

    COMPLETE,

    /** Flushes have ignored the rows, which are being deleted. */
    CLEARING
  }

  public static SlotIndexState begin(Phase phase) {
    return new SlotIndexState(phase, DirectoryProgress.START);
  }

  /** Whether flushes write the rows of created and deleted keys. */
  public boolean isMaintained() {
    return phase == Phase.BUILDING || phase == Phase.COMPLETE;
  }

  public boolean hasWork() {
    return phase == Phase.BUILDING || phase == Phase.CLEARING;
  }

  /** Returns the state from which an engine goes on that does or does not want the index. */
  public SlotIndexState toward(boolean wanted) {
    if (wanted) {
      return phase == Phase.ABSENT ? begin(Phase.BUILDING) : this;
    }
    return isMaintained() ? begin(Phase.CLEARING) : this;
  }

  /** Returns nothing if there is no index, or else -2 (4), the phase (1), and any progress. */
  @SuppressWarnings("EnumOrdinal")
  byte[] encode() {
    if (phase == Phase.ABSENT) {
      return new byte[0];
    }
    byte[] rest = hasWork() ? DirectoryProgress.encode(progress) : new byte[0];
    return ByteBuffer.allocate(Integer.BYTES + 1 + rest.length)
        .putInt(MARK)
        .put((byte) phase.ordinal())
        .put(rest)
        .array();
  }

  /** A {@link DirectoryProgress} follows, which never starts with the mark. */
  static SlotIndexState decode(ByteBuffer in) {
    if (in.mark().getInt() != MARK) {
      in.reset();
      return ABSENT;
    }
    int code = Byte.toUnsignedInt(in.get());
    SlotIndexState state = code < Phase.values().length ? begin(Phase.values()[code]) : null;
    DirectoryProgress progress =
        state != null && state.hasWork() ? DirectoryProgress.decode(in) : DirectoryProgress.START;
    if (state == null || progress == null) {
      throw new StorageException(
          "the freezer's catalog is damaged: the state of a slot index is impossible");
    }
    return new SlotIndexState(state.phase, progress);
  }
}
