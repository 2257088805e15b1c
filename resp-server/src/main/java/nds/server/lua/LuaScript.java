package nds.server.lua;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.LongConsumer;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.compiler.LuaC;

/** A compiled chunk. It holds no state, and any sandbox can run it any number of times. */
public final class LuaScript {
  final PatchedFunction code;
  private final long weightBytes;

  private LuaScript(PatchedFunction code) {
    this.code = code;
    MemoryScan scan = new MemoryScan(steps -> {});
    scan.visit(code);
    weightBytes = scan.totalBytes(Long.MAX_VALUE);
  }

  /**
   * Compiles text. Bytecode is a syntax error, and so is a shebang line.
   *
   * @param chunkName such as "@user_script"
   * @throws LuaFailure with Lua 5.1's message, such as "user_script:1: unexpected symbol near '+'"
   */
  public static LuaScript compile(byte[] source, String chunkName) {
    return compile(LuaValues.string(source), chunkName, bytes -> {});
  }

  /** Reports the compiler's memory use to {@code allocating}, token by token. */
  static LuaScript compile(LuaString text, String chunkName, LongConsumer allocating) {
    TranslatedSource source = new TranslatedSource(text, chunkName, allocating);
    Prototype prototype;
    try {
      prototype = LuaC.instance.compile(source, "=");
    } catch (LuaFailure e) {
      throw e;
    } catch (LuaError e) {
      throw source.syntaxError(String.valueOf(e.getMessage()));
    } catch (IndexOutOfBoundsException e) {
      // LuaJ counts a function's variables and pending jumps in shorts.
      throw source.tooComplex();
    } catch (NullPointerException e) {
      // LuaJ throws this while it formats its message about too many variables.
      throw source.tooManyVariables();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new LuaScript(new PatchedFunction(prototype, chunkName, source));
  }

  /** Estimates the heap memory that this script retains. */
  public int weightBytes() {
    return (int) Math.min(weightBytes, Integer.MAX_VALUE);
  }
}
