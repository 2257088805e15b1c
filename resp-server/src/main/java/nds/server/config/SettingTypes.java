package nds.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import nds.engine.text.Numbers;
import nds.snapshot.RemotePaths;
import org.jspecify.annotations.Nullable;

/** The common types of settings, and the parsing that the other types share. */
final class SettingTypes {
  private static final int MAX_BIND_ADDRESSES = 16;
  private static final int MAX_MEMORY_DIGITS = 127;
  private static final List<Integer> SECONDS_BY_UNIT = List.of(1, 60, 3600, 86_400);

  // No number of these three types is negative.
  static final SettingType<Integer> INT = integer(0, Integer.MAX_VALUE);
  static final SettingType<Integer> POSITIVE_INT = integer(1, Integer.MAX_VALUE);
  static final SettingType<Long> LONG = longInteger(0, Long.MAX_VALUE);
  static final SettingType<String> TEXT = (words, current) -> words.get(0);

  /** A path or nothing. The text is checked, and then kept as it was given. */
  static final SettingType<String> OPTIONAL_PATH =
      (words, current) -> {
        if (!words.get(0).isEmpty()) {
          path(words.get(0));
        }
        return words.get(0);
      };

  static final SettingType<Boolean> YES_NO =
      new SettingType<>() {
        @Override
        public Boolean parse(List<String> words, @Nullable Boolean current) {
          boolean yes = words.get(0).equalsIgnoreCase("yes");
          require(yes || words.get(0).equalsIgnoreCase("no"), "argument must be 'yes' or 'no'");
          return yes;
        }

        @Override
        public String format(Boolean value) {
          return value ? "yes" : "no";
        }
      };

  static final SettingType<List<String>> BIND_ADDRESSES =
      new SettingType.MultiWord<>() {
        @Override
        public List<String> parse(List<String> words, @Nullable List<String> current) {
          require(words.size() <= MAX_BIND_ADDRESSES, "Too many bind addresses specified.");
          for (String address : words) {
            require(!address.startsWith("#"), "'" + address + "' is no address");
            require(!address.contains(","), "spaces go between addresses, not commas");
          }
          return List.copyOf(words);
        }

        @Override
        public String format(List<String> value) {
          return String.join(" ", value);
        }
      };

  static final SettingType<Path> ABSOLUTE_PATH =
      (words, current) -> {
        Path path = path(words.get(0)).toAbsolutePath();
        // Otherwise a directory with that very name would be made, and the data kept there.
        require(
            !(words.get(0).startsWith("~") || words.get(0).startsWith("$")) || Files.exists(path),
            "'~' and variables are not expanded: write the path out");
        // After a symbolic link, ".." leads elsewhere than the text suggests.
        return words.get(0).contains("..") ? path : path.normalize();
      };

  private SettingTypes() {}

  /** One of some lower-case names, given in any case. */
  static SettingType<String> oneOf(String... names) {
    List<String> allowed = List.of(names);
    return (words, current) -> choose(words.get(0), allowed);
  }

  /** The name of one of Redis's eviction policies. */
  static SettingType<String> evictionPolicies() {
    return oneOf(
        "volatile-lru",
        "volatile-lfu",
        "volatile-random",
        "volatile-ttl",
        "volatile-lrm",
        "allkeys-lru",
        "allkeys-lfu",
        "allkeys-random",
        "allkeys-lrm",
        "noeviction");
  }

  static SettingType<Long> longInteger(long min, long max) {
    return (words, current) -> parseInteger(words.get(0), min, max);
  }

  /** A value that the range allows but an int cannot hold becomes the largest int. */
  static SettingType<Integer> integer(int min, long max) {
    return (words, current) ->
        (int) Math.min(parseInteger(words.get(0), min, max), Integer.MAX_VALUE);
  }

  /** A number of seconds, or of minutes, hours or days if m, h or d follows it. */
  static SettingType<Integer> seconds(int min) {
    return (words, current) -> {
      String word = words.get(0).toLowerCase(Locale.ROOT);
      int unit = word.isEmpty() ? -1 : "smhd".indexOf(word.charAt(word.length() - 1));
      String number = unit < 0 ? word : word.substring(0, word.length() - 1);
      String complaint = "argument must be a time such as 90, 90s, 15m, 12h or 7d";
      long seconds =
          parseElement(number, 0, Integer.MAX_VALUE, complaint)
              * SECONDS_BY_UNIT.get(Math.max(0, unit));
      if (seconds < min || seconds > Integer.MAX_VALUE) {
        throw outOfRange(min, Integer.MAX_VALUE);
      }
      return (int) seconds;
    };
  }

  /** A number of bytes, with an optional unit. */
  static SettingType<Long> memory(long minBytes) {
    return (words, current) -> {
      BigInteger bytes = parseBytes(words.get(0), "argument must be a memory value");
      if (bytes.bitLength() >= Long.SIZE || bytes.longValue() < minBytes) {
        throw outOfRange(minBytes, Long.MAX_VALUE);
      }
      return bytes.longValue();
    };
  }

  static String choose(String word, List<String> allowed) {
    String name = word.toLowerCase(Locale.ROOT);
    if (!allowed.contains(name)) {
      throw new ConfigException(
          "argument(s) must be one of the following: " + String.join(", ", allowed));
    }
    return name;
  }

  static BigInteger parseBytes(String word, String complaint) {
    int digits = 0;
    while (digits < word.length() && word.charAt(digits) >= '0' && word.charAt(digits) <= '9') {
      digits++;
    }
    long unit =
        switch (word.substring(digits).toLowerCase(Locale.ROOT)) {
          case "", "b" -> 1;
          case "k" -> 1_000;
          case "kb" -> 1 << 10;
          case "m" -> 1_000_000;
          case "mb" -> 1 << 20;
          case "g" -> 1_000_000_000;
          case "gb" -> 1 << 30;
          default -> throw new ConfigException(complaint);
        };
    require(digits <= MAX_MEMORY_DIGITS, complaint);
    return digits == 0
        ? BigInteger.ZERO
        : new BigInteger(word.substring(0, digits)).multiply(BigInteger.valueOf(unit));
  }

  /** Reads a number among several words, where Redis also allows a plus sign and leading zeros. */
  static long parseElement(String word, long min, long max, String complaint) {
    try {
      long value = Long.parseLong(word);
      require(value >= min && value <= max, complaint);
      return value;
    } catch (NumberFormatException e) {
      throw new ConfigException(complaint, e);
    }
  }

  static Path path(String word) {
    require(!word.isEmpty(), "the path is empty");
    try {
      RemotePaths.requireLocal(word);
      return Path.of(word);
    } catch (InvalidPathException e) {
      throw new ConfigException("not a usable path in this locale: " + e.getReason(), e);
    } catch (IllegalArgumentException remote) {
      throw new ConfigException(String.valueOf(remote.getMessage()), remote);
    }
  }

  static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new ConfigException(complaint);
    }
  }

  private static long parseInteger(String word, long min, long max) {
    byte[] text = word.getBytes(UTF_8);
    require(Numbers.isLong(text), "argument couldn't be parsed into an integer");
    long value = Numbers.parseLong(text);
    if (value < min || value > max) {
      throw outOfRange(min, max);
    }
    return value;
  }

  private static ConfigException outOfRange(long min, long max) {
    return new ConfigException("argument must be between " + min + " and " + max + " inclusive");
  }
}
