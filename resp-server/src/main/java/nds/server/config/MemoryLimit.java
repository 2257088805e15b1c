package nds.server.config;

import static nds.server.config.SettingTypes.require;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The value of {@code maxmemory}: 0, or a size no smaller than the server can work in. */
final class MemoryLimit implements SettingType<Long> {
  private static final long LEAST_BYTES = 32L << 20;

  private final SettingType<Long> size = SettingTypes.memory(0);

  @Override
  public Long parse(List<String> words, @Nullable Long current) {
    long bytes = size.parse(words, current);
    require(!isTooSmall(bytes), "argument must be 0 or at least 32mb");
    return bytes;
  }

  /** Redis accepts any limit in CONFIG SET, and tools rely on that, so a low one is raised. */
  @Override
  public Long parseLive(String text, Long current) {
    long bytes = size.parseLive(text, current);
    if (!isTooSmall(bytes)) {
      return bytes;
    }
    LoggerFactory.getLogger(MemoryLimit.class)
        .warn("maxmemory {} is below the least, so 32mb is used instead", bytes);
    return LEAST_BYTES;
  }

  private static boolean isTooSmall(long bytes) {
    return bytes != 0 && bytes < LEAST_BYTES;
  }
}
