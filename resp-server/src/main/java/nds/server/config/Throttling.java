package nds.server.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The value of {@code slave-output-buffer-throttling}.
 *
 * @param bytesPerSecond how fast a full sync is expected to go
 */
public record Throttling(
    long thresholdBytes, long limitBytes, long bytesPerSecond, long maxDelayMillis) {
  static final ValueType<Throttling> TYPE =
      new ValueType<>() {
        @Override
        public boolean takesSeveralWords() {
          return true;
        }

        @Override
        public Throttling parse(List<String> words, @Nullable Throttling current) {
          ValueTypes.require(
              words.size() == 4,
              "it takes a threshold, a limit, bytes a second and a delay in milliseconds");
          ValueType<Long> bytes = ValueTypes.memory(0);
          Throttling given =
              new Throttling(
                  bytes.parse(words.subList(0, 1), null),
                  bytes.parse(words.subList(1, 2), null),
                  bytes.parse(words.subList(2, 3), null),
                  ValueTypes.parseElement(
                      words.get(3),
                      0,
                      Integer.MAX_VALUE,
                      "the delay must be a number of milliseconds"));
          ValueTypes.require(
              !given.isOn()
                  || (given.limitBytes > given.thresholdBytes && given.bytesPerSecond > 0),
              "the limit must be above the threshold, and the rate above 0");
          return given;
        }

        @Override
        public String format(Throttling value) {
          return value.thresholdBytes
              + " "
              + value.limitBytes
              + " "
              + value.bytesPerSecond
              + " "
              + value.maxDelayMillis;
        }
      };

  public boolean isOn() {
    return limitBytes > 0 && maxDelayMillis > 0;
  }
}
