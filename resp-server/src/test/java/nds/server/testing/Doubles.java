package nds.server.testing;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import nds.engine.text.Numbers;

/**
 * Compares replies that may spell a double in two ways. NDS writes a score with 17 significant
 * digits and a coordinate with 17 decimals, as Redis 7.0 does. Later servers write fewer digits.
 */
final class Doubles {
  private static final Pattern DECIMAL =
      Pattern.compile("-?\\d{1,30}(\\.\\d{1,30})?(e[-+]\\d{1,3})?");
  private static final int COORDINATE_DECIMALS = 17;

  private Doubles() {}

  /** Whether the replies are equal once the peer's doubles are spelled as NDS spells them. */
  static boolean agree(Reply nds, Reply peer) {
    if (nds.equals(peer)) {
      return true;
    }
    if (nds.type() != peer.type()) {
      return false;
    }
    return switch (nds.type()) {
      case BULK, DOUBLE -> isSpelling(nds.text(), peer.text());
      case ARRAY, MAP, SET, PUSH -> agree(nds.items(), peer.items());
      default -> false;
    };
  }

  static boolean agree(List<Reply> nds, List<Reply> peer) {
    return nds.size() == peer.size()
        && IntStream.range(0, nds.size()).allMatch(i -> agree(nds.get(i), peer.get(i)));
  }

  private static boolean isSpelling(String nds, String peer) {
    // A string such as "1.0" or "007" is data, since no server writes a double so.
    if (!DECIMAL.matcher(peer).matches() || peer.matches("-?0\\d.*|.*\\.\\d*0")) {
      return false;
    }
    double value = Double.parseDouble(peer);
    return Double.isFinite(value)
        && (nds.equals(new String(Numbers.format(value), StandardCharsets.US_ASCII))
            || nds.equals(
                new BigDecimal(value)
                    .setScale(COORDINATE_DECIMALS, RoundingMode.HALF_EVEN)
                    .stripTrailingZeros()
                    .toPlainString()));
  }
}
