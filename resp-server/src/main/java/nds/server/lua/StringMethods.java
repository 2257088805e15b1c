package nds.server.lua;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.lib.TwoArgFunction;

/**
 * Looks up the methods of a string, as in {@code s:upper()}. LuaJ has one metatable for all strings
 * in the JVM, so this is its {@code __index}, and reads the string library of the current thread's
 * sandbox. Scripts never see that metatable.
 */
final class StringMethods extends TwoArgFunction {
  private static final ThreadLocal<@Nullable LuaTable> LIBRARY = new ThreadLocal<>();

  static {
    LuaString.s_metatable = tableOf(new LuaValue[] {INDEX, new StringMethods()});
  }

  private StringMethods() {}

  /** Sets this thread's library, and returns the previous one, since sandboxes may be nested. */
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
