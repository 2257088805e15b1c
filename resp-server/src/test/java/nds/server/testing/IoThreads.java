package nds.server.testing;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterClassTemplateInvocationCallback;
import org.junit.jupiter.api.extension.BeforeClassTemplateInvocationCallback;
import org.junit.jupiter.api.extension.ClassTemplateInvocationContext;
import org.junit.jupiter.api.extension.ClassTemplateInvocationContextProvider;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Decides whether the tests' servers have I/O threads: all of them with {@code -Dnds.io-threads=3},
 * and otherwise those in the second run of a class that is marked {@link AlsoWithIoThreads}.
 */
public final class IoThreads implements ClassTemplateInvocationContextProvider {
  private static final int OF_ALL_TESTS = Integer.getInteger("nds.io-threads", 1);

  private static volatile int count = OF_ALL_TESTS;

  private record Run(int threads)
      implements ClassTemplateInvocationContext,
          BeforeClassTemplateInvocationCallback,
          AfterClassTemplateInvocationCallback {
    @Override
    public String getDisplayName(int index) {
      return "io-threads " + threads;
    }

    @Override
    public List<Extension> getAdditionalExtensions() {
      return List.of(this);
    }

    @Override
    public void beforeClassTemplateInvocation(ExtensionContext context) {
      count = threads;
    }

    @Override
    public void afterClassTemplateInvocation(ExtensionContext context) {
      count = OF_ALL_TESTS;
    }
  }

  /** Returns the setting, which counts the command thread. */
  public static int count() {
    return count;
  }

  /** Returns arguments for a server. A test's own directives follow them, and so prevail. */
  public static List<String> arguments() {
    return count == 1 ? List.of() : List.of("--io-threads", "" + count);
  }

  @Override
  public boolean supportsClassTemplate(ExtensionContext context) {
    return true;
  }

  @Override
  public Stream<ClassTemplateInvocationContext> provideClassTemplateInvocationContexts(
      ExtensionContext context) {
    return (OF_ALL_TESTS == 1 ? Stream.of(1, 3) : Stream.of(OF_ALL_TESTS)).map(Run::new);
  }
}
