package nds.server.lua;

import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/**
 * LuaJ's table as scripts get it: it can be read-only, is never weak, finds its length as Lua 5.1
 * does, and steps around two faults of LuaJ's hash part.
 */
final class ScriptTable extends LuaTable {
  static final int OVERHEAD_BYTES = 72;

  /** A bucket with an entry and its link. */
  static final int FIELD_BYTES = 52;

  /** How many items the constructor listed. LuaJ rounds the array's size up and forgets it. */
  private int listedCount;

  /** Set once the table is read-only: where to blame an attempt to change it. */
  private @Nullable Calls guard;

  ScriptTable(int itemCount, int fieldCount) {
    super(itemCount, fieldCount);
  }

  /** A copy of a table from the host, and of those in it. Other values stay as they are. */
  static LuaValue adopt(LuaValue value, Meter meter) {
    if (value instanceof LuaString text) {
      meter.allocate(Census.STRING_BYTES + (long) text.length());
    }
    if (!(value instanceof LuaTable table) || value instanceof ScriptTable) {
      return value;
    }
    meter.allocate(OVERHEAD_BYTES);
    ScriptTable copy = new ScriptTable(table.rawlen(), 0);
    for (Varargs at = table.next(NIL); !at.isnil(1); at = table.next(at.arg1())) {
      meter.allocate(Census.NUMBER_BYTES);
      copy.rawset(at.arg1(), adopt(at.arg(2), meter));
    }
    return copy;
  }

  /** Makes this read-only, with the tables in it. */
  void freeze(Calls calls) {
    if (guard == null) {
      guard = calls;
      for (Varargs at = next(NIL); !at.isnil(1); at = next(at.arg1())) {
        if (at.arg(2) instanceof ScriptTable inner) {
          inner.freeze(calls);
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
      // LuaJ counts a removal and skips it, if it meets a removed key that Java has collected.
      int remaining = hashEntries - 1;
      while (!hashget(key).isnil()) {
        hashEntries = remaining + 1;
        super.hashset(key, NIL);
      }
      return;
    }
    if (value instanceof LuaString && hashget(key) instanceof LuaNumber) {
      // An entry that holds a number would turn a numeral into a number too.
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

  /** Of a table with holes, any border is right. This picks the one that scripts are used to. */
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

  /** LuaJ would follow a chain of tables without end. */
  @Override
  protected LuaValue callmt() {
    return metatag(CALL).checkfunction();
  }

  /** Tables that all scripts share count against none. */
  long measure(Census census) {
    if (guard != null) {
      return 0;
    }
    census.visit(getmetatable());
    for (Varargs at = next(NIL); !at.isnil(1); at = next(at.arg1())) {
      census.visit(at.arg1().isinttype() ? null : at.arg1());
      census.visit(at.arg(2));
    }
    return OVERHEAD_BYTES
        + (long) Census.REFERENCE_BYTES * array.length
        + (long) FIELD_BYTES * getHashLength();
  }

  private void checkWritable() {
    if (guard != null) {
      throw guard.fault("Attempt to modify a readonly table");
    }
  }
}
