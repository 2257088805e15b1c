package nds.server.config;

import static nds.server.config.SettingTypes.parseBytes;
import static nds.server.config.SettingTypes.parseElement;
import static nds.server.config.SettingTypes.require;

import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** How much unsent output a client of each class may have before it is disconnected. */
public record OutputLimits(Limit normal, Limit replica, Limit pubsub) {
  /** The hard limit acts at once, the soft one after its seconds. Zero bytes means no limit. */
  public record Limit(long hardBytes, long softBytes, long softSeconds) {
    @Override
    public String toString() {
      return hardBytes + " " + softBytes + " " + softSeconds;
    }
  }

  static final SettingType.MultiWord<OutputLimits> TYPE = OutputLimits::parse;

  private static final Limit NONE = new Limit(0, 0, 0);
  private static final int WORDS_PER_CLASS = 4;
  private static final String BAD_NUMBER =
      "Error in hard, soft or soft_seconds setting in buffer limit configuration.";

  @Override
  public String toString() {
    return "normal " + normal + " slave " + replica + " pubsub " + pubsub;
  }

  private static OutputLimits parse(List<String> words, @Nullable OutputLimits current) {
    require(
        words.size() % WORDS_PER_CLASS == 0,
        "Wrong number of arguments in buffer limit configuration.");
    Limit normal = current == null ? NONE : current.normal();
    Limit replica = current == null ? NONE : current.replica();
    Limit pubsub = current == null ? NONE : current.pubsub();
    for (int at = 0; at < words.size(); at += WORDS_PER_CLASS) {
      switch (words.get(at).toLowerCase(Locale.ROOT)) {
        case "normal" -> normal = parseLimit(words, at + 1);
        case "replica", "slave" -> replica = parseLimit(words, at + 1);
        case "pubsub" -> pubsub = parseLimit(words, at + 1);
        default ->
            throw new ConfigException(
                "Invalid client class specified in buffer limit configuration.");
      }
    }
    return new OutputLimits(normal, replica, pubsub);
  }

  private static Limit parseLimit(List<String> words, int from) {
    return new Limit(
        bytes(words.get(from)),
        bytes(words.get(from + 1)),
        parseElement(words.get(from + 2), 0, Integer.MAX_VALUE, BAD_NUMBER));
  }

  private static long bytes(String word) {
    BigInteger bytes = parseBytes(word, BAD_NUMBER);
    require(bytes.bitLength() < Long.SIZE, BAD_NUMBER);
    return bytes.longValue();
  }
}
