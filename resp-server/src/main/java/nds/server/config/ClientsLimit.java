package nds.server.config;

import java.math.BigInteger;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The value of {@code maxmemory-clients}: "auto", a size, a percentage, or 0 for no limit. */
public record ClientsLimit(String text) {
  private static final String AUTO = "auto";
  private static final long LEAST_AUTO_BYTES = 48L << 20;
  private static final long LEAST_BYTES = 128L << 10;

  /** More than any machine has, and little enough to add to. */
  private static final long UNLIMITED_BYTES = 1L << 60;

  static final ValueType<ClientsLimit> TYPE =
      new ValueType<>() {
        @Override
        public ClientsLimit parse(List<String> words, @Nullable ClientsLimit current) {
          boolean auto = words.get(0).equalsIgnoreCase(AUTO);
          return new ClientsLimit(auto ? AUTO : RareTypes.MEMORY_OR_PERCENT.parse(words, null));
        }

        @Override
        public String format(ClientsLimit limit) {
          return limit.text();
        }
      };

  public long bytes(long maxMemoryBytes) {
    if (text.equals(AUTO)) {
      return Math.max(maxMemoryBytes / 4, LEAST_AUTO_BYTES);
    }
    long bytes =
        text.endsWith("%")
            ? maxMemoryBytes / 100 * Long.parseLong(text.replace("%", ""))
            : new BigInteger(text).min(BigInteger.valueOf(UNLIMITED_BYTES)).longValue();
    return bytes == 0 ? UNLIMITED_BYTES : Math.max(bytes, LEAST_BYTES);
  }
}
