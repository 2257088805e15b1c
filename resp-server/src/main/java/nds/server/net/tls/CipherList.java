package nds.server.net.tls;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import nds.server.config.ConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Selects from the JDK's enabled cipher suites by OpenSSL's names, and returns Java's names. */
final class CipherList {
  /** OpenSSL's cipher aliases for which the JDK enables no suite. */
  private static final Set<String> EMPTY_ALIASES =
      Set.of(
          ("aNULL eNULL NULL ADH AECDH EXP EXPORT LOW MEDIUM DES 3DES RC2 RC4 MD5 IDEA SEED PSK SRP"
                  + " CAMELLIA CAMELLIA128 CAMELLIA256 ARIA ARIA128 ARIA256 ARIAGCM AESCCM AESCCM8"
                  + " kPSK aPSK kSRP aSRP KRB5 SSLv2 COMPLEMENTOFALL COMPLEMENTOFDEFAULT")
              .split(" "));

  private CipherList() {}

  /** {@code tls-ciphersuites}: a plain list, for TLS 1.3. */
  static List<String> forTls13(String names, List<String> enabled) {
    List<String> available =
        enabled.stream().filter(s -> !s.contains("_WITH_") && !s.endsWith("_SCSV")).toList();
    if (names.isEmpty()) {
      return available;
    }
    Set<String> chosen = new LinkedHashSet<>();
    for (String name : names.split(":", -1)) {
      if (available.contains(name)) {
        chosen.add(name);
      } else {
        warnOfMissing("tls-ciphersuites", name);
      }
    }
    return requireNotEmpty("tls-ciphersuites", names, List.copyOf(chosen));
  }

  /** {@code tls-ciphers}: rules that add, drop, ban and move suites of TLS 1.2. */
  static List<String> forTls12(String rules, List<String> enabled) {
    // Current OpenSSL has no suites with a fixed ECDH key.
    List<String> available =
        enabled.stream().filter(s -> s.contains("_WITH_") && !s.contains("_ECDH_")).toList();
    if (rules.isEmpty()) {
      return available;
    }
    List<String> chosen = new ArrayList<>();
    Set<String> banned = new HashSet<>();
    for (String rule : rules.split("[:, ]+", -1)) {
      if (rule.equals("@STRENGTH")) {
        chosen.sort(Comparator.comparing(suite -> suite.contains("_128_")));
      } else if (!rule.isEmpty()) {
        apply(rule, available, chosen, banned);
      }
    }
    return requireNotEmpty("tls-ciphers", rules, chosen);
  }

  private static void apply(
      String rule, List<String> available, List<String> chosen, Set<String> banned) {
    char action = rule.charAt(0);
    boolean adds = "!-+".indexOf(action) < 0;
    List<String> named = new ArrayList<>(available);
    for (String word : rule.substring(adds ? 0 : 1).split("\\+", -1)) {
      named.removeIf(selector(word).negate());
    }
    if (adds) {
      if (named.isEmpty()) {
        warnOfMissing("tls-ciphers", rule);
      }
      named.removeIf(suite -> banned.contains(suite) || chosen.contains(suite));
      chosen.addAll(named);
      return;
    }
    List<String> dropped = chosen.stream().filter(named::contains).toList();
    chosen.removeAll(dropped);
    if (action == '+') {
      chosen.addAll(dropped);
    } else if (action == '!') {
      banned.addAll(named);
    }
  }

  /** An unknown alias is an error, since ignoring it could leave a banned suite enabled. */
  private static Predicate<String> selector(String word) {
    String group = aliasPattern(word);
    if (group != null) {
      return Pattern.compile(group).asPredicate();
    }
    if (word.contains("-") || EMPTY_ALIASES.contains(word)) {
      return suite -> word.equals(openSslName(suite));
    }
    throw new ConfigException("tls-ciphers: '" + word + "' is not supported");
  }

  private static String openSslName(String suite) {
    return suite
        .replaceFirst("^TLS_(RSA_WITH_)?", "")
        .replaceAll("WITH_|CBC_|(?<=POLY1305)_SHA256", "")
        .replace("AES_", "AES")
        .replace('_', '-');
  }

  private static @Nullable String aliasPattern(String word) {
    return switch (word) {
      case "ALL", "DEFAULT", "HIGH" -> "_AES_|_CHACHA20_";
      case "RSA", "kRSA" -> "^TLS_RSA_";
      case "aRSA" -> "_RSA_";
      case "ECDH", "ECDHE", "EECDH", "kECDHE", "kEECDH" -> "_ECDHE_";
      case "DH", "DHE", "EDH", "kDHE", "kEDH" -> "_DHE_";
      case "ECDSA", "aECDSA" -> "_ECDSA_";
      case "DSS", "aDSS" -> "_DSS_";
      case "AES" -> "_AES_";
      case "AES128" -> "_AES_128_";
      case "AES256" -> "_AES_256_";
      case "AESGCM" -> "_GCM_";
      case "CBC" -> "_CBC_";
      case "CHACHA20" -> "_CHACHA20_";
      case "SHA", "SHA1" -> "_SHA$";
      case "SHA256", "SHA384" -> "_CBC_" + word;
      case "SSLv3" -> "^TLS_(?!ECDHE).*_SHA$";
      case "TLSv1", "TLSv1.0" -> "_ECDHE_.*_SHA$";
      case "TLSv1.2" -> "_SHA\\d+$";
      default -> null;
    };
  }

  private static void warnOfMissing(String directive, String name) {
    LoggerFactory.getLogger(CipherList.class)
        .warn("{}: '{}' has no effect, since Java offers no such cipher", directive, name);
  }

  private static List<String> requireNotEmpty(String directive, String value, List<String> chosen) {
    if (chosen.isEmpty()) {
      throw new ConfigException(directive + ": '" + value + "' names no cipher that Java offers");
    }
    return chosen;
  }
}
