package nds.server.lua;

import java.util.Locale;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * A coroutine's state. LuaJ's own would turn every error into text, let a script catch its own end,
 * and leave the thread to the garbage collector.
 */
final class Coroutine extends LuaValue {
  enum Status {
    SUSPENDED,
    RUNNING,
    NORMAL,
    DEAD
  }

  static final int STACK_BYTES = 4 << 20;

  /** Low, since a thread keeps the pages of its stack once it has touched them. */
  private static final int MAX_DEPTH = 2_000;

  private static final int OVERHEAD_BYTES = 256;

  final LuaClosure body;
  final Frame bottom = new Frame(MAX_DEPTH);

  /** Released when it is this coroutine's turn to run. */
  final Semaphore turn = new Semaphore(0);

  Status status = Status.SUSPENDED;
  Frame top = bottom;

  /** Null if the script itself resumed it. */
  @Nullable Coroutine resumer;

  /** What is on its way into the coroutine or out of it. */
  Varargs passed = NONE;

  @Nullable Throwable thrown;
  boolean cancelled;

  Coroutine(LuaClosure body) {
    this.body = body;
  }

  @Override
  public int type() {
    return TTHREAD;
  }

  @Override
  public String typename() {
    return "thread";
  }

  String statusName() {
    return status.name().toLowerCase(Locale.ROOT);
  }

  long measure(Census census) {
    census.visit(body);
    census.visitFrames(bottom);
    return OVERHEAD_BYTES;
  }
}
