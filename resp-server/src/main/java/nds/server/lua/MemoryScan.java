package nds.server.lua;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.UpValue;
import org.luaj.vm2.Varargs;

/** Measures the memory that is reachable from a set of roots, like a collector's mark phase. */
final class MemoryScan {
  static final int STRING_BYTES = 48;
  static final int NUMBER_BYTES = 24;
  static final int REFERENCE_BYTES = 4;

  private static final int INTEGER_BYTES = 16;
  private static final int CLOSURE_BYTES = 40;
  private static final int UPVALUE_BYTES = 48;

  /** The cost of a call, including its part of the Java stack. */
  static final int FRAME_BYTES = 640;

  private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
  private final ArrayDeque<Object> waiting = new ArrayDeque<>();
  private final LongConsumer onSteps;
  private long bytes;

  /** {@code onSteps} receives the number of steps that the scan takes. */
  MemoryScan(LongConsumer onSteps) {
    this.onSteps = onSteps;
  }

  void visit(@Nullable Object value) {
    onSteps.accept(1);
    if (value instanceof LuaNumber number) {
      bytes += number.isinttype() ? INTEGER_BYTES : NUMBER_BYTES;
    } else if (value instanceof LuaString text) {
      bytes += seen.add(text.m_bytes) ? STRING_BYTES + (long) text.m_bytes.length : 0;
    } else if (value != null && seen.add(value)) {
      waiting.push(value);
    }
  }

  void visitAll(Object[] values) {
    for (Object value : values) {
      visit(value);
    }
  }

  void visitAll(Varargs values) {
    for (int position = values.narg(); position > 0; position--) {
      visit(values.arg(position));
    }
  }

  /** Visits the calls in progress on one stack. */
  void visitFrames(CallFrame bottom) {
    for (CallFrame frame = bottom.callee; frame != null; frame = frame.callee) {
      visit(frame.function);
      visitAll(frame.registers);
      visitAll(frame.arguments);
      bytes += FRAME_BYTES + (long) REFERENCE_BYTES * frame.registers.length;
      bytes += frame.function instanceof Builtin ? Math.max(frame.heldBytes, 0) : 0;
    }
  }

  /** Returns the reachable bytes. Counting stops once the total exceeds the bound. */
  long totalBytes(long boundBytes) {
    while (!waiting.isEmpty() && bytes <= boundBytes) {
      long ownBytes = measure(waiting.pop());
      bytes += ownBytes;
    }
    return bytes;
  }

  boolean reached(Object value) {
    return seen.contains(value);
  }

  private long measure(Object value) {
    if (value instanceof ScriptTable table) {
      return table.measure(this);
    } else if (value instanceof LuaClosure closure) {
      visit(closure.p);
      visitAll(closure.upValues);
      return CLOSURE_BYTES + (long) REFERENCE_BYTES * closure.upValues.length;
    } else if (value instanceof UpValue upvalue) {
      visit(upvalue.getValue());
      return UPVALUE_BYTES;
    } else if (value instanceof PatchedFunction code) {
      return code.measure(this);
    } else if (value instanceof Builtin function) {
      return function.measure(this);
    }
    return value instanceof Coroutine coroutine ? coroutine.measure(this) : 0;
  }
}
