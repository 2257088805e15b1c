package nds.engine;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import nds.engine.internal.freezer.Freezer;

/** Opens real engines whose flushes a test can fail or hold up. */
public final class CommitHook {
  /** Runs on the flush thread before each commit. */
  public volatile Runnable action = () -> {};

  public Engine open(EngineOptions options) {
    return Engine.open(options, this::around);
  }

  private Freezer around(Freezer real) {
    return (Freezer)
        Proxy.newProxyInstance(
            Freezer.class.getClassLoader(),
            new Class<?>[] {Freezer.class},
            (proxy, method, args) -> {
              if (method.getName().equals("commit")) {
                action.run();
              }
              try {
                return method.invoke(real, args);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }
}
