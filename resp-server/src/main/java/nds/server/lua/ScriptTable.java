package nds.server.lua;

import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * The table class that scripts use. Unlike LuaJ's, it can be read-only, is never weak, and computes
 * its length as Lua 5.1 does. It also works around two bugs in LuaJ's hash part.
 */
final class ScriptTable extends LuaTable {
  static final int OVERHEAD_BYTES = 72;

  /** The size of a hash bucket with an entry and its link. */
  static final int FIELD_BYTES = 52;

  /** How many items the constructor listed. LuaJ rounds the array's size up and forgets it. */
  private int listedCount;

  /** The call stack that reports attempts to change a read-only table. Null if it is writable. */
  private @Nullable CallStack guard;

  ScriptTable(int itemCount, int fieldCount) {
    super(itemCount, fieldCount);
  }

  /** Deep-copies a table from the host. Any other value is returned unchanged. */
  static LuaValue copyIn(LuaValue value, Meter meter) {
    if (value instanceof LuaString text) {
      meter.allocate(MemoryScan.STRING_BYTES + (long) text.length());
    }
    if (!(value instanceof LuaTable table) || value instanceof ScriptTable) {
      return value;
    }
    meter.allocate(OVERHEAD_BYTES);
    ScriptTable copy = new ScriptTable(table.rawlen(), 0);
    for (Varargs at = table.next(NIL); !at.isnil(1); at = table.next(at.arg1())) {
      meter.allocate(MemoryScan.NUMBER_BYTES);
      copy.rawset(at.arg1(), copyIn(at.arg(2), meter));
    }
    return copy;
  }

  /** Makes this table and all nested tables read-only. */
  void freeze(CallStack stack) {
    if (guard == null) {
      guard = stack;
      for (Varargs at = next(NIL); !at.isnil(1); at = next(at.arg1())) {
        if (at.arg(2) instanceof ScriptTable inner) {
          inner.freeze(stack);
        }
      }
    }
  }

  /** Sets a field even if the table is read-only. */
  void store(LuaString name, LuaValue value) {
    hashset(name, value);
  }

  @Override
  public void set(LuaValue key, LuaValue value) {
    checkWritable();
    super.set(key, value);
  }

  /** The interpreter calls this only for a constructor's items, in order. */
  @Override
  public void set(int index, LuaValue item) {
    if (hashEntries == 0) {
      presize(index);
    }
    rawset(index, item);
    listedCount = index;
  }

  @Override
  public void rawset(int index, LuaValue value) {
    checkWritable();
    super.rawset(index, value);
  }

  @Override
  public void rawset(LuaValue key, LuaValue value) {
    checkWritable();
    super.rawset(key, value);
  }

  @Override
  public void hashset(LuaValue key, LuaValue value) {
    if (value.isnil()) {
      // LuaJ counts a removal but skips it if it meets a dead key that Java has collected.
      int remaining = hashEntries - 1;
      while (!hashget(key).isnil()) {
        hashEntries = remaining + 1;
        super.hashset(key, NIL);
      }
      return;
    }
    if (value instanceof LuaString && hashget(key) instanceof LuaNumber) {
      // LuaJ's entry for a number would convert a numeric string to a number, so replace it first.
      super.hashset(key, TRUE);
    }
    super.hashset(key, value);
  }

  @Override
  public LuaValue setmetatable(@Nullable LuaValue metatable) {
    checkWritable();
    m_metatable = (LuaTable) metatable;
    return this;
  }

  /** Lua allows any border as the length of a table with holes. This picks Lua 5.1's. */
  @Override
  public int rawlen() {
    boolean asListed = listedCount > array.length / 2 && rawget(listedCount + 1).isnil();
    long absent = asListed ? listedCount : array.length;
    long present = 0;
    if (absent == 0 || !rawget((int) absent).isnil()) {
      present = absent++;
      for (; absent < Integer.MAX_VALUE && !rawget((int) absent).isnil(); absent *= 2) {
        present = absent;
      }
      absent = Math.min(absent, Integer.MAX_VALUE);
    }
    while (absent - present > 1) {
      long middle = (present + absent) / 2;
      if (rawget((int) middle).isnil()) {
        absent = middle;
      } else {
        present = middle;
      }
    }
    return (int) present;
  }

  @Override
  public int length() {
    return rawlen();
  }

  /** Keeps a tail call through {@code __call} off Java's stack. */
  @Override
  public Varargs onInvoke(Varargs arguments) {
    return callmt().onInvoke(varargsOf(this, arguments));
  }

  /** Allows only a function as {@code __call}, since LuaJ would loop on a cycle of tables. */
  @Override
  protected LuaValue callmt() {
    return metatag(CALL).checkfunction();
  }

  /** Read-only tables are shared by all scripts, so they count against no script's limit. */
  long measure(MemoryScan scan) {
    if (guard != null) {
      return 0;
    }
    scan.visit(getmetatable());
    for (Varargs at = next(NIL); !at.isnil(1); at = next(at.arg1())) {
      scan.visit(at.arg1().isinttype() ? null : at.arg1());
      scan.visit(at.arg(2));
    }
    return OVERHEAD_BYTES
        + (long) MemoryScan.REFERENCE_BYTES * array.length
        + (long) FIELD_BYTES * getHashLength();
  }

  private void checkWritable() {
    if (guard != null) {
      throw guard.runtimeError("Attempt to modify a readonly table");
    }
  }
}
