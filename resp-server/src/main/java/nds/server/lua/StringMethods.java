package nds.server.lua;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.lib.TwoArgFunction;

/**
 * Finds the methods of a string, as in {@code s:upper()}. LuaJ has one metatable for all the
 * strings in the JVM, so this is its {@code __index}, and looks in the library of the sandbox that
 * the thread is running. Scripts never see that metatable.
 */
final class StringMethods extends TwoArgFunction {
  private static final ThreadLocal<@Nullable LuaTable> LIBRARY = new ThreadLocal<>();

  static {
    LuaString.s_metatable = tableOf(new LuaValue[] {INDEX, new StringMethods()});
  }

  private StringMethods() {}

  /** Returns the one used before, since a host function may run a script in another sandbox. */
  static @Nullable LuaTable use(@Nullable LuaTable library) {
    LuaTable before = LIBRARY.get();
    LIBRARY.set(library);
    return before;
  }

  @Override
  public LuaValue call(LuaValue string, LuaValue name) {
    return Objects.requireNonNull(LIBRARY.get()).rawget(name);
  }
}
