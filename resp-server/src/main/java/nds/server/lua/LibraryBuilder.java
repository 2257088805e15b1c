package nds.server.lua;

import org.luaj.vm2.LuaValue;

/** Fills a table with functions and constants. */
record LibraryBuilder(LuaSandbox sandbox, ScriptTable table) {
  LibraryBuilder(LuaSandbox sandbox) {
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
  LibraryBuilder inner(String name) {
    LibraryBuilder inner = new LibraryBuilder(sandbox);
    set(name, inner.table);
    return inner;
  }
}
