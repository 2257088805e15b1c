package nds.server.lua;

import java.util.Locale;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * A coroutine's state. LuaJ's coroutines are not used because they turn every error into text, let
 * a script catch the error that aborts it, and leave their threads to the garbage collector.
 */
final class Coroutine extends LuaValue {
  enum Status {
    SUSPENDED,
    RUNNING,
    NORMAL,
    DEAD
  }

  static final int STACK_BYTES = 4 << 20;

  /** The call depth limit. It is low because a thread never frees stack pages it has touched. */
  private static final int MAX_DEPTH = 2_000;

  private static final int OVERHEAD_BYTES = 256;

  final LuaClosure body;
  final CallFrame bottom = new CallFrame(MAX_DEPTH);

  /** Released to let this coroutine's thread run. */
  final Semaphore permit = new Semaphore(0);

  Status status = Status.SUSPENDED;
  CallFrame top = bottom;

  /** The coroutine that resumed this one, or null if the script's main function did. */
  @Nullable Coroutine resumer;

  /** The values being passed by a resume, a yield or a return. */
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

  long measure(MemoryScan scan) {
    scan.visit(body);
    scan.visitFrames(bottom);
    return OVERHEAD_BYTES;
  }
}
