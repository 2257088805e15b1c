package nds.server.command;

import java.util.function.IntConsumer;
import nds.engine.text.HashSlot;

/** Finds the one hash slot in which the keys and shard channels of some requests lie. */
public final class RequestSlot implements IntConsumer {
  /** The requests have no keys. */
  public static final int NONE = -1;

  /** The keys lie in several slots. */
  public static final int SEVERAL = -2;

  private final byte[][] args;
  private int slot = NONE;

  private RequestSlot(byte[][] args) {
    this.args = args;
  }

  /** Returns a slot, {@link #NONE} or {@link #SEVERAL}. The request's arity must be valid. */
  public static int of(Command command, byte[][] args) {
    if (command.onlyKeyIndex() > 0) {
      return HashSlot.of(args[command.onlyKeyIndex()]);
    }
    if (command.has(Flag.ANY_SLOT)) {
      return NONE;
    }
    RequestSlot finder = new RequestSlot(args);
    command.forEachKeyIndex(args, finder);
    return finder.slot;
  }

  /** Combines two results of {@link #of}. */
  public static int join(int first, int second) {
    return first == NONE ? second : second == NONE || second == first ? first : SEVERAL;
  }

  @Override
  public void accept(int keyIndex) {
    slot = join(slot, HashSlot.of(args[keyIndex]));
  }
}
