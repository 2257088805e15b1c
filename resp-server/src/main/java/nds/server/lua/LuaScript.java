package nds.server.lua;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.compiler.LuaC;

/** A compiled chunk. It holds no state, and any sandbox can run it any number of times. */
public final class LuaScript {
  final Prototype prototype;
  private final int weightBytes;

  private LuaScript(Prototype prototype, int weightBytes) {
    this.prototype = prototype;
    this.weightBytes = weightBytes;
  }

  /**
   * Compiles text. Bytecode is a syntax error, and so is a shebang line.
   *
   * @param chunkName such as "@user_script"
   * @throws LuaFailure with Lua 5.1's message, such as "user_script:1: unexpected symbol near '+'"
   */
  public static LuaScript compile(byte[] source, String chunkName) {
    try {
      return new LuaScript(
          LuaC.instance.compile(new ByteArrayInputStream(source), chunkName), source.length);
    } catch (LuaError e) {
      throw new LuaFailure(e.getMessageObject());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** About how much of the heap this keeps alive. */
  public int weightBytes() {
    return weightBytes;
  }
}
