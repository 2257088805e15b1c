package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.ArrayDeque;
import java.util.HexFormat;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** One call of {@code cjson.encode}. */
final class JsonEncoder {
  /** The bytes that have a short escape, and the letters that stand for them. */
  static final String ESCAPED = "\"\\/\b\f\n\r\t";

  static final String ESCAPES = "\"\\/bfnrt";

  /** A table whose end has not been written. */
  private static final class OpenTable {
    final LuaTable table;
    final int arrayLength;

    /** The last index or key written. */
    LuaValue key = NIL;

    OpenTable(LuaTable table, int arrayLength) {
      this.table = table;
      this.arrayLength = arrayLength;
    }
  }

  private final ArrayDeque<OpenTable> open = new ArrayDeque<>();
  private final LuaCall call;
  private final JsonLibrary settings;
  private final TextBuffer out;

  JsonEncoder(LuaCall call, JsonLibrary settings) {
    this.call = call;
    this.settings = settings;
    out = new TextBuffer(call.meter());
  }

  LuaString encode(LuaValue value) {
    add(value);
    while (!open.isEmpty()) {
      addNextEntry(open.element());
    }
    return out.finish();
  }

  private void add(LuaValue value) {
    call.meter().step(1);
    if (value instanceof LuaString text) {
      addString(text);
    } else if (value instanceof LuaNumber) {
      addNumber(value.todouble());
    } else if (value.isboolean()) {
      out.add(value.tojstring());
    } else if (value instanceof LuaTable table) {
      openTable(table);
    } else if (value.isnil() || value.raweq(settings.jsonNull)) {
      out.add("null");
    } else {
      throw cannotSerialise(value, "type not supported");
    }
  }

  private void addString(LuaString text) {
    out.add('"');
    int copied = 0;
    for (int at = 0; at < text.length(); at++) {
      int next = LuaValues.byteAt(text, at);
      if (Characters.isControl(next) || next == '"' || next == '\\' || next == '/') {
        out.add(text, copied, at);
        copied = at + 1;
        out.add('\\');
        int escape = ESCAPED.indexOf(next);
        if (escape >= 0) {
          out.add(ESCAPES.charAt(escape));
        } else {
          out.add("u" + HexFormat.of().toHexDigits((char) next));
        }
      }
    }
    out.add(text, copied, text.length());
    out.add('"');
  }

  private void addNumber(double number) {
    if (Double.isFinite(number)) {
      out.add(
          settings.numberDigits.value == FloatFormat.STANDARD_DIGITS
              ? FloatFormat.standard(number)
              : FloatFormat.general(number, settings.numberDigits.value));
    } else if (settings.invalidNumbersOut.value == JsonLibrary.REFUSE) {
      throw cannotSerialise(LuaValue.valueOf(number), "must not be NaN or Inf");
    } else if (settings.invalidNumbersOut.value == JsonLibrary.AS_NULL) {
      out.add("null");
    } else {
      out.add(Double.isNaN(number) ? "nan" : FloatFormat.standard(number));
    }
  }

  private void openTable(LuaTable table) {
    int depth = open.size() + 1;
    if (depth > Math.min(settings.maxEncodeDepth.value, LuaValues.MAX_NESTING)) {
      throw call.error("Cannot serialise, excessive nesting (" + depth + ")");
    }
    int length =
        table.metatag(JsonLibrary.ARRAY_MARK).toboolean() ? table.rawlen() : arrayLength(table);
    open.push(new OpenTable(table, length));
    out.add(length >= 0 ? '[' : '{');
  }

  private void addNextEntry(OpenTable inner) {
    boolean isArray = inner.arrayLength >= 0;
    Varargs entry = isArray ? nextItem(inner) : inner.table.next(inner.key);
    if (entry.isnil(1)) {
      out.add(isArray ? ']' : '}');
      open.pop();
      return;
    }
    out.add(inner.key.isnil() ? "" : ",");
    inner.key = entry.arg1();
    if (!isArray) {
      addKey(inner.key);
    }
    add(entry.arg(2));
  }

  private static Varargs nextItem(OpenTable array) {
    int written = array.key.optint(0);
    return written == array.arrayLength
        ? NIL
        : varargsOf(LuaValue.valueOf(written + 1), array.table.rawget(written + 1));
  }

  private void addKey(LuaValue key) {
    if (key instanceof LuaString text) {
      addString(text);
    } else if (key instanceof LuaNumber) {
      out.add('"');
      addNumber(key.todouble());
      out.add('"');
    } else {
      throw cannotSerialise(key, "table key must be a number or string");
    }
    out.add(':');
  }

  /** Returns the greatest index, or -1 if the table must be encoded as an object. */
  private int arrayLength(LuaTable table) {
    long count = 0;
    int greatest = 0;
    for (LuaValue key = table.next(NIL).arg1(); !key.isnil(); key = table.next(key).arg1()) {
      if (!key.isinttype() || key.toint() < 1) {
        return -1;
      }
      greatest = Math.max(greatest, key.toint());
      count++;
    }
    long allowed = Math.max(count * settings.sparseRatio.value, settings.sparseSafeLength.value);
    if (settings.sparseRatio.value == 0 || greatest <= allowed) {
      return count == 0 ? -1 : greatest;
    } else if (settings.convertSparse.value == 0) {
      throw cannotSerialise(table, "excessively sparse array");
    }
    return -1;
  }

  private LuaFailure cannotSerialise(LuaValue value, String reason) {
    return call.error("Cannot serialise " + value.typename() + ": " + reason);
  }
}
