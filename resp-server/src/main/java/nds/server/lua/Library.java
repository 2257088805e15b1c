package nds.server.lua;

import org.luaj.vm2.LuaValue;

/** Fills a table with functions and constants. */
record Library(LuaSandbox sandbox, ScriptTable table) {
  Library(LuaSandbox sandbox) {
    this(sandbox, new ScriptTable(0, 0));
  }

  Builtin define(String name, Builtin.Body body) {
    Builtin function = new Builtin(sandbox, body);
    set(name, function);
    return function;
  }

  void set(String name, LuaValue value) {
    table.store(LuaValues.string(name), value);
  }

  /** Adds a field that holds another library. */
  Library inner(String name) {
    Library inner = new Library(sandbox);
    set(name, inner.table);
    return inner;
  }
}
