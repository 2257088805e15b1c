package nds.server.config;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The value of {@code replicaof}. */
public record MasterAddress(String host, int port) {
  public static final MasterAddress NONE = new MasterAddress("", 0);

  static final SettingType<MasterAddress> TYPE =
      new SettingType.MultiWord<>() {

        @Override
        public MasterAddress parse(List<String> words, @Nullable MasterAddress current) {
          if (words.isEmpty() || String.join(" ", words).equalsIgnoreCase("no one")) {
            return NONE;
          }
          SettingTypes.require(words.size() == 2, "wrong number of arguments");
          SettingTypes.require(isHost(words.get(0)), "Invalid master host");
          return new MasterAddress(
              words.get(0),
              (int) SettingTypes.parseElement(words.get(1), 0, 65535, "Invalid master port"));
        }

        @Override
        public String format(MasterAddress address) {
          return address.isNone() ? "" : address.host + " " + address.port;
        }
      };

  /** Avoids {@code equals}, because linking that would slow the start. */
  public boolean isNone() {
    return host.isEmpty();
  }

  /** Whether the text can stand in INFO, the log and a configuration file as it is. */
  public static boolean isHost(String text) {
    return !text.isEmpty()
        && text.length() < 256
        && text.chars()
            .allMatch(c -> c < 128 && (Character.isLetterOrDigit(c) || ".-_:%[]".indexOf(c) >= 0));
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}
