package nds.server.config;

import static nds.server.config.SettingTypes.require;

import java.util.List;

/**
 * The value of {@code slave-output-buffer-throttling}.
 *
 * @param bytesPerSecond how fast a full sync is expected to go
 */
public record Throttling(
    long thresholdBytes, long limitBytes, long bytesPerSecond, long maxDelayMillis) {
  static final SettingType.MultiWord<Throttling> TYPE = (words, current) -> parse(words);

  public boolean isOn() {
    return limitBytes > 0 && maxDelayMillis > 0;
  }

  @Override
  public String toString() {
    return thresholdBytes + " " + limitBytes + " " + bytesPerSecond + " " + maxDelayMillis;
  }

  private static Throttling parse(List<String> words) {
    require(
        words.size() == 4,
        "it takes a threshold, a limit, bytes a second and a delay in milliseconds");
    SettingType<Long> bytes = SettingTypes.memory(0);
    String badDelay = "the delay must be a number of milliseconds";
    Throttling given =
        new Throttling(
            bytes.parse(words.subList(0, 1), null),
            bytes.parse(words.subList(1, 2), null),
            bytes.parse(words.subList(2, 3), null),
            SettingTypes.parseElement(words.get(3), 0, Integer.MAX_VALUE, badDelay));
    require(
        !given.isOn() || (given.limitBytes > given.thresholdBytes && given.bytesPerSecond > 0),
        "the limit must be above the threshold, and the rate above 0");
    return given;
  }
}
