package nds.server.process;

import java.lang.reflect.Proxy;

/**
 * Handlers for signals. A shutdown hook would not do, since it cannot keep the server running when
 * the last flush fails. The JDK's API is reached by reflection because javac warns of any other
 * use.
 */
public final class Signals {
  private Signals() {}

  /** Takes a name such as "TERM". The action runs on a thread of its own. */
  public static void handle(String name, Runnable action) {
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      Object proxy =
          Proxy.newProxyInstance(
              Signals.class.getClassLoader(),
              new Class<?>[] {handler},
              (self, method, args) -> {
                if (method.getDeclaringClass() == Object.class) {
                  return method.invoke(action, args);
                }
                action.run();
                return null;
              });
      signal
          .getMethod("handle", signal, handler)
          .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("this JVM cannot handle SIG" + name, e);
    }
  }
}
