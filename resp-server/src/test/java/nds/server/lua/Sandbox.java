package nds.server.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** A sandbox with a limit of 8 MB, and a hook that a test may replace. */
final class Sandbox {
  static final String THREAD_NAME = "lua-owner";

  /** Has the stack of the server's command thread. */
  private static final Executor OWNER =
      Executors.newSingleThreadExecutor(
          task -> {
            Thread thread = new Thread(null, task, THREAD_NAME, 16 << 20);
            thread.setDaemon(true);
            return thread;
          });

  final LuaSandbox lua = new LuaSandbox();
  long memoryBytes = 8 << 20;
  Runnable hook = () -> {};

  static LuaScript compile(String source) {
    return LuaScript.compile(source.getBytes(ISO_8859_1), "@user_script");
  }

  LuaSandbox.Limits limits() {
    return new LuaSandbox.Limits(memoryBytes, hook);
  }

  LuaValue value(LuaScript script, String... arguments) {
    byte[][] bytes =
        Stream.of(arguments).map(text -> text.getBytes(ISO_8859_1)).toArray(byte[][]::new);
    LuaTable argv = LuaValues.strings(bytes, 0, bytes.length);
    try {
      return CompletableFuture.supplyAsync(
              () -> lua.run(script, new LuaTable(), argv, limits()), OWNER)
          .join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException thrown ? thrown : e;
    }
  }

  /** The result as text. */
  String run(LuaScript script, String... arguments) {
    LuaValue result = value(script, arguments);
    return result instanceof LuaString text ? LuaValues.javaString(text) : result.tojstring();
  }

  String run(String source, String... arguments) {
    return run(compile(source), arguments);
  }

  LuaFailure failure(String source) {
    return catchThrowableOfType(LuaFailure.class, () -> run(source));
  }
}
