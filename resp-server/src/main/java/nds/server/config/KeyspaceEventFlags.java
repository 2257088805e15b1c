package nds.server.config;

import static nds.server.config.SettingTypes.require;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The value of {@code notify-keyspace-events}: which events to publish, and on which channels. */
public record KeyspaceEventFlags(int bits) {
  static final SettingType<KeyspaceEventFlags> TYPE =
      new SettingType<>() {
        @Override
        public KeyspaceEventFlags parse(List<String> words, @Nullable KeyspaceEventFlags current) {
          return KeyspaceEventFlags.parse(words.get(0));
        }

        @Override
        public List<String> wordsFor(KeyspaceEventFlags flags) {
          return List.of(flags + (flags.has('A') ? flags.lettersOf(OTHER_CLASSES) : ""));
        }
      };

  /** The classes that 'A' stands for. */
  private static final String ALL_CLASSES = "g$lshzxetda";

  /** The classes, apart from 'm', that 'A' leaves out. */
  private static final String OTHER_CLASSES = "noc";

  /** The flags that Redis prints even beside 'A'. */
  private static final String ALWAYS_PRINTED = "KEmSTIV";

  /** In the order of printing. A flag's place here is the number of its bit. */
  private static final String FLAGS = ALL_CLASSES + OTHER_CLASSES + ALWAYS_PRINTED;

  private static final int ALL_CLASS_BITS = (1 << ALL_CLASSES.length()) - 1;
  private static final int CHANNEL_BITS = "KESTIV".chars().map(flag -> bitsOf((char) flag)).sum();

  private static KeyspaceEventFlags parse(String text) {
    int bits = 0;
    for (int at = 0; at < text.length(); at++) {
      int flagBits = bitsOf(text.charAt(at));
      require(flagBits != 0, "Invalid event class character. Use 'Ag$lshzxeKEtmdnocaSTIV'.");
      bits |= flagBits;
    }
    return new KeyspaceEventFlags(bits);
  }

  /** Returns whether a flag is on, either by itself or through 'A'. */
  public boolean has(char flag) {
    int wanted = bitsOf(flag);
    return wanted != 0 && (bits & wanted) == wanted;
  }

  /** Returns whether nothing is published, because no kind of channel or no event class is on. */
  public boolean isOff() {
    return (bits & CHANNEL_BITS) == 0 || (bits & ~CHANNEL_BITS) == 0;
  }

  /** Prints the flags as Redis does, which leaves out 'n', 'o' and 'c' beside 'A'. */
  @Override
  public String toString() {
    return has('A') ? "A" + lettersOf(ALWAYS_PRINTED) : lettersOf(FLAGS);
  }

  /** Returns those of the candidates that are on. */
  private String lettersOf(String candidates) {
    StringBuilder text = new StringBuilder();
    for (int at = 0; at < candidates.length(); at++) {
      if (has(candidates.charAt(at))) {
        text.append(candidates.charAt(at));
      }
    }
    return text.toString();
  }

  private static int bitsOf(char flag) {
    if (flag == 'A') {
      return ALL_CLASS_BITS;
    }
    int place = FLAGS.indexOf(flag);
    return place < 0 ? 0 : 1 << place;
  }
}
